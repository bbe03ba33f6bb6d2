"""Simulators print few digits, so over a short way an output's change is only its rounding."""

import math

import numpy as np

from trisect_server.engine.numerics import TINY, Array

_MOST_DIGITS = 9
_NEAREST = 12
# Slopes are compared over at least this way in the unit cube.
_SECANT_DISTANCE = 0.03


def last_digits(distances: Array, values: Array) -> Array:
    """For each of q outputs (n, q), what its last printed digit is worth near the best, or 0."""
    nearest = values[distances.argsort()[:_NEAREST]]
    return np.array(
        [min(map(_last_digit, filter(None, each)), default=0.0) for each in nearest.T.tolist()]
    )


def secant_slopes(distances: Array, values: Array) -> Array:
    """How steeply each output typically changes from row 0 to the nearest that are some way off."""
    far = np.flatnonzero(distances >= _SECANT_DISTANCE)
    far = far[distances[far].argsort()[:_NEAREST]]
    if not len(far):
        return np.zeros(values.shape[1])
    slopes: Array = np.median(np.abs(values[far] - values[0]) / distances[far, None], axis=0)
    return slopes


def blur(digits: Array, slopes: Array) -> float:
    """The longest way over which some output changes by only its last digit."""
    return float(np.where(slopes > 0, digits / (slopes + TINY), 0.0).max())


def _last_digit(value: float) -> float:
    for digits in range(_MOST_DIGITS):
        text = f"{value:.{digits}e}"
        # It may have been shifted by its limit, and back.
        if math.isclose(float(text), value, rel_tol=1e-13):
            return float(f"1e{int(text.partition('e')[2]) - digits}")
    return 0.0
