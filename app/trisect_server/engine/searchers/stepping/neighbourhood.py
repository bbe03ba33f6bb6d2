"""The trials around a step's centre: which to model, which to avoid, and where more are due."""

import math

import numpy as np

from trisect_server.engine.history.archive import Archive, Observations
from trisect_server.engine.models.failure_boundary import Plane, failure_boundary
from trisect_server.engine.models.geometry import (
    distance_to_nearest,
    first_in_each_cell,
    least_covered,
)
from trisect_server.engine.models.quadratic import fit_size
from trisect_server.engine.numerics import Array, Mask, squared_lengths
from trisect_server.engine.searchers.stepping.frame import INTERIOR, Frame
from trisect_server.engine.searchers.stepping.settings import StepSettings

# A trial this near the centre, in radii, says nothing about the slope there.
_SAME_POINT = 1e-6
# Only this many conditions are modelled, those nearest to their limits, which bounds an ask's cost.
_MOST_MODELLED = 80


def pass_fail_conditions(trials: Observations) -> Mask:
    """Which conditions (c,) have taken just two values, as a flag does. No model can follow one."""
    residuals = trials.residuals[np.isfinite(trials.costs)]
    least, most = residuals.min(axis=0), residuals.max(axis=0)
    has_two_values = ((residuals == least) | (residuals == most)).all(axis=0)
    # The first steps along the axes give two values to any output that depends on one parameter.
    is_sure = len(residuals) > 2 * trials.x.shape[1] + 2
    is_flag: Mask = has_two_values & (is_sure | (most - least == 1))
    return is_flag


def is_barred(archive: Archive, trial: int) -> bool:
    """Whether a trial that has a value breaks a pass-or-fail constraint."""
    return bool((archive.residuals(trial)[pass_fail_conditions(archive.observations)] > 0).any())


class Neighbourhood:
    """The m trials of the frame's subspace, nearest first. A coarse one thins out the clusters.

    Their outputs are the first `cost_count` costs, and then the residuals that are modelled.
    """

    def __init__(
        self,
        settings: StepSettings,
        archive: Archive,
        frame: Frame,
        centre: int,
        is_coarse: bool = False,
        cost_count: int = 1,
    ) -> None:
        self._settings, self._frame, self.cost_count = settings, frame, cost_count
        trials = frame.subspace.observations()
        z = frame.z(trials.x)
        squares = squared_lengths(z)
        nearest = squares.argsort(kind="stable")[np.count_nonzero(squares < _SAME_POINT**2) :]
        self.kernels = settings.kernels
        self._most_points = fit_size(z.shape[1], settings.points_per_term) + settings.extra_points
        if is_coarse:
            cells = z / settings.coarse_spacing
            nearest = nearest[np.rint(cells[nearest]).any(axis=1)]  # the centre has its own cell
            nearest = nearest[first_in_each_cell(cells[nearest])]
            self.kernels, self._most_points = settings.coarse_kernels, settings.coarse_points
        self._z, self._trials = z[nearest], trials.rows(nearest)
        self._has_value = np.isfinite(self._trials.costs)
        self._is_flag = pass_fail_conditions(archive.observations)
        residuals = archive.residuals(centre)
        is_measured = np.array([not each.is_known for each in archive.conditions], dtype=bool)
        spreads = np.abs(self._trials.residuals[self._has_value] - residuals).max(
            axis=0, initial=0.0
        )
        modelled = np.flatnonzero(is_measured & ~self._is_flag & (spreads > 0))
        nearness = (residuals[modelled] / spreads[modelled]).argsort(kind="stable")
        self.modelled_conditions: list[int] = sorted(modelled[nearness[-_MOST_MODELLED:]].tolist())
        costs = archive.costs(centre)[:cost_count]
        self.centre_outputs = np.append(costs, residuals[self.modelled_conditions])

    @property
    def has_enough_points(self) -> bool:
        return bool(np.count_nonzero(self._has_value) >= self._frame.tangents.shape[1])

    @property
    def spans_every_direction(self) -> bool:
        return self._least_covered(self._z[self._has_value], math.inf)[0] > _SAME_POINT**2

    def training_set(self) -> tuple[Array, Array]:
        """The nearest points (m, k), with their outputs (m, q)."""
        chosen = np.flatnonzero(self._has_value)[: self._most_points]
        trials = self._trials.rows(chosen)
        others = trials.other_costs[:, : self.cost_count - 1]
        residuals = trials.residuals[:, self.modelled_conditions]
        return self._z[chosen], np.column_stack([trials.costs, others, residuals])

    def boundary(self) -> Plane | None:
        """The plane beyond which trials fail, or break a pass-or-fail constraint."""
        trials = self._trials
        is_beyond = ~self._has_value | (trials.residuals[:, self._is_flag] > 0).any(axis=1)
        count = self._settings.boundary_points * (self._z.shape[1] + 1)
        told = np.flatnonzero(~trials.is_pending)[:count]
        return failure_boundary(self._z[told], is_beyond[told])

    def geometry_step(self) -> Array | None:
        """Along a direction that the near points say too little about, if there is one."""
        settings = self._settings
        coverage, direction = self._least_covered(
            self._z[self._has_value | self._trials.is_pending]
        )
        if coverage >= settings.least_coverage:
            return None
        return self._to_emptier_side(
            np.zeros(len(direction)), settings.geometry_step_length * direction
        )

    def step_beside(self, z: Array) -> Array | None:
        """The geometry step that would be due next, if the step to z is accepted."""
        length = self._settings.beside_step_share * max(float(np.abs(z).max()), 100 * _SAME_POINT)
        # Only the points at about that length from z count.
        _, direction = self._least_covered((self._z - z) / length, near=1.7)
        return self._to_emptier_side(z, length * direction)

    def is_near_pending(self, z: Array) -> bool:
        """A step to the models' own optimum may come nearer, since each is better than the last."""
        settings, is_interior = self._settings, np.abs(z).max() < INTERIOR
        share = settings.interior_separation if is_interior else settings.least_separation
        return distance_to_nearest(self._z[self._trials.is_pending], z) < share * math.sqrt(z @ z)

    def awaits_points(self, archive: Archive) -> bool:
        return any(map(archive.is_expected, self._trials.ids[self._trials.is_pending].tolist()))

    def _least_covered(self, z: Array, near: float = 0.0) -> tuple[float, Array]:
        settings, tangents = self._settings, self._frame.tangents
        near = near or settings.near_distance * math.sqrt(z.shape[1])
        coverage, direction = least_covered(z @ tangents, near, settings.close_distance)
        return coverage, tangents @ direction

    def _to_emptier_side(self, origin: Array, offset: Array) -> Array | None:
        """To `origin` ± `offset`, whichever is farther from other trials once it is admitted."""
        others = np.vstack([np.zeros(len(origin)), self._z])
        spacing = self._frame.subspace.integer_spacing(self._frame.centre) / self._frame.radius
        main = int(np.abs(offset).argmax())
        # Along an integer, a shorter step would be rounded away.
        offset[main] = math.copysign(max(abs(offset[main]), spacing[main]), offset[main])
        sides = [self._frame.admitted(origin + sign * offset) for sign in (1, -1)]
        z = max(sides, key=lambda side: distance_to_nearest(others, side))
        least = self._settings.least_separation * math.sqrt(offset @ offset)
        return z if distance_to_nearest(others, z) >= least else None
