"""How the points around the origin are spread, and whether a region's shape is still usable."""

import math

import numpy as np

from trisect_server.engine.numerics import Array, Indices, squared_lengths

# Beyond this condition number, rounding would spoil the inverse of a region's shape.
_MOST_ELONGATED = 1e7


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


def first_in_each_cell(points: Array) -> Indices:
    """Thins out the points (m, k) on a grid of spacing 1, and keeps their order."""
    # No two cells have the same sum with these weights, and one number sorts faster than a row.
    keys = (np.rint(points) * np.cos(np.arange(points.shape[1]))).sum(axis=1)
    return np.sort(np.unique(keys, return_index=True)[1])


def is_too_elongated(shape: Array) -> bool:
    return not np.linalg.cond(shape, "fro") < _MOST_ELONGATED


def distance_to_nearest(points: Array, z: Array) -> float:
    """From z (k,) to the nearest of the points (m, k). Infinite if there are none."""
    return math.sqrt(squared_lengths(points - z).min(initial=math.inf))
