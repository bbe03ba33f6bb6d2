"""Global search along one axis, by Brent-STEP.

See Baudiš and Pošík, "Global Line Search Algorithm Hybridized with Quadratic Interpolation and Its
Extension to Separable Functions" (GECCO 2015). A line is given by its `coordinates` (m,), which
rise from 0 to 1, and the `costs` (m,) there, which are infinite where there is no value.
"""

from collections.abc import Iterator

import numpy as np

from trisect_server.engine.numerics import Array
from trisect_server.engine.searchers.coordinate.settings import CoordinateSettings

# In the unit cube. A narrower interval is not split.
_NARROWEST_INTERVAL = 1e-10


def next_coordinates(
    settings: CoordinateSettings, coordinates: Array, costs: Array
) -> Iterator[float]:
    """Where to look next, the most promising first."""
    heights = _heights(costs)
    # The paper refines for as long as that promises anything, and so hardly explores. Here
    # refining and exploring take turns.
    if len(coordinates) % 2 == 0:
        yield from _brent_steps(coordinates, heights, settings.least_gain)
    yield from _step_midpoints(coordinates, heights, settings.wanted_gain)


def count_minima(settings: CoordinateSettings, costs: Array) -> int:
    changes = np.diff(_heights(costs))
    is_rising = np.concatenate([[False], changes[np.abs(changes) > settings.ripple] > 0, [True]])
    return int(np.count_nonzero(is_rising[1:] & ~is_rising[:-1]))


def _heights(costs: Array) -> Array:
    """Costs above the least, in multiples of their median. No value counts as the highest."""
    values = costs[np.isfinite(costs)]
    if not len(values):
        return np.zeros(len(costs))
    heights = np.minimum(costs, values.max()) - values.min()
    scaled: Array = heights / (np.sort(heights)[len(heights) // 2] or heights.max() or 1.0)
    return scaled


def _brent_steps(at: Array, heights: Array, least_gain: float) -> list[float]:
    """The vertices of the parabolas through local minima that promise a new best, lowest first."""
    widths = np.diff(at)
    slopes, spans = np.diff(heights) / widths, widths[:-1] + widths[1:]
    # Parabola j goes through the points j, j + 1 and j + 2.
    curvatures = np.diff(slopes) / spans
    moves = -(slopes[:-1] + curvatures * widths[:-1]) / (2 * curvatures)
    vertices, depths = at[1:-1] + moves, heights[1:-1] - curvatures * moves**2
    chosen = []
    for i in np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] > 0)).tolist():
        # Three close points on one side of a minimum say more than a far one on its other side.
        near = range(max(i - 1, 0), min(i + 2, len(spans)))
        fitting = [j for j in near if curvatures[j] > 0 and at[i] < vertices[j] < at[i + 2]]
        j = min(fitting, key=spans.__getitem__, default=i)
        if depths[j] < -least_gain and abs(vertices[j] - at[i + 1]) > _NARROWEST_INTERVAL:
            chosen.append(j)
    return [float(vertices[j]) for j in sorted(chosen, key=depths.__getitem__)]


def _step_midpoints(at: Array, heights: Array, wanted_gain: float) -> Iterator[float]:
    """The middle of each interval, by how little curvature would put a new best within it."""
    # Without the logarithm, one huge cost at its far end would rule out a wide interval for good.
    widths, roots = np.diff(at), np.sqrt(np.log1p(heights) + wanted_gain)
    for i in np.argsort((roots[:-1] + roots[1:]) / widths, kind="stable").tolist():
        if widths[i] > _NARROWEST_INTERVAL:
            yield float(at[i] + widths[i] / 2)
