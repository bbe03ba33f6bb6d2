"""Keeps the Pareto front: the feasible trials that no other dominates.

One trial dominates another if it is no worse in any objective, and better in some. So trials with
equal values are on the front together.
"""

from typing import NamedTuple

import numpy as np

from trisect_server.engine.goal import Goal
from trisect_server.engine.numerics import Array, Indices, Mask
from trisect_server.engine.records import Trial


class Members(NamedTuple):
    """n trials in the order of their ids (n,), with their costs (n, m)."""

    ids: Indices
    costs: Array


class FrontChange(NamedTuple):
    joined: list[int]
    left: list[int]


class Front:
    """It is the same in whatever order it is shown the trials."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._members = Members(np.zeros(0, dtype=np.intp), np.zeros((0, goal.objective_count)))
        self._reported = self._members.ids
        # They are sorted out together, which makes an import or a restart quick.
        self._candidates: dict[int, list[float]] = {}

    @property
    def members(self) -> Members:
        if self._candidates:
            self._members = self._with_candidates()
            self._candidates = {}
        return self._members

    def consider(self, trial: Trial) -> None:
        if trial.result and self._goal.is_feasible(trial.result):
            self._candidates[trial.id] = self._goal.costs(trial.result)

    def take_change(self) -> FrontChange:
        """Since the last call."""
        before, self._reported = self._reported, self.members.ids
        if before is self._reported:
            return FrontChange([], [])
        joined = np.setdiff1d(self._reported, before, assume_unique=True)
        left = np.setdiff1d(before, self._reported, assume_unique=True)
        return FrontChange(joined.tolist(), left.tolist())

    def _with_candidates(self) -> Members:
        ids = np.append(self._members.ids, list(self._candidates))
        costs = np.vstack([self._members.costs, list(self._candidates.values())])
        is_kept = _after_adding_last(costs) if len(self._candidates) == 1 else nondominated(costs)
        # A restore may show a trial again.
        kept, first = np.unique(ids[is_kept], return_index=True)
        return Members(kept, costs[is_kept][first])


def nondominated(costs: Array) -> Mask:
    """Which of the rows (n, m) no other dominates."""
    import moocore  # only several objectives need it

    is_kept: Mask = moocore.is_nondominated(costs, keep_weakly=True)
    return is_kept


def _after_adding_last(costs: Array) -> Mask:
    """As `nondominated`, in linear time, if no row before the last dominates another."""
    is_no_worse, is_no_better = (costs <= costs[-1]).all(axis=1), (costs >= costs[-1]).all(axis=1)
    is_kept: Mask = is_no_worse | ~is_no_better
    is_kept[-1] = not (is_no_worse & ~is_no_better).any()
    return is_kept
