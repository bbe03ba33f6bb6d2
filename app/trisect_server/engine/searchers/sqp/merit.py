"""The one number by which a step is judged, when it changes both the cost and the violation.

See Nocedal and Wright, "Numerical Optimization" (2006), sections 15.4 and 17.4.
"""

from dataclasses import dataclass

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.models.warps import warp_outputs
from trisect_server.engine.numerics import Array


@dataclass(slots=True)
class Lagrangian:
    """For each of c conditions: its multiplier, and the scaled residual that the step aimed at."""

    multipliers: Array
    targets: Array


@dataclass(slots=True)
class Merit:
    """It measures outputs as one step's models did: warped, and divided by their slopes.

    Far from the limits it is an exact penalty: the cost, plus a multiple of the worst violation.
    Along a limit it is an augmented Lagrangian. That forgives a good step for landing a little off
    the limit, where the exact penalty would reject it and the run would crawl.
    """

    # The indices of the c modelled conditions.
    conditions: list[int]
    # For the cost and then each of those: its value at the step's centre, its warp and its slope.
    origin: Array
    bends: Array
    slopes: Array
    penalty: float = 0.0
    lagrangian: Lagrangian | None = None

    def of_scaled(self, scaled: Array) -> float:
        if self.lagrangian is None:
            return float(scaled[0] + self.penalty * scaled[1:].max(initial=0.0))
        multipliers = self.lagrangian.multipliers
        excess = np.maximum(scaled[1:] - self.lagrangian.targets, -multipliers / self.penalty)
        return float(scaled[0] + excess @ (multipliers + self.penalty / 2 * excess))

    def of_trial(self, archive: Archive, trial: int) -> float:
        outputs = np.append(archive.cost(trial), archive.residuals(trial)[self.conditions])
        limits = warp_outputs(np.append(0.0, -self.origin[1:]), self.bends)
        return self.of_scaled(
            (warp_outputs(outputs - self.origin, self.bends) - limits) / self.slopes
        )

    def prices(self, count: int) -> Array:
        """For each of all `count` conditions, the cost that a unit of its residual is worth."""
        prices = np.zeros(count)
        if self.lagrangian:
            prices[self.conditions] = self.lagrangian.multipliers * self.slopes[0] / self.slopes[1:]
        return prices
