"""Keeps the best trial. The service stores what this says, and decides nothing itself."""

import math

from trisect_server.engine.goal import Goal
from trisect_server.engine.records import Trial


class Incumbent:
    """The best feasible trial so far. It does not depend on the order in which it sees trials."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self.trial: Trial | None = None
        self.cost = math.inf

    def consider(self, trial: Trial) -> None:
        if trial.result is None or not self._goal.is_feasible(trial.result):
            return
        cost = self._goal.cost(trial.result)
        # Of equal costs, the result that came first stays the best.
        if self.trial is None or (cost, trial.order) <= (self.cost, self.trial.order):
            self.trial, self.cost = trial, cost
