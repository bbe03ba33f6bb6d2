"""Changes of variable under which engineering outputs are nearly linear.

Such outputs are mostly power laws of positive parameters, less some limit. Both families here are
those of Box and Cox, "An Analysis of Transformations" (1964), and both keep 0 and the slope there.
"""

from typing import NamedTuple

import numpy as np

from trisect_server.engine.numerics import Array, Mask

# The least argument that log(1 + ·) is given.
_NEAR_POLE = -1 + 1e-15


class InputWarp(NamedTuple):
    """Measures each of k positive parameters by a power of its value, where 0 is the logarithm."""

    power: float
    # The relative change of each value for a unit step in the cube, (k,). 0 if it may be negative.
    rates: Array
    # Whether the cube is linear in the logarithm of the value, and not in the value itself, (k,).
    is_logarithmic: Mask
    # A model's coordinates z stand for the step `basis`·z in the cube. Both matrices are (k, k).
    basis: Array
    inverse_basis: Array

    def apply(self, z: Array) -> Array:
        """The warped coordinates, of z's shape (…, k)."""
        return z if self._is_identity else self._warp(z)[0]

    def with_jacobian(self, z: Array) -> tuple[Array, Array]:
        """The warped coordinates of one point (k,), and their derivatives by z, (k, k)."""
        if self._is_identity:
            return z, np.eye(len(z))
        warped, slopes = self._warp(z)
        return warped, (self.inverse_basis * slopes) @ self.basis

    @property
    def _is_identity(self) -> bool:
        return self.power == 1 and not self.is_logarithmic.any()

    def _warp(self, z: Array) -> tuple[Array, Array]:
        """The warped coordinates, and the slope of the warp along each axis of the cube."""
        step = z @ self.basis.T
        change = np.where(self.is_logarithmic, 0.0, np.maximum(self.rates * step, _NEAR_POLE))
        log_ratio = np.where(self.is_logarithmic, self.rates * step, np.log1p(change))
        warped = np.expm1(self.power * log_ratio) / self.power if self.power else log_ratio
        slopes = np.exp(self.power * log_ratio) / (1 + change)
        warped = np.divide(warped, self.rates, out=step, where=self.rates > 0)
        return warped @ self.inverse_basis.T, slopes


def warp_outputs(differences: Array, bends: Array) -> Array:
    """log(1 + b·d) / b: the logarithm of the distance from a pole at d = −1 / b. b = 0 keeps d.

    The two arrays broadcast. A difference beyond its pole counts as very near to it.
    """
    divisors = np.where(bends == 0, 1.0, bends)
    logarithms = np.log1p(np.maximum(bends * differences, _NEAR_POLE)) / divisors
    return np.where(bends == 0, differences, logarithms)
