"""The shortest step that meets linear inequalities, or comes as near to that as it can."""

import numpy as np

from trisect_server.engine.numerics import Array, NumericalFailure

# A row may be missed, at 1 / this² times the cost of a step of that length.
_SOFTNESS = 1e-5
# A bound is this much stiffer than a row, so that conflicting rows give way first.
BOUND_STIFFNESS = 30.0
_MOST_ROUNDS = 8


def least_distance_step(rows: Array, limits: Array, low: Array, high: Array) -> Array:
    """The shortest d (n,) between `low` and `high` with `rows`·d ≤ `limits`.

    `rows` is (m, n), and each should have length 1. Rows that conflict are missed by the least sum
    of squares. It solves the dual by nonnegative least squares, as in Lawson and Hanson, "Solving
    Least Squares Problems" (1974), chapter 23, and adds rows and bounds only once they are broken.
    """
    step, size = np.zeros(rows.shape[1]), rows.shape[1]
    # A row of zeros cannot be helped.
    is_usable = np.isfinite(limits) & rows.any(axis=1)
    chosen = np.zeros(len(rows), dtype=bool)
    at_low, at_high = np.zeros(size, dtype=bool), np.zeros(size, dtype=bool)
    for _ in range(_MOST_ROUNDS):
        broken = is_usable & (rows @ step > limits) & ~chosen
        below, above = (step < low) & ~at_low, (step > high) & ~at_high
        if not (broken.any() or below.any() or above.any()):
            break
        chosen, at_low, at_high = chosen | broken, at_low | below, at_high | above
        faces = BOUND_STIFFNESS * np.eye(size) if at_low.any() or at_high.any() else rows[:0]
        if len(faces):
            faces = np.vstack([-faces[at_low], faces[at_high]])
        ends = BOUND_STIFFNESS * np.concatenate([-low[at_low], high[at_high]])
        step = _solve(np.vstack([rows[chosen], faces]), np.concatenate([limits[chosen], ends]))
    clipped: Array = step.clip(low, high)
    return clipped


def _solve(rows: Array, limits: Array) -> Array:
    from scipy.optimize import nnls  # slow to import, and only constraints need it

    scale = float(np.abs(limits).max())
    if not scale:
        return np.zeros(rows.shape[1])
    matrix = np.vstack([rows.T, _SOFTNESS * np.eye(len(rows))])
    target = np.concatenate([np.zeros(rows.shape[1]), -limits / scale])
    try:
        multipliers = nnls(matrix, target, maxiter=30 * len(rows))[0]
    except RuntimeError as error:
        raise NumericalFailure("Nonnegative least squares did not converge.") from error
    step: Array = -(multipliers @ rows) * (scale / _SOFTNESS)
    return step
