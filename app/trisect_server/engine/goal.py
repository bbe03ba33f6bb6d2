"""What "better" and "feasible" mean. No other module compares results or knows the direction."""

import math

from trisect._shared.rollout import RolloutRule
from trisect_server.engine.records import Result


class Goal:
    """Turns results into costs, of which less is always better."""

    def __init__(self, maximize: bool, rollout: RolloutRule | None = None) -> None:
        self._sign = -1.0 if maximize else 1.0
        self._rollout = rollout

    def is_feasible(self, result: Result) -> bool:
        """Whether the result may be reported as the answer."""
        return result.outcome == "completed"

    def is_better(self, value: float, than: float) -> bool:
        """Compares two values of the objective, in the user's direction."""
        return self._sign * value < self._sign * than

    def cost(self, result: Result) -> float:
        """A truncated rollout costs its partial sum, and a failure ranks after everything."""
        return math.inf if result.value is None else self._sign * result.value

    def least_cost(self, result: Result) -> float:
        """The least that the point can truly cost, given this result: −∞ if it sets no limit."""
        if result.value is None:
            return -math.inf
        if result.outcome == "completed":
            return self._sign * result.value
        if self._rollout is None or result.steps is None:
            return -math.inf
        return self._sign * self._rollout.best_case(result.value, result.steps)
