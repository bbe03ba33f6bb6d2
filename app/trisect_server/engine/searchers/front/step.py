"""The step on local models that would fill most of a gap."""

from typing import NamedTuple

import numpy as np

from trisect_server.engine.numerics import TINY, Array
from trisect_server.engine.searchers.front.gaps import Gap, ScaledFront
from trisect_server.engine.searchers.front.settings import FrontSettings
from trisect_server.engine.searchers.stepping.local_models import LocalModels


class Filling(NamedTuple):
    z: Array
    # As predicted: its costs in their own units, (m,), and its gain in scaled hypervolume.
    costs: Array
    gain: float


def fill(settings: FrontSettings, models: LocalModels, front: ScaledFront, gap: Gap) -> Filling:
    """Maximizes the box between the predicted costs and the gap's corner.

    It minimizes −Σ log(side), where a side is softened so that it is positive outside the gap too.
    """
    count, size = len(gap.sides), models.hessians.shape[1]
    soft = settings.softness * np.maximum(gap.sides, 1e-9)

    def unscaled_aim(scaled: Array) -> tuple[float, Array]:
        costs, derivatives = models.costs(scaled)
        sides = (gap.corner - front.scaled(costs)) / soft
        # Deep inside the gap, arcsinh is the logarithm. Outside, it still points the way in.
        slopes_of_sides = derivatives / (front.units * soft)
        return -float(np.arcsinh(sides).sum()), slopes_of_sides / np.hypot(1.0, sides)

    # The price of the slack is set for an aim whose slope is about 1.
    slope = float(unscaled_aim(np.zeros(count))[1].sum()) * settings.softness + TINY

    def aim(scaled: Array) -> tuple[float, Array]:
        value, gradient = unscaled_aim(scaled)
        return value / slope, gradient / slope

    low, high = -np.ones(size), np.ones(size)
    step = models.step_to(models.minimize(aim, np.zeros(size), low, high), aim, low, high)
    costs = models.costs(models.predict(step.z)[0])[0]
    gain = float((gap.corner - front.scaled(costs)).clip(0.0).prod())
    return Filling(step.z, costs, gain if step.meets_limits else 0.0)


def descend(models: LocalModels, weights: Array) -> tuple[Array, Array]:
    """The step (k,) to the least sum of the costs with these weights, and its costs (m,)."""
    size = models.hessians.shape[1]
    at_centre, derivatives = models.costs(np.zeros(len(weights)))
    weights = weights / (weights @ derivatives + TINY)

    def aim(scaled: Array) -> tuple[float, Array]:
        costs, derivatives = models.costs(scaled)
        return float(weights @ (costs - at_centre)), weights * derivatives

    low, high = -np.ones(size), np.ones(size)
    z = models.step_to(models.minimize(aim, np.zeros(size), low, high), aim, low, high).z
    return z, models.costs(models.predict(z)[0])[0]
