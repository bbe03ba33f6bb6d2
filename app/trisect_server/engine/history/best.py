"""Keeps the best trial. The service stores what this says, and decides nothing itself."""

import math

from trisect_server.engine.goal import LAST, Goal, Rank
from trisect_server.engine.records import Trial


class Incumbent:
    """The completed trial of least rank, in whatever order it is shown the trials."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        # It is infeasible only while every trial is.
        self.trial: Trial | None = None
        self.rank: Rank = LAST
        self.is_feasible = False

    @property
    def cost(self) -> float:
        """The least cost of any feasible trial."""
        return self.rank[1] if self.is_feasible else math.inf

    def consider(self, trial: Trial, rank: Rank) -> None:
        if trial.result is None or trial.result.outcome != "completed":
            return
        # Of equal ranks, the result that came first stays the best.
        if self.trial is None or (rank, trial.order) <= (self.rank, self.trial.order):
            self.trial, self.rank = trial, rank
            self.is_feasible = self._goal.is_feasible(trial.result)
