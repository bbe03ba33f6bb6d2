"""Counts a contender's evaluations, and ends its run."""

import numpy as np

from benchmarks.constrained.support.problem import FEASIBLE


class Finished(Exception):
    """`evaluate` raises this once the budget is spent or the last target is reached."""


class Tally:
    """A problem's `evaluate` that keeps the score. A repeated point is not counted again."""

    def __init__(self, problem, targets, budget):
        self._problem, self._targets, self._budget = problem, targets, budget
        self._outputs = {}
        self.reached_at = []

    def __call__(self, x):
        point = tuple(map(float, x))
        if point not in self._outputs:
            if len(self._outputs) == self._budget or len(self.reached_at) == len(self._targets):
                raise Finished
            self._evaluate(point)
        objective, constraints = self._outputs[point]
        return objective, constraints.copy()

    def _evaluate(self, point):
        if not np.all((self._problem.low <= point) & (point <= self._problem.high)):
            raise ValueError(f"{point} is outside the box of {self._problem.name}")
        objective, constraints = self._outputs[point] = self._problem.evaluate(point)
        if np.isfinite([objective, *constraints]).all() and np.all(constraints <= FEASIBLE):
            reached = np.count_nonzero(objective <= self._targets)
            self.reached_at += [len(self._outputs)] * (reached - len(self.reached_at))
