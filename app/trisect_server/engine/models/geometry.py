"""Whether the points around the origin say enough about every direction to fit a model."""

import math

import numpy as np

from trisect_server.engine.numerics import Array, squared_lengths


def least_covered(z: Array, near: float, close: float) -> tuple[float, Array]:
    """How much the points z (m, k) say about their least covered direction, and that one (k,).

    It is the least eigenvalue of the scatter matrix of their directions. Points beyond `near` do
    not count. Those within `close` count for less, since rounding or noise would hide their slope.
    """
    lengths = np.sqrt(squared_lengths(z))
    is_near = lengths < near
    directions = z[is_near] / np.maximum(lengths[is_near], close)[:, None]
    coverages, axes = np.linalg.eigh(directions.T @ directions)
    return float(coverages[0]), axes[:, 0]


def distance_to_nearest(points: Array, z: Array) -> float:
    """From z (k,) to the nearest of the points (m, k). Infinite if there are none."""
    return math.sqrt(squared_lengths(points - z).min(initial=math.inf))
