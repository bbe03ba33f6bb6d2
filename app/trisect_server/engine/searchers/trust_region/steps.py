"""The trials around a run's centre, and the steps that it can take from there."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from trisect_server.engine.models.failure_boundary import Plane, failure_boundary
from trisect_server.engine.models.geometry import distance_to_nearest, least_covered
from trisect_server.engine.models.quadratic import Quadratic, minimize_in_box
from trisect_server.engine.numerics import Array, squared_lengths
from trisect_server.engine.searchers.subspace import Subspace
from trisect_server.engine.searchers.trust_region.settings import TrustRegionSettings

# A trial this near the centre, in radii, differs from it only along idle axes.
_SAME_POINT = 1e-8


class Step(NamedTuple):
    """Where it ends, in the subspace (`x`) and in radii from the centre (`z`). Both are (k,)."""

    x: Array
    z: Array

    @property
    def length(self) -> float:
        return math.sqrt(self.z @ self.z)


class Neighbourhood:
    """The m trials of a subspace, nearest first, where z stands for `centre + frame·z`."""

    def __init__(
        self,
        settings: TrustRegionSettings,
        subspace: Subspace,
        centre: int,
        cost: float,
        frame: Array,
    ) -> None:
        self.subspace = subspace
        self._settings, self._centre, self._frame = settings, subspace.x(centre), frame
        self._inverse = np.linalg.inv(frame).T
        trials = subspace.observations()
        z = (trials.x - self._centre) @ self._inverse
        squares = squared_lengths(z)
        nearest = squares.argsort(kind="stable")[np.count_nonzero(squares < _SAME_POINT**2) :]
        # Their positions (m, k), and their costs less the centre's (m,).
        self.z, self.differences = z[nearest], trials.costs[nearest] - cost
        self._is_pending = trials.is_pending[nearest]
        has_value = np.isfinite(self.differences)
        self._has_failed = ~(has_value | self._is_pending)
        # The indices of those that a model can be fitted to.
        self.valued = np.flatnonzero(has_value)

    def model_step(self, model: Quadratic, radius: float) -> Step:
        """To the model's minimum within `radius`, the box and the failure boundary."""
        centre, rows = self._centre, radius * self._frame
        if boundary := self._failure_boundary:
            # The plane acts as one more coordinate of the box, which is 1 on the plane. It is
            # scaled so that no step can take it to 0.
            centre = np.append(centre, 1 - min(boundary.offset, 5) / 10)
            rows = np.vstack([rows, radius * boundary.normal / 10])
        scaled = Quadratic(model.gradient, model.hessian * radius)
        step = self._snapped(radius * minimize_in_box(scaled, centre, rows, {}))
        if rounded := {index: step.x[index] for index in self.subspace.integers}:
            # The real parameters make up for the rounding of the integers.
            step = self._snapped(radius * minimize_in_box(scaled, centre, rows, rounded))
        return step

    def geometry_step(self) -> Step | None:
        """Along a direction that the near points say too little about, if there is one."""
        coverage, direction = self._least_covered(self.z[~self._has_failed])
        if coverage >= self._settings.least_coverage:
            return None
        centre = np.zeros(len(direction))
        step = self._to_emptier_side(centre, self._settings.geometry_step_length * direction)
        if step is None and self.subspace.integers:
            # A short step along an integer is rounded back to the centre.
            return self._to_emptier_side(centre, direction)
        return step

    def step_beside(self, step: Step, random: np.random.Generator) -> Step | None:
        """A point near the step's end, which the model will need if the step is accepted."""
        settings = self._settings
        length = settings.spare_step_length * max(step.length, settings.least_spare_length)
        coverage, direction = self._least_covered((self.z - step.z) / length)
        if coverage > settings.spare_coverage:
            direction = random.standard_normal(len(direction))
            direction /= np.linalg.norm(direction)
        return self._to_emptier_side(step.z, length * direction)

    def is_near_pending(self, step: Step) -> bool:
        least = self._settings.least_separation * step.length
        return distance_to_nearest(self.z[self._is_pending], step.z) < least

    @cached_property
    def _failure_boundary(self) -> Plane | None:
        if len(self.valued) == len(self.z):
            return None
        count = self._settings.boundary_points * (len(self._centre) + 1)
        told = np.flatnonzero(~self._is_pending)[:count]
        return failure_boundary(self.z[told], self._has_failed[told])

    def _to_emptier_side(self, origin: Array, offset: Array) -> Step | None:
        """To `origin` ± `offset`, whichever is farther from other trials once it is in the box."""
        others = np.vstack([np.zeros(len(origin)), self.z])
        sides = self._snapped(origin + offset), self._snapped(origin - offset)
        step = max(sides, key=lambda side: distance_to_nearest(others, side.z))
        least = self._settings.least_separation * math.sqrt(offset @ offset)
        return step if distance_to_nearest(others, step.z) >= least else None

    def _snapped(self, z: Array) -> Step:
        x = self.subspace.snap(self._centre + self._frame @ z)
        return Step(x, (x - self._centre) @ self._inverse)

    def _least_covered(self, z: Array) -> tuple[float, Array]:
        return least_covered(z, self._settings.near_distance, self._settings.close_distance)
