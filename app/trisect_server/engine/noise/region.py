"""An ellipsoid around the best place known: as wide as the models fit, so that signals are strong.

u (k,) stands for `centre + shape·u` along `axes`. The other axes keep the centre's values.
"""

from dataclasses import dataclass

import numpy as np

from trisect_server.engine.noise.settings import NoiseSettings
from trisect_server.engine.numerics import TINY, Array, Mask, finite, squared_lengths
from trisect_server.engine.space.space import Space

# Along an integer, samples spread by at least this share of a step.
_LEAST_STEPS = 0.4
_LEAST_RADIUS = 1e-7
# Its multiples spread evenly over the unit interval.
_GOLDEN = 0.6180339887
# The first shape follows this many sites an axis, and is blended with this share of a ball.
_EDGE_POINTS, _LEAST_ROUNDNESS = 6, 1e-3


def modelled_axes(space: Space, x: Array) -> list[int]:
    absent = space.absent_axes(space.point(x.tolist()))
    return [i for i, axis in enumerate(space.axes) if axis.kind != "choice" and i not in absent]


def rounded(space: Space, x: Array) -> Array:
    """The position with the nearest integers."""
    pairs = zip(space.axes, x.tolist(), strict=True)
    return np.array([axis.coordinate(axis.at(at)) if axis.count else at for axis, at in pairs])


@dataclass(slots=True)
class Region:
    settings: NoiseSettings
    centre: Array
    axes: list[int]
    shape: Array
    # How far the cost should have risen at the edge, in standard deviations of the noise.
    rise: float

    @classmethod
    def around(
        cls, settings: NoiseSettings, centre: Array, axes: list[int], x: Array, heights: Array
    ) -> "Region":
        """Shaped by the positions x (m, n), whose `heights` above the centre are in noise units.

        If the cost is quadratic, each that stands out of the noise tells one point of the edge.
        """
        size = len(axes)
        region = cls(settings, centre.copy(), axes, np.eye(size), settings.first_rise * size**0.5)
        rows = np.flatnonzero(region.shares_choices(x) & (heights > settings.crowd_band))
        rows = rows[np.argsort(heights[rows], kind="stable")[: _EDGE_POINTS * size]]
        edge = region.u(x[rows]) * np.sqrt(region.rise / heights[rows])[:, None]
        # Directions that no point tells of get a radius like the others.
        lengths = np.append(squared_lengths(edge), [settings.first_radius**2] * (2 - len(edge)))
        spare = np.median(lengths) * max(1 - len(edge) / (2 * size), _LEAST_ROUNDNESS)
        spread = edge.T @ edge * (size / max(len(edge), 2 * size)) + spare * np.eye(size)
        squares, directions = np.linalg.eigh(finite(spread))
        region._set_shape(directions, np.sqrt(np.abs(squares)))
        return region

    def u(self, x: Array) -> Array:
        """(m, n) → (m, k)."""
        u: Array = (x - self.centre)[:, self.axes] @ np.linalg.inv(self.shape).T
        return u

    def x(self, u: Array) -> Array:
        """The nearest position in the unit cube: (k,) → (n,)."""
        x = self.centre.copy()
        x[self.axes] += self.shape @ u
        # What ends this near a face was meant to end on it.
        x[x < 1e-9], x[x > 1 - 1e-9] = 0.0, 1.0
        return x

    def shares_choices(self, x: Array) -> Mask:
        """Which of the positions (m, n) agree with the centre on all the other axes."""
        differences = np.delete(np.abs(x - self.centre), self.axes, axis=1)
        agrees: Mask = differences.max(axis=1, initial=0.0) < 1e-9
        return agrees

    def draw(self, seed: int, number: int) -> Array:
        """One sample's position. They come in mirrored pairs, at right angles to each other."""
        size = len(self.axes)
        block, index = divmod(number // 2, size)
        normal = np.random.default_rng([seed, block]).normal(size=(size, size))
        shortest, longest = self.settings.shortest_sample, self.settings.longest_sample
        length = longest * (shortest / longest) ** (number // 2 * _GOLDEN % 1) ** 2
        return self.x((-1) ** number * length * np.linalg.qr(normal)[0][:, index])

    def reshape(self, steepness: Array, miss: float, space: Space) -> None:
        """`steepness` (k, k) is the rise at the edge as a quadratic form, 1 being the aim.

        `miss` is how far the models miss left-out results, in standard deviations of the noise.
        """
        settings, size = self.settings, len(self.axes)
        change = np.clip(settings.tolerated_miss / (miss + TINY), 0.25, 2.0) ** settings.rise_rate
        least = settings.least_rise * size**0.5
        self.rise = float(np.clip(self.rise * change, least, settings.most_rise))
        rises, directions = np.linalg.eigh(finite(steepness))
        rises = rises.clip(settings.most_growth**-2, settings.most_shrinkage**2)
        shape = self.shape @ directions / np.sqrt(rises)
        # Integers that the region has become too narrow for widen it again.
        counts = np.array([space.axes[axis].count or np.inf for axis in self.axes])
        lacking = np.maximum(size * (_LEAST_STEPS / (counts - 1)) ** 2 - (shape**2).sum(axis=1), 0)
        directions, radii, _ = np.linalg.svd(np.hstack([shape, np.diag(np.sqrt(lacking))]))
        self._set_shape(directions, radii)

    def _set_shape(self, directions: Array, radii: Array) -> None:
        radii = radii.clip(_LEAST_RADIUS, self.settings.largest_radius * len(self.axes) ** 0.25)
        # Symmetric, so that the directions of the samples turn as little as they can.
        self.shape = (directions * radii) @ directions.T
