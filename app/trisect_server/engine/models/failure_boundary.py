"""The edge of a region where the simulator fails, as a plane that steps can slide along.

The best design often lies on that edge. A model of the values knows nothing of it, and would step
over it again and again.
"""

from typing import NamedTuple

import numpy as np

from trisect_server.engine.numerics import Array, Mask, squared_lengths

# Small, so that the plane separates the points if any plane can.
_REGULARIZATION = 1e-6
_MOST_ITERATIONS = 12


class Plane(NamedTuple):
    """The points z with `normal`·z = `offset`. The normal is (n,), and has length 1."""

    normal: Array
    offset: float


def failure_boundary(points: Array, has_failed: Mask) -> Plane | None:
    """The plane that has just the failed points beyond it, and the origin on its near side.

    `points` is (m, n) and `has_failed` is (m,). None if no plane separates them, as when failures
    come at random.
    """
    if np.count_nonzero(has_failed) < 2:
        return None
    dimensions = points.shape[1]
    labels = np.append(np.where(has_failed, 1.0, -1.0), -1.0)
    rows = np.ones((len(labels), dimensions + 1))
    rows[:, :-1] = np.vstack([points, np.zeros(dimensions)])
    # Rows are scaled to length 1, so that a far point has no more say than a near one.
    rows *= (labels / np.sqrt(squared_lengths(rows)))[:, None]
    weights = _widest_margin(rows)
    if (rows @ weights).min() <= 0:
        return None
    length = float(np.linalg.norm(weights[:-1]))
    return Plane(weights[:-1] / length, -float(weights[-1]) / length)


def _widest_margin(rows: Array) -> Array:
    """Nearly the shortest w with `rows`·w ≥ 1.

    It is a linear support vector machine with a squared hinge loss, solved by Newton's method as in
    Mangasarian, "A Finite Newton Method for Classification" (2002).
    """
    active, ridge = np.ones(len(rows), dtype=bool), _REGULARIZATION * np.eye(rows.shape[1])
    for _ in range(_MOST_ITERATIONS):
        support = rows[active]
        weights: Array = np.linalg.solve(support.T @ support + ridge, support.sum(axis=0))
        last, active = active, rows @ weights < 1
        if (last == active).all():
            break
    return weights
