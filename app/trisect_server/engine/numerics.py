"""Names for NumPy's arrays, and the exception for arithmetic that has broken down."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# Added to a divisor, or under a logarithm, that may be zero.
TINY = 1e-300


class NumericalFailure(ArithmeticError):
    """A computation gave NaN or infinity. It ends a searcher's run, and is no bug."""


# Python reports a float's overflow or division by zero, and NumPy a singular matrix, in their own
# ways. Any other exception, such as the ValueError for mismatched shapes, is a bug.
NUMERICAL_FAILURES = (NumericalFailure, OverflowError, ZeroDivisionError, np.linalg.LinAlgError)


def finite(values: Array) -> Array:
    """The same array, or a `NumericalFailure` if it holds NaN or infinity."""
    if not np.isfinite(values).all():
        raise NumericalFailure("An array holds NaN or infinity.")
    return values


def squared_lengths(rows: Array) -> Array:
    """The squared Euclidean norm of each row: (m, n) → (m,)."""
    lengths: Array = np.einsum("ij,ij->i", rows, rows)
    return lengths
