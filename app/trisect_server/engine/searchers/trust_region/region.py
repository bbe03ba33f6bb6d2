"""The trust region: an ellipsoid that takes the shape of the valley it is in.

Most trust-region methods keep a ball, in which a narrow valley allows only tiny steps.
"""

import math
from dataclasses import dataclass

import numpy as np

from trisect_server.engine.models.geometry import is_too_elongated
from trisect_server.engine.models.quadratic import sphering
from trisect_server.engine.numerics import Array
from trisect_server.engine.searchers.trust_region.settings import TrustRegionSettings

# In the unit cube. A smaller region is lost in rounding.
_SMALLEST_EXTENT = 1e-12


@dataclass(slots=True)
class Region:
    """The offsets `radius`·`shape`·z from a centre, for ‖z‖ ≤ 1."""

    settings: TrustRegionSettings
    radius: float
    # (k, k), of determinant ±1.
    shape: Array
    # The last model's Hessian (k, k) for a radius of 1. It is kept in multiples of `cost_scale`, so
    # that it cannot overflow.
    hessian: Array
    cost_scale: float = 0.0

    @classmethod
    def of(cls, settings: TrustRegionSettings, frame: Array) -> "Region":
        """The region of the offsets `frame`·z."""
        radius = math.exp(np.linalg.slogdet(frame)[1] / len(frame))
        return cls(settings, radius, frame / radius, np.zeros_like(frame))

    @property
    def frame(self) -> Array:
        return self.radius * self.shape

    @property
    def extents(self) -> Array:
        """How far it reaches along each axis, (k,)."""
        extents: Array = np.linalg.norm(self.frame, axis=1)
        return extents

    @property
    def parameter_directions(self) -> Array:
        """For each axis, the unit vector in z along which it grows fastest, (k, k)."""
        directions: Array = self.frame / self.extents[:, None]
        return directions

    @property
    def has_vanished(self) -> bool:
        return bool(self.extents.max() < _SMALLEST_EXTENT)

    def radius_after_acceptance(self, radius: float, length: float, may_expand: bool) -> float:
        """For a step of `length` radii that was taken with this radius."""
        settings = self.settings
        least_share = math.exp(-settings.accepted_shrink_rate / len(self.shape))
        least_share = max(least_share, settings.accepted_least_share)
        wanted = length * (settings.expand_factor if may_expand else 1.0)
        return min(radius * max(wanted, least_share), settings.max_radius)

    def shrink_after_failure(self, radius: float) -> None:
        """For a failed step that was taken with this radius."""
        share = math.exp(-self.settings.failed_shrink_rate / len(self.shape))
        self.radius = min(self.radius, radius * share)

    def shrink_after_rejection(self, length: float, stagnation: int) -> None:
        """After `stagnation` trials without a reduction, the radius is more surely to blame."""
        settings, dimensions = self.settings, len(self.shape)
        least, most = settings.rejected_shrink_least_axes, settings.rejected_shrink_most_axes
        slowing = min(max(dimensions, least), most) ** settings.rejected_shrink_power
        hastening = 1 + (stagnation / (settings.stagnation_trials * (dimensions + 2))) ** 3
        share = math.exp(-settings.rejected_shrink_rate / slowing * hastening)
        self.radius *= max(min(share, 2 * length), settings.rejected_least_share)

    def section(self, kept: list[int]) -> "Region":
        """What is left of it when only these coordinates may change."""
        triangle = np.linalg.qr(np.linalg.inv(self.frame)[:, kept], mode="r")
        return Region.of(self.settings, np.linalg.inv(triangle))

    def last_hessian(self, cost_scale: float) -> Array:
        """For the present radius, in multiples of this scale."""
        return self.hessian * (self.cost_scale / cost_scale * self.radius**2)

    def remember(self, hessian: Array, cost_scale: float) -> None:
        self.hessian, self.cost_scale = hessian / self.radius**2, cost_scale

    def reshape(self, z: Array) -> None:
        """Moves toward the shape in which the model is a sphere, and stretches along the step z."""
        settings = self.settings
        length = math.sqrt(z @ z)
        stretch = _stretching(z / length, settings.step_stretch * min(length, 1.0))
        self._transform(sphering(self.hessian, settings.shape_learning_rate) @ stretch)

    def squeeze(self, offset: Array) -> None:
        """Narrows it along an offset (k,), and leaves it as wide as it was across."""
        z, logarithm = np.linalg.solve(self.shape, offset), -self.settings.failure_squeeze
        if length := math.sqrt(z @ z):
            self._transform(_stretching(z / length, logarithm))
            self.radius *= math.exp(logarithm / len(z))

    def _transform(self, change: Array) -> None:
        shape = self.shape @ change
        if not is_too_elongated(shape):
            self.shape, self.hessian = shape, change.T @ self.hessian @ change


def _stretching(along: Array, logarithm: float) -> Array:
    """The change of determinant 1 that lengthens a unit vector, against those across it."""
    change = np.eye(len(along)) + math.expm1(logarithm) * along[:, None] * along
    return change * math.exp(-logarithm / len(along))
