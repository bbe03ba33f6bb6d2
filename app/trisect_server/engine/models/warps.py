"""Changes of variable under which engineering outputs are nearly linear.

Such outputs are mostly power laws of positive parameters, less some limit. Both families here are
those of Box and Cox, "An Analysis of Transformations" (1964), and both keep 0 and the slope there.
"""

from typing import NamedTuple

import numpy as np

from trisect_server.engine.numerics import Array, Mask


class InputWarp(NamedTuple):
    """Measures each of k positive parameters by a power of its value, where 0 is the logarithm."""

    power: float
    # The relative change of each value for a unit of z, (k,). It is 0 if the value may be negative.
    rates: Array
    # Whether z is linear in the logarithm of the value, and not in the value itself, (k,).
    is_logarithmic: Mask

    def apply(self, z: Array) -> tuple[Array, Array]:
        """The warped coordinates and their derivatives by z, both of z's shape (…, k)."""
        if self.power == 1 and not self.is_logarithmic.any():
            return z, np.ones_like(z)
        is_positive = self.rates > 0
        change = np.where(self.is_logarithmic, 0.0, self.rates * z)
        log_ratio = np.where(self.is_logarithmic, self.rates * z, np.log1p(change))
        warped = np.expm1(self.power * log_ratio) / self.power if self.power else log_ratio
        slopes = np.exp(self.power * log_ratio) / (1 + change)
        return np.divide(warped, self.rates, out=z.copy(), where=is_positive), slopes


def warp_outputs(differences: Array, bends: Array) -> Array:
    """log(1 + b·d) / b: the logarithm of the distance from a pole at d = −1 / b. b = 0 keeps d.

    The two arrays broadcast. A difference beyond its pole counts as very near to it.
    """
    divisors = np.where(bends == 0, 1.0, bends)
    logarithms = np.log1p(np.maximum(bends * differences, -1 + 1e-15)) / divisors
    return np.where(bends == 0, differences, logarithms)
