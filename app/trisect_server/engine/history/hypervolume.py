"""The hypervolume: how much of the objectives' space a front dominates, up to a reference point.

See Zitzler and Thiele, "Multiobjective Optimization Using Evolutionary Algorithms" (1998). There
are n points with m costs.
"""

from collections.abc import Sequence

import numpy as np

from trisect_server.engine.history.front import nondominated
from trisect_server.engine.numerics import Array

# Unless the user gives one, the reference lies past the front's worst by this share of its extent.
_MARGIN = 0.1
# For this many objectives, the exact volume of more points than this takes too long.
_MOST_EXACT = {4: 20_000, 5: 1500, 6: 300}
_SAMPLES = 2**14


def reference_point(costs: Array, given: Sequence[float]) -> Array:
    """(m,), for a front (n, m) that is not empty. `given` is infinite where the user gave none."""
    is_inside = (costs < given).all(axis=1)
    wanted = costs[is_inside] if is_inside.any() else costs
    best, worst = wanted.min(axis=0), wanted.max(axis=0)
    margins = _MARGIN * worst - _MARGIN * best  # in this order, so that nothing overflows
    margins = np.where(margins > 0, margins, _MARGIN * np.where(worst == 0, 1.0, np.abs(worst)))
    largest = np.finfo(float).max
    with np.errstate(over="ignore"):
        return np.where(np.isfinite(given), given, np.minimum(worst + margins, largest))


def is_exact_for(costs: Array) -> bool:
    return len(costs) <= _MOST_EXACT.get(costs.shape[1], len(costs))


def hypervolume(costs: Array, reference: Array) -> float:
    """Unless `is_exact_for` the points, it is an estimate that is good to about a percent."""
    import moocore  # only several objectives need it

    inside = costs[(costs < reference).all(axis=1)]
    if not len(inside):
        return 0.0
    if is_exact_for(inside):
        return float(moocore.hypervolume(inside, ref=reference))
    # The estimate samples directions, which is fair only if the objectives have one scale.
    extents = reference - inside.min(axis=0)
    unit = moocore.hv_approx((inside - reference) / extents, ref=0.0, nsamples=_SAMPLES)
    return float(unit * extents.prod())


def contribution(point: Array, others: Array, reference: Array) -> float:
    """The volume that a point (m,) dominates and none of the others (n, m) does."""
    box = float(np.maximum(reference - point, 0.0).prod())
    if not (box and len(others)):
        return box
    # Few of the others are left once they are clipped to the point's box.
    clipped = np.unique(np.maximum(others, point), axis=0)
    return max(box - hypervolume(clipped[nondominated(clipped)], reference), 0.0)
