"""The rule by which a rollout may stop early (Algorithm 2, line 15-6, of the LOGO paper)."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class RolloutRule:
    """Values are in the user's direction: rewards when maximizing, and costs when minimizing.

    `step_bound` is the paper's Rmax, `margin` its L, `discount` its γ, and `horizon` its H.
    """

    maximize: bool
    step_bound: float
    margin: float
    discount: float = 1.0
    horizon: int | None = None

    def cutoff(self, best: float) -> float:
        """The best value, worsened by the margin. A rollout that cannot reach this may stop."""
        return best - self.margin if self.maximize else best + self.margin

    def best_case(self, value: float, steps: int) -> float:
        """The best total that a rollout can reach, if its first `steps` steps sum to `value`."""
        # An episode may end early, so steps that can only do harm count as none.
        gain = max(self.step_bound, 0.0) if self.maximize else min(self.step_bound, 0.0)
        return value + gain * self._weight_left(steps) if gain else value

    def may_stop(self, value: float, steps: int, cutoff: float | None) -> bool:
        if cutoff is None:
            return False
        reach = self.best_case(value, steps)
        return reach < cutoff if self.maximize else reach > cutoff

    def _weight_left(self, steps: int) -> float:
        """The total weight of the remaining steps: Σ γ^j, for j from `steps` to the horizon."""
        left = math.inf if self.horizon is None else max(self.horizon - steps, 0)
        if self.discount == 1:
            return left
        # expm1 keeps the digits that 1 − γ^left loses when γ is near 1.
        share = -math.expm1(left * math.log(self.discount))
        return math.pow(self.discount, steps) * share / (1 - self.discount)
