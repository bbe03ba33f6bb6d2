"""A quadratic model, and the trust-region subproblem: its minimum within a ball and a box."""

import math
from typing import NamedTuple

import numpy as np

from trisect_server.engine.numerics import TINY, Array

# A fit takes no more points than the larger of these allows, which bounds its cost.
_MOST_POINTS, _MOST_POINTS_PER_AXIS = 112, 7
# In `sphering`, the logarithm of a curvature counts as at most this far from their median.
_MOST_LOG_CURVATURE = 4.0
# How far outside the box rounding may put a point that is on its face.
_FACE_TOLERANCE = 1e-14


class Quadratic(NamedTuple):
    """g·z + ½·zᵀHz, with the `gradient` g of shape (n,) and the `hessian` H of shape (n, n)."""

    gradient: Array
    hessian: Array

    def at(self, z: Array) -> float:
        return float(z @ (self.gradient + 0.5 * self.hessian @ z))


def fit_size(dimensions: int, points_per_term: float) -> int:
    """How many points to fit a quadratic to. In many dimensions, fewer than it has terms."""
    terms = (dimensions + 1) * (dimensions + 2) // 2
    return min(int(points_per_term * terms), max(_MOST_POINTS, _MOST_POINTS_PER_AXIS * dimensions))


def convex(model: Quadratic) -> Quadratic:
    """The same, but curving up wherever it curved down."""
    curvatures, axes = np.linalg.eigh(model.hessian)
    return Quadratic(model.gradient, (axes * np.abs(curvatures)) @ axes.T)


def sphering(hessian: Array, rate: float) -> Array:
    """A change of coordinates (n, n), of determinant 1, that makes the contours rounder.

    It divides each principal axis by its relative curvature, to the power `rate` / n.
    """
    curvatures, axes = np.linalg.eigh(hessian)
    sizes = np.abs(curvatures)
    logs = np.log(sizes + TINY)
    ordered, dimensions = np.sort(logs), len(logs)
    median = (ordered[dimensions // 2] + ordered[(dimensions - 1) // 2]) / 2
    # No curvature at all means that no point has shown it yet, not that the valley runs that way.
    is_known = sizes > 1e-13 * sizes.max()
    logs = np.where(is_known, logs - max(median, logs[is_known].min(initial=math.inf)), 0.0)
    logs = logs.clip(-_MOST_LOG_CURVATURE, _MOST_LOG_CURVATURE)
    change: Array = (axes * np.exp((logs.mean() - logs) * rate / dimensions)) @ axes.T
    return change


def minimize_in_ball(model: Quadratic, radius: float) -> Array:
    """The z of shape (n,) with ‖z‖ ≤ `radius` at which the model is least.

    It is the Newton iteration of Moré and Sorensen, "Computing a Trust Region Step" (1983), on the
    Hessian's eigenvalues.
    """
    curvatures, axes = np.linalg.eigh(model.hessian)
    slopes = model.gradient @ axes
    # From this shift on, the step is at least as long as the radius, and Newton's method is safe.
    shift = max(0.0, float(np.max(np.abs(slopes) / radius - curvatures)))
    shift += 1e-14 * float(np.abs(curvatures).max()) + TINY
    for _ in range(20):
        shifted = curvatures + shift
        step = -slopes / shifted
        length = math.sqrt(step @ step)
        if length < 1.01 * radius:
            break
        shift += (length / radius - 1) * length**2 / float(step @ (step / shifted))
    if curvatures[0] < 0 and length < 0.9 * radius:
        # The "hard case": there is no slope along the direction that curves down.
        step[0] += math.copysign(math.sqrt(radius**2 - length**2), step[0])
    least: Array = axes @ step * (radius / max(math.sqrt(step @ step), radius))
    return least


def minimize_in_box(
    model: Quadratic, centre: Array, frame: Array, fixed: dict[int, float]
) -> Array:
    """The z of shape (n,) with ‖z‖ ≤ 1 and `centre + frame·z` in [0, 1] where the model is least.

    `centre` is (r,) and `frame` is (r, n), with r ≥ n. `fixed` holds some of those r coordinates at
    given values. This is an active-set method: it walks toward the minimum, fixes the first
    coordinate that meets a face, and solves again. It lets go of a face if the model falls away
    from it. Clipping would leave a narrow valley's floor.
    """
    given, fixed = len(fixed), dict(fixed)
    # A model that is not convex could make it go round in circles.
    reached, releases_left = np.zeros(frame.shape[1]), frame.shape[1]
    while True:
        z = _minimize_on_faces(model, centre, frame, fixed)
        end = centre + frame @ z
        outside = (end < -_FACE_TOLERANCE) | (end > 1 + _FACE_TOLERANCE)
        outside[list(fixed)] = False
        if len(fixed) == len(z) or not outside.any():
            gains = _gains_from_leaving(model, frame, fixed, z)[given:]
            if not releases_left or gains.max(initial=0.0) <= 0:
                return z
            del fixed[list(fixed)[given + int(gains.argmax())]]
            reached, releases_left = z, releases_left - 1
            continue
        start, faces = centre + frame @ reached, end.clip(0.0, 1.0)
        shares = np.divide(faces - start, end - start, out=np.full(len(end), np.inf), where=outside)
        first = int(shares.argmin())
        reached += max(shares[first], 0.0) * (z - reached)
        fixed[first] = faces[first]


def _gains_from_leaving(model: Quadratic, frame: Array, fixed: dict[int, float], z: Array) -> Array:
    """For each fixed coordinate, how fast the model falls as z leaves that face for the box."""
    if not fixed:
        return np.zeros(0)
    normals = frame[list(fixed)]
    normals = normals / np.linalg.norm(normals, axis=1)[:, None]
    if z @ z > 0.98 and len(fixed) < len(z):  # the ball holds it back too
        normals = np.vstack([normals, z])
    multipliers = np.linalg.lstsq(normals.T, model.gradient + model.hessian @ z)[0][: len(fixed)]
    gains: Array = multipliers * (2 * np.array(list(fixed.values())) - 1)
    return gains


def _minimize_on_faces(
    model: Quadratic, centre: Array, frame: Array, fixed: dict[int, float]
) -> Array:
    """Takes the shortest step to the fixed coordinates, then minimizes in their null space."""
    if not fixed:
        return minimize_in_ball(model, 1.0)
    axes, count = list(fixed), len(fixed)
    basis, triangle = np.linalg.qr(frame[axes].T, mode="complete")
    moves = np.array(list(fixed.values())) - centre[axes]
    forced: Array = basis[:, :count] @ np.linalg.solve(triangle[:count].T, moves)
    free, room = basis[:, count:], 1 - float(forced @ forced)
    if count == len(forced) or room <= 0:
        return forced
    rest = Quadratic(
        (model.gradient + model.hessian @ forced) @ free, free.T @ model.hessian @ free
    )
    least: Array = forced + free @ minimize_in_ball(rest, math.sqrt(room))
    return least
