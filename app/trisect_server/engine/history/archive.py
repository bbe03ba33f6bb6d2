"""The trials that models are fitted to: the latest and the best, so that an ask's cost is level.

The archive follows from the trials alone, in whatever order it is told of them.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from heapq import nsmallest
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from trisect_server.engine.goal import LAST, Rank
from trisect_server.engine.history.front import Members
from trisect_server.engine.history.trials import History
from trisect_server.engine.numerics import Array, Indices, Mask
from trisect_server.engine.problem import Point
from trisect_server.engine.records import Trial
from trisect_server.engine.space.space import Location, Space


@dataclass(frozen=True, slots=True)
class ArchiveSettings:
    # How many of the latest trials are kept. A searcher's own must outlast the others' turns.
    latest: int = 400
    # How many of the best are kept beside them.
    best: int = 100
    # How many of the latest tree points and imports are kept as candidates for a restart.
    restart_candidates: int = 200
    # The highest costs count as a penalty if the jump up to them is this many times the range of
    # the rest, and they differ among themselves by less than `penalty_spread` of that jump.
    penalty_jump: float = 100.0
    penalty_spread: float = 0.1
    # A point this near another, in the unit cube, only refines it.
    refinement_distance: float = 1e-4
    # A pending trial is overdue once every worker could have finished this many others.
    overdue_rounds: int = 10


class Observations(NamedTuple):
    """m trials. Each array has a row for each, and `x` has the n coordinates."""

    ids: Indices
    x: Array
    # Infinite where there is no exact value, so that such a trial ranks last.
    costs: Array
    # Of the c conditions, and of any further objectives. They count only where the cost is finite.
    residuals: Array
    other_costs: Array
    is_pending: Mask

    def rows(self, chosen: Indices) -> "Observations":
        columns: list[Any] = [column.take(chosen, axis=0) for column in self]
        return Observations(*columns)


class Archive:
    """All that a searcher knows of the trials. It offers no way to change them."""

    def __init__(self, space: Space, history: History, settings: ArchiveSettings) -> None:
        self.space = space
        self.goal, self.conditions = history.goal, history.goal.conditions
        # For each axis, (n,).
        self.is_choice: Mask = np.array([axis.kind == "choice" for axis in space.axes], dtype=bool)
        self._history = history
        self._settings = settings
        rows = settings.latest + settings.best
        # A trial's coordinates in the unit cube, (n,). The array is shared: do not change it.
        self.x = lru_cache(maxsize=2 * (rows + settings.restart_candidates))(self._x)
        self._best: list[tuple[Rank, int]] = []
        self._restart_candidates: list[tuple[int, int]] = []
        self._changed: set[int] = set()
        self._seen = 0
        # The latest trials in a ring, then the best in order. An id of 0 marks an empty row.
        self._rows = Observations(
            np.zeros(rows, dtype=np.intp),
            np.zeros((rows, space.dimensions)),
            np.zeros(rows),
            np.zeros((rows, len(self.conditions))),
            np.zeros((rows, self.goal.objective_count - 1)),
            np.zeros(rows, dtype=bool),
        )
        self._least_penalty = math.inf
        self.observations = self._rows.rows(np.flatnonzero(self._rows.ids))

    @property
    def best(self) -> int:
        """The id of the best trial, which is the least infeasible while none is feasible, or 0."""
        best = self._history.best.trial
        return best.id if best else 0

    @property
    def trial_count(self) -> int:
        return len(self._history)

    @property
    def front(self) -> Members:
        return self._history.front.members

    @property
    def restart_candidates(self) -> list[int]:
        """The latest completed trials that no searcher chose, the newest first."""
        return [trial_id for _, trial_id in self._restart_candidates]

    def point(self, trial_id: int) -> Point:
        return self._history[trial_id].point

    def locate(self, x: Array) -> Location:
        """Where x (n,) leads. A coordinate that is some trial's gives that trial's very value.

        The trip to the cube and back may change the last digits, and so pay for a point twice.
        """
        ids, is_same = self.observations.ids, self.observations.x == x
        axes = np.flatnonzero(is_same.any(axis=0)).tolist()
        held = {axis: self.point(int(ids[is_same[:, axis].argmax()])) for axis in axes}
        return self.space.locate(x.tolist(), held)

    def cost(self, trial_id: int) -> float:
        """Infinite unless the trial has an exact value that is no penalty."""
        cost = self.stated_cost(trial_id)
        return math.inf if cost >= self._least_penalty else cost

    def stated_cost(self, trial_id: int) -> float:
        """As `cost`, but a penalty counts as the number that was told."""
        return self._history.cost(trial_id) if self._history.is_completed(trial_id) else math.inf

    def costs(self, trial_id: int) -> Array:
        """Of every objective, for a trial that has a value."""
        result = self._history[trial_id].result
        assert result
        return np.array(self.goal.costs(result))

    def residuals(self, trial_id: int) -> Array:
        """Of the c conditions, (c,), for a trial that has a value."""
        return np.array(self._history.residuals(trial_id))

    def rank(self, trial_id: int) -> Rank:
        """See `Goal.rank`. A trial without a value comes last."""
        return self._history.rank(trial_id) if self.has_value(trial_id) else LAST

    def has_value(self, trial_id: int) -> bool:
        return self.cost(trial_id) < math.inf

    def is_pending(self, trial_id: int) -> bool:
        return trial_id in self._history.pending

    def is_expected(self, trial_id: int) -> bool:
        """Pending, and not so overdue that its searcher should go on without it."""
        pending, since = self._history.pending, len(self._history) - trial_id
        return trial_id in pending and since <= self._settings.overdue_rounds * (len(pending) + 1)

    def is_at_best(self, trial_id: int) -> bool:
        """Whether the best is this trial, or a mere refinement of it."""
        distance = np.abs(self.x(trial_id) - self.x(self.best)).max()
        return bool(distance < self._settings.refinement_distance)

    def note(self, trials: Sequence[Trial]) -> None:
        """Takes the trials that are new or have changed, in the order of their ids."""
        settings, rank = self._settings, self.goal.rank
        self._changed.update(trial.id for trial in trials if trial.id <= self._seen)
        completed = [each for each in trials if each.result and each.result.outcome == "completed"]
        ranked = ((rank(each.result), each.id) for each in completed if each.result)
        for entry in nsmallest(settings.best, ranked):
            _keep_least(self._best, entry, settings.best)
        newest = (trial.id for trial in reversed(completed) if trial.origin != "local")
        for trial_id in islice(newest, settings.restart_candidates):
            _keep_least(
                self._restart_candidates, (-trial_id, trial_id), settings.restart_candidates
            )

    def refresh(self) -> None:
        """Brings `observations` up to date."""
        count, ring = len(self._history), self._settings.latest
        oldest = max(count - ring, 0) + 1
        for trial_id in (*self._changed, *range(max(self._seen + 1, oldest), count + 1)):
            if trial_id >= oldest:
                self._write(trial_id % ring, trial_id)
        self._changed, self._seen = set(), count
        older = np.zeros(self._settings.best, dtype=np.intp)
        older_ids = self._best_before(oldest)
        older[: len(older_ids)] = older_ids
        for row in np.flatnonzero(older != self._rows.ids[ring:]).tolist():
            self._write(ring + row, int(older[row]))
        self.observations = self._rows.rows(np.flatnonzero(self._rows.ids))
        costs = self.observations.costs
        self._least_penalty = _least_penalty(costs, self._settings)
        if self.best and self.stated_cost(self.best) >= self._least_penalty:
            # Under constraints, the high costs may be just those of the feasible points.
            self._least_penalty = math.inf
        costs[costs >= self._least_penalty] = math.inf

    def _best_before(self, oldest: int) -> list[int]:
        """On a front all trials are the best, and it takes an even sample of them."""
        if self.goal.has_front and len(ids := self.front.ids):
            older = ids[: ids.searchsorted(oldest)]
            return list(older[:: len(older) // self._settings.best + 1].tolist())
        return [trial_id for _, trial_id in self._best if trial_id < oldest]

    def _write(self, row: int, trial_id: int) -> None:
        self._rows.ids[row] = trial_id
        if trial_id:
            self._rows.x[row] = self.x(trial_id)
            self._rows.costs[row] = self.stated_cost(trial_id)
            if not self.goal.is_plain and self._history.is_completed(trial_id):
                self._rows.residuals[row] = self._history.residuals(trial_id)
                self._rows.other_costs[row] = self.costs(trial_id)[1:]
            self._rows.is_pending[row] = self.is_pending(trial_id)

    def _x(self, trial_id: int) -> Array:
        return np.array(self.space.coordinates(self._history[trial_id]))


def _keep_least(kept: list[Any], entry: tuple[Any, int], limit: int) -> None:
    index = bisect_left(kept, entry)
    if index < limit and kept[index : index + 1] != [entry]:
        kept.insert(index, entry)
        del kept[limit:]


def _least_penalty(costs: Array, settings: ArchiveSettings) -> float:
    """Users often give bad designs a huge value. That means "failed", and would wreck a model."""
    # Halved, so that no difference overflows.
    ordered = np.sort(costs[np.isfinite(costs)]) / 2
    if len(ordered) < 4:
        return math.inf
    below, above = ordered[1:-2], ordered[2:-1]
    rest, jump, spread = below - ordered[0], above - below, ordered[-1] - above
    is_cliff = (jump > settings.penalty_jump * rest) & (spread < settings.penalty_spread * jump)
    cliffs = np.flatnonzero((rest > 0) & is_cliff)
    return 2 * float(above[cliffs[-1]]) if len(cliffs) else math.inf
