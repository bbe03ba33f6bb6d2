"""One write to a session: collects what changes, and stores it together."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from trisect_server.engine.engine import Engine
from trisect_server.engine.records import Cell, Trial
from trisect_server.service.errors import Refusal
from trisect_server.service.transactions import lifecycle, patience
from trisect_server.service.transactions.engines import LoadedEngine
from trisect_server.service.transactions.open_trials import OpenTrials
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import attempts, cells, timeline, trials
from trisect_server.storage.imported import ImportedTrials
from trisect_server.storage.timeline import Event, Improvement
from trisect_server.storage.trials import TrialRow, TrialState

# An engine further behind than this is loaded outside the write lock.
_MOST_RESULTS_UNDER_LOCK = 500


class EngineFarBehind(Exception):
    """Load the engine, and try the change again."""


class Change(Snapshot):
    def __init__(
        self,
        snapshot: Snapshot,
        loaded: LoadedEngine | None,
        open_trials: OpenTrials,
        *,
        may_defer: bool,
        grace: float,
    ) -> None:
        """It works on copies of the session and of its trials."""
        session = snapshot.session.copy()
        super().__init__(snapshot.connection, session, snapshot.definition, snapshot.now)
        self.loaded = loaded
        # Seconds that workers still have to renew the leases that ran out while nobody could.
        self.grace = grace
        self.new_cells: list[Cell] = []
        self.new_attempts: list[TrialRow] = []
        # New trials that come with their results. Whoever stores the change inserts them.
        self.imported: ImportedTrials | None = None
        self.events: list[Event] = []
        self.improvements: list[Improvement] = []
        # Logged once the change is on disk.
        self.notes: list[tuple[str, dict[str, Any]]] = []
        # Raised once the change is on disk.
        self.late_refusal: Refusal | None = None
        self.used_engine: Engine | None = None
        # Its own copies of those that it has looked at.
        self.trials: dict[int, TrialRow] = {}
        self._may_defer = may_defer
        self._before, self._open_trials = snapshot.session, open_trials
        self._edited: set[int] = set()
        self._touched = False

    @property
    def has_changed(self) -> bool:
        return self._touched or bool(self._edited) or self.session != self._before

    @property
    def engine(self) -> Engine:
        """Refuse a request before taking this: a failure afterwards costs a reload."""
        if self.used_engine is None:
            behind = self.session.last_result - (self.loaded.last_result if self.loaded else 0)
            if self._may_defer and behind > _MOST_RESULTS_UNDER_LOCK:
                raise EngineFarBehind
            loaded, self.loaded = self.loaded or LoadedEngine(self), None
            self.used_engine = loaded.catch_up(self)
            self.loaded = loaded
        return self.used_engine

    def trial(self, trial_id: int) -> TrialRow:
        if own := self.trials.get(trial_id):
            return own
        if self.imported and trial_id in self.imported.ids:
            return self.imported.row(trial_id)
        return self.adopt(self._open_trials.get(trial_id) or super().trial(trial_id))

    def unheld(self) -> list[TrialRow]:
        """The trials that were queued, though not by a user, or whose lease had run out. By id."""
        return sorted(map(self.adopt, self._open_trials.unheld(self)), key=attrgetter("id"))

    def adopt(self, row: TrialRow) -> TrialRow:
        """This change's own copy of the trial, which may be newer than the row."""
        return self.trials.setdefault(row.id, row)

    def outputs_of(self, trial_ids: Sequence[int]) -> list[dict[str, float]]:
        """Of those that have any. This change's own results are not in the database yet."""
        is_own = {each: each in self.trials or each > self._before.last_trial for each in trial_ids}
        stored = [trial_id for trial_id in trial_ids if not is_own[trial_id]]
        own = (self.trial(trial_id).outputs for trial_id in trial_ids if is_own[trial_id])
        return [*trials.outputs(self.connection, self.session.id, stored), *filter(None, own)]

    def add_trial(self, trial: Trial) -> TrialRow:
        params = self.definition.params(trial.point)
        row = TrialRow(self.session.id, trial.id, params, trial.coordinates, trial.origin, self.now)
        self.session.last_trial = trial.id
        self.session.queued += 1
        self._edited.add(trial.id)
        return self.adopt(row)

    def move(self, trial: TrialRow, state: TrialState) -> None:
        """Puts a trial in a state, maybe the one it has, and has it stored."""
        counts = vars(self.session)
        counts[trial.state] -= 1
        counts[state] += 1
        trial.state = state
        trial.queue_order = None
        if state != "running":
            trial.lease_expires_at = None
        self._edited.add(trial.id)

    def enqueue(self, trial: TrialRow) -> None:
        """Puts a trial at the end of the users' queue."""
        trial.queue_order = self.session.last_queued = self.session.last_queued + 1
        self._edited.add(trial.id)

    def note(self, event: str, **details: Any) -> None:
        self._touched = True
        self.notes.append((event, details))

    def settle(self) -> None:
        if self.used_engine:
            self.session.gap = self.used_engine.gap()
            self.session.exhausted |= self.used_engine.exhausted
        lifecycle.settle(self, patience.is_spent(self, self.improvements))

    def store_rows(self) -> None:
        """All but the session's own, which a batch saves once."""
        connection, session, before = self.connection, self.session, self._before
        self.settle()
        if not self.has_changed:
            return
        if (session.state, session.reason) != (before.state, before.reason):
            self.events.append(
                Event("state", data={"state": session.state, "reason": session.reason})
            )
            self.note(f"session_{session.state}", reason=session.reason)
        edited = [self.trials[trial_id] for trial_id in sorted(self._edited)]
        trials.add(connection, [trial for trial in edited if trial.id > before.last_trial])
        trials.save(connection, [trial for trial in edited if trial.id <= before.last_trial])
        attempts.begin(connection, self.new_attempts)
        cells.add(connection, session.id, session.evaluations, self.new_cells)
        timeline.add_improvements(connection, session.id, self.improvements)
        timeline.add_events(connection, session.id, session.last_event, self.events)
        session.last_event += len(self.events)
        # The revision in between marks the time during which a large import is staged.
        session.revision += 2 if self.imported and self.imported.is_large else 1
        session.updated_at = self.now
        if self.loaded and self.loaded.revision == before.revision:
            self.loaded.has_seen(session)
