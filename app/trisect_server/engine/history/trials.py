"""Every trial of a session, by id and by point."""

import math
from collections.abc import Iterator

from trisect_server.engine.goal import LAST, Goal, Rank
from trisect_server.engine.history.best import Incumbent
from trisect_server.engine.history.front import Front
from trisect_server.engine.problem import Point
from trisect_server.engine.records import Result, Trial


class History:
    """A trial is pending until it has a result, which is completed, truncated or failed."""

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.best = Incumbent(goal)
        # It stays empty unless there are several objectives.
        self.front = Front(goal)
        self.pending: set[int] = set()
        self.failed: set[int] = set()
        # The `order` of the latest result.
        self.last_order = 0
        # The greatest rank of any result that has a value, if there is one.
        self.worst_rank: Rank | None = None
        self._trials: list[Trial] = []
        self._first_at: dict[Point, int] = {}
        # Imports and noise repeat points. For the first trial at such a point: the others.
        self._repeats: dict[int, list[int]] = {}

    def __len__(self) -> int:
        return len(self._trials)

    def __getitem__(self, trial_id: int) -> Trial:
        return self._trials[trial_id - 1]

    @property
    def point_count(self) -> int:
        """How many distinct points have a trial."""
        return len(self._first_at)

    @property
    def result_count(self) -> int:
        return len(self._trials) - len(self.pending)

    def is_completed(self, trial_id: int) -> bool:
        result = self._trials[trial_id - 1].result
        return result is not None and result.outcome == "completed"

    def cost(self, trial_id: int) -> float:
        """See `Goal.cost`. A pending trial costs infinitely much."""
        result = self._trials[trial_id - 1].result
        return math.inf if result is None else self.goal.cost(result)

    def rank(self, trial_id: int) -> Rank:
        result = self._trials[trial_id - 1].result
        return LAST if result is None else self.goal.rank(result)

    def residuals(self, trial_id: int) -> tuple[float, ...]:
        result = self._trials[trial_id - 1].result
        return () if result is None else result.residuals

    def other_outputs(self, trial_id: int) -> tuple[float, ...]:
        """Whatever the goal takes from a result, beside its cost."""
        result = self._trials[trial_id - 1].result
        return () if result is None else result.residuals + result.other_values

    def least_cost(self, trial_id: int) -> float:
        """See `Goal.least_cost`. A pending trial sets no limit."""
        result = self._trials[trial_id - 1].result
        return -math.inf if result is None else self.goal.least_cost(result)

    def has_trial_at(self, point: Point) -> bool:
        return point in self._first_at

    def first_at(self, point: Point) -> int:
        """The id of the first trial at a point that has one."""
        return self._first_at[point]

    def trials_at(self, point: Point) -> Iterator[Trial]:
        """In the order of their ids."""
        if first := self._first_at.get(point):
            yield self[first]
            yield from map(self.__getitem__, self._repeats.get(first, ()))

    def find(self, point: Point) -> Trial | None:
        """The trial that stands for a point: the first that completed, or else the first."""
        first = self._first_at.get(point)
        if first is None:
            return None
        completed = (trial for trial in self.trials_at(point) if self.is_completed(trial.id))
        return next(completed, self[first])

    def put(self, trial: Trial) -> Trial:
        """Takes the next trial, or a later version of one that it has."""
        if trial.id <= len(self._trials):
            self._trials[trial.id - 1] = trial
        else:
            self._trials.append(trial)
            first = self._first_at.setdefault(trial.point, trial.id)
            if first != trial.id:
                self._repeats.setdefault(first, []).append(trial.id)
        if trial.result is None:
            self.pending.add(trial.id)
        else:
            self._count(trial, trial.result)
        return trial

    def _count(self, trial: Trial, result: Result) -> None:
        self.pending.discard(trial.id)
        if trial.order and trial.order > self.last_order:
            self.last_order = trial.order
        if result.outcome == "failed":
            self.failed.add(trial.id)
            return
        # A trial that was given up on may still get its value late.
        self.failed.discard(trial.id)
        rank = self.goal.rank(result)
        if self.worst_rank is None or rank > self.worst_rank:
            self.worst_rank = rank
        if rank <= self.best.rank:
            self.best.consider(trial, rank)
        if result.other_values:
            self.front.consider(trial)
