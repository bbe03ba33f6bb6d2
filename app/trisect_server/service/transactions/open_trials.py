"""The rows that a session's next asks and tells will need, so that they need not read them."""

import math
from collections.abc import Iterable

from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import trials
from trisect_server.storage.postgres import incarnation
from trisect_server.storage.trials import TrialRow

# One search for leases that run out serves for this long.
_LOOK_AHEAD_SECONDS = 1.0
# About what a row costs beside its point, counted in parameters.
_ROW_OVERHEAD = 20


class OpenTrials:
    """Some of a session's trials, as of one revision: those without a result, and the best.

    It is only a cache. A row that is missing here is read, and another process's write voids it.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self._revision = snapshot.session.revision
        self._incarnation = incarnation(snapshot.connection)
        self._row_weight = len(snapshot.definition.names) + _ROW_OVERHEAD
        self._rows: dict[int, TrialRow] = {}
        self._leaders: set[int | None] = set()
        # All trials that are unheld by this time are among the rows, and have their ids here.
        self._horizon = -math.inf
        self._soon_unheld: set[int] = set()

    @property
    def weight(self) -> int:
        return len(self._rows) * self._row_weight

    def is_current(self, snapshot: Snapshot) -> bool:
        is_same_database = self._incarnation == incarnation(snapshot.connection)
        return is_same_database and self._revision == snapshot.session.revision

    def get(self, trial_id: int) -> TrialRow | None:
        row = self._rows.get(trial_id)
        return row and row.copy()

    def unheld(self, snapshot: Snapshot) -> list[TrialRow]:
        """The trials that an ask may hand out again or for the first time, in no order."""
        if snapshot.now > self._horizon:
            horizon = snapshot.now + _LOOK_AHEAD_SECONDS
            found = trials.unheld(snapshot.connection, snapshot.session.id, horizon)
            self._rows |= {row.id: row for row in found}
            self._horizon, self._soon_unheld = horizon, {row.id for row in found}
        rows = (self._rows[trial_id] for trial_id in self._soon_unheld)
        return [row.copy() for row in rows if row.is_unheld_at(snapshot.now)]

    def follow(self, after: Snapshot, seen: Iterable[TrialRow]) -> None:
        """Takes in a change, with every row that it has read or written."""
        former = [self._rows[each] for each in self._leaders if each and each in self._rows]
        self._revision = after.session.revision
        self._leaders = {after.session.best_trial, after.session.closest_trial}
        for row in (*former, *seen):
            is_soon_unheld = row.is_unheld_at(self._horizon)
            if is_soon_unheld or row.state == "running" or row.id in self._leaders:
                self._rows[row.id] = row
            else:
                self._rows.pop(row.id, None)
            if is_soon_unheld:
                self._soon_unheld.add(row.id)
            else:
                self._soon_unheld.discard(row.id)
