"""A problem as a contender sees it. It counts evaluations, and notes when targets are reached."""

import math

import numpy as np


class Finished(Exception):
    """The budget is spent or the last target reached. It ends a peer that owns its loop."""


class Objective:
    def __init__(self, problem, budget, seed):
        self._function, self._targets = problem.function, problem.targets
        self.low, self.high, self.integers = problem.low, problem.high, problem.integers
        self.budget, self.seed = budget, seed
        self.evaluations = 0
        self.reached_at = []
        self._worst = -math.inf

    @property
    def is_finished(self):
        return self.evaluations == self.budget or len(self.reached_at) == len(self._targets)

    def __call__(self, x):
        if self.is_finished:
            raise Finished
        value = float(self._function(np.asarray(x, dtype=float)))
        self.evaluations += 1
        if not math.isfinite(value):
            # Most peers cannot take a failure, so everyone is told the worst value so far.
            return self._worst if math.isfinite(self._worst) else 1e30
        self._worst = max(self._worst, value)
        reached = np.count_nonzero(value <= self._targets)
        self.reached_at += [self.evaluations] * (reached - len(self.reached_at))
        return value
