"""An ellipsoid around the best place known, just wide enough for the signal to beat the noise.

u (k,) stands for `centre + shape·u` along `axes`. The other axes keep the centre's values.
"""

from dataclasses import dataclass

import numpy as np

from trisect_server.engine.noise.settings import NoiseSettings
from trisect_server.engine.numerics import Array, Mask, finite
from trisect_server.engine.space.space import Space

# Along an integer, samples spread by at least this share of a step.
_LEAST_STEPS = 0.4
_LEAST_RADIUS = 1e-7


@dataclass(slots=True)
class Region:
    settings: NoiseSettings
    centre: Array
    axes: list[int]
    shape: Array

    @classmethod
    def around(cls, settings: NoiseSettings, centre: Array, axes: list[int]) -> "Region":
        return cls(settings, centre.copy(), axes, settings.first_radius * np.eye(len(axes)))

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
        length = (0.5 + 0.5 * np.mean(normal[index] ** 2)) ** 0.5
        return self.x((-1) ** number * length * np.linalg.qr(normal)[0][:, index])

    def reshape(self, steepness: Array, space: Space) -> None:
        """`steepness` (k, k) is the rise at the edge as a quadratic form, 1 being the aim."""
        settings, size = self.settings, len(self.axes)
        rises, directions = np.linalg.eigh(finite(steepness))
        rises = rises.clip(settings.most_growth**-2, settings.most_shrinkage**2)
        shape = self.shape @ directions / np.sqrt(rises)
        counts = np.array([space.axes[axis].count or np.inf for axis in self.axes])
        lacking = np.maximum(size * (_LEAST_STEPS / (counts - 1)) ** 2 - (shape**2).sum(axis=1), 0)
        directions, radii, _ = np.linalg.svd(np.hstack([shape, np.diag(np.sqrt(lacking))]))
        radii = radii.clip(_LEAST_RADIUS, settings.largest_radius * size**0.25)
        # Symmetric, so that the directions of the samples turn as little as they can.
        self.shape = (directions * radii) @ directions.T
