"""The coordinates of one iteration, and what is known in them without any model."""

from collections.abc import Sequence

import numpy as np

from trisect_server.engine.models.least_distance import least_distance_step
from trisect_server.engine.models.warps import InputWarp
from trisect_server.engine.numerics import TINY, Array
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.sqp.settings import SqpSettings
from trisect_server.engine.searchers.subspace import Subspace

# The powers of a positive parameter that an output may be linear in: itself, its logarithm, and its
# reciprocal, as stresses and deflections often are.
_POWERS = (1.0, 0.0, -1.0)


class Frame:
    """z (k,) stands for `centre + radius·z`. The trust region is |z| ≤ 1 on each axis."""

    def __init__(
        self,
        settings: SqpSettings,
        context: Context,
        centre: int,
        axes: Sequence[int],
        radius: float,
    ) -> None:
        self._settings, space = settings, context.archive.space
        self.subspace = Subspace(context, centre, axes)
        self.centre = self.subspace.x(centre)
        self._axes = [space.axes[axis] for axis in axes]
        self._is_logarithmic = np.array([axis.is_logarithmic for axis in self._axes])
        self._rates = np.array([self._rate(index) for index in range(len(axes))])
        self.radius = radius
        # The box's limits on z.
        self.low, self.high = -self.centre / self.radius, (1 - self.centre) / self.radius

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
        z: Array = (x - self.centre) / self.radius
        return z

    def x(self, z: Array) -> Array:
        """The nearest position that can be evaluated."""
        return self.subspace.snap(self.centre + self.radius * z)

    def input_warps(self) -> list[InputWarp]:
        powers = _POWERS if self._rates.any() else _POWERS[:1]
        return [
            InputWarp(power, self._rates * self.radius, self._is_logarithmic) for power in powers
        ]

    def known_at(self, z: Array) -> tuple[Array, Array]:
        """The known conditions (c,), with a slope of 1 at the centre, and their Jacobian (c, k)."""
        known, point = self._known, self._point.copy()
        jacobian = np.zeros((len(known.conditions), len(z)))
        if not known:
            return np.zeros(0), jacobian
        x = self.centre + self.radius * z
        for i, index, _ in self._named:
            point[index] = self._axes[i].unrounded_at(float(x[i]))
        by_value = known.jacobian(point)
        for i, index, column in self._named:
            slope = known.parameters[index].slope_at(point[index]) * self.radius
            jacobian[:, i] = by_value[:, column] * slope
        # Where a condition is undefined, it counts as broken.
        values = np.nan_to_num(known.differences(point) / self._known_slopes, nan=1.0)
        return values, jacobian / self._known_slopes[:, None]

    def admitted(self, z: Array) -> Array:
        """The nearest z that is in the box and, to first order, meets the known constraints."""
        z = z.clip(self.low, self.high)
        if self._known:
            rows, limits = self.known_rows(z)
            z = z + least_distance_step(rows, limits, self.low - z, self.high - z)
        return self.z(self.x(z))

    def known_rows(self, z: Array) -> tuple[Array, Array]:
        """The known constraints, linearized at z, as `rows`·d ≤ `limits` for a further step d."""
        values, jacobian = self.known_at(z)
        either = self.is_equality | self.is_inequality
        rows = np.vstack([jacobian[either], -jacobian[self.is_equality]])
        return rows, np.concatenate([-values[either], values[self.is_equality]])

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
