"""The coordinates of one iteration, and what is known in them without any model."""

from collections.abc import Sequence

import numpy as np

from trisect_server.engine.models.least_distance import BOUND_STIFFNESS, least_distance_step
from trisect_server.engine.models.warps import InputWarp
from trisect_server.engine.numerics import TINY, Array
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.stepping.settings import StepSettings
from trisect_server.engine.searchers.subspace import Subspace

# The powers of a positive parameter that an output may be linear in: itself, its logarithm, and its
# reciprocal, as stresses and deflections often are.
_POWERS = (1.0, 0.0, -1.0)
# A step that ends this near a face of the box, in radii, was meant to end on it.
_AT_FACE = 1e-9
# A step shorter than this many radii was not stopped by the region.
INTERIOR = 0.7


class Frame:
    """z (k,) stands for `centre + radius·shape·z`. The trust region is |z| ≤ 1 on each axis."""

    def __init__(
        self,
        settings: StepSettings,
        context: Context,
        centre: int,
        axes: Sequence[int],
        radius: float,
        shape: Array,
    ) -> None:
        self._settings, space = settings, context.archive.space
        self.subspace = Subspace(context, centre, axes)
        self.centre = self.subspace.x(centre)
        self._axes = [space.axes[axis] for axis in axes]
        self._is_logarithmic = np.array([axis.is_logarithmic for axis in self._axes])
        self._rates = np.array([self._rate(index) for index in range(len(axes))])
        self.radius = radius
        self._basis, self._inverse_basis = radius * shape, np.linalg.inv(shape) / radius
        # The box, as `box_rows`·z ≤ `box_limits`: the lower faces, then the upper ones.
        self._extents = np.linalg.norm(self._basis, axis=1)
        normals = self._basis / self._extents[:, None]
        self.box_rows = np.vstack([-normals, normals])
        down = np.minimum(self.centre, settings.move_limit / (self._rates * ~self._is_logarithmic))
        self.box_limits = np.append(down, 1 - self.centre) / np.tile(self._extents, 2)

        self._known = known = space.known
        self.is_equality = known.is_equality
        self._point = list(space.point(context.archive.x(centre).tolist())) if known else []
        # For each axis that a known constraint names: its place in z, a point and a Jacobian.
        columns = {index: column for column, index in enumerate(known.parameters)}
        in_point = [space.free[axis] for axis in axes] if known else []
        self._named = [
            (i, index, columns[index]) for i, index in enumerate(in_point) if index in columns
        ]
        self._known_slopes = np.ones(len(known.conditions))
        self._known_slopes = np.linalg.norm(self.known_at(np.zeros(len(axes)))[1], axis=1)
        # Those that no step here can change are left out.
        is_movable = self._known_slopes > 0
        self._known_slopes[~is_movable] = np.inf
        self.is_equality = self.is_equality & is_movable
        self.is_inequality = ~known.is_equality & is_movable
        self.tangents = self._tangents()

    def z(self, x: Array) -> Array:
        z: Array = (x - self.centre) @ self._inverse_basis.T
        return z

    def x(self, z: Array) -> Array:
        """The nearest position that can be evaluated."""
        x, rounding = self.centre + self._basis @ z, _AT_FACE * self._extents
        x[x < rounding], x[x > 1 - rounding] = 0.0, 1.0
        return self.subspace.snap(x)

    def input_warps(self) -> list[InputWarp]:
        powers = _POWERS if self._rates.any() else _POWERS[:1]
        return [
            InputWarp(power, self._rates, self._is_logarithmic, self._basis, self._inverse_basis)
            for power in powers
        ]

    def known_at(self, z: Array) -> tuple[Array, Array]:
        """The known conditions (c,), with a slope of 1 at the centre, and their Jacobian (c, k)."""
        known, point = self._known, self._point.copy()
        jacobian = np.zeros((len(known.conditions), len(z)))
        if not known:
            return np.zeros(0), jacobian
        x = (self.centre + self._basis @ z).clip(0.0, 1.0)
        for i, index, _ in self._named:
            point[index] = self._axes[i].unrounded_at(float(x[i]))
        by_value = known.jacobian(point)
        for i, index, column in self._named:
            slope = known.parameters[index].slope_at(point[index])
            jacobian[:, i] = by_value[:, column] * slope
        # Where a condition is undefined, it counts as broken.
        values = np.nan_to_num(known.differences(point) / self._known_slopes, nan=1.0)
        return values, jacobian @ self._basis / self._known_slopes[:, None]

    def admitted(self, z: Array) -> Array:
        """The nearest z that is in the box and, to first order, meets the known constraints."""
        anywhere = np.full(len(z), np.inf)
        return self.z(self.x(z + least_distance_step(*self.exact_rows(z), -anywhere, anywhere)))

    def exact_rows(self, z: Array) -> tuple[Array, Array]:
        """The known constraints and the box, as `rows`·d ≤ `limits` for a further step d from z."""
        values, jacobian = self.known_at(z)
        either, both = self.is_equality | self.is_inequality, self.is_equality
        to_faces = BOUND_STIFFNESS * (self.box_limits - self.box_rows @ z)
        rows = np.vstack([jacobian[either], -jacobian[both], BOUND_STIFFNESS * self.box_rows])
        return rows, np.concatenate([-values[either], values[both], to_faces])

    def _tangents(self) -> Array:
        """An orthonormal basis (k, r) of the directions that keep the known equalities."""
        if not self.is_equality.any():
            return np.eye(len(self.centre))
        normals = self.known_at(np.zeros(len(self.centre)))[1][self.is_equality]
        _, sizes, directions = np.linalg.svd(normals)
        tangents: Array = directions[np.count_nonzero(sizes > 1e-9) :].T
        return tangents

    def _rate(self, index: int) -> float:
        """The relative change of a parameter for a unit step in the cube. 0 if it may be < 0."""
        axis = self._axes[index]
        if axis.low < 0:
            return 0.0
        if axis.is_logarithmic:
            return float(np.log(axis.high) - np.log(axis.low))
        # From 0 the logarithm would be infinitely far.
        start = axis.low / (axis.high - axis.low) or self._settings.zero_shift
        return 1 / (max(start, 1e-12) + float(self.centre[index]) + TINY)
