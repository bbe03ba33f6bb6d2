"""What a contender is given."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# A point is feasible when no constraint is above this.
FEASIBLE = 1e-6


@dataclass(frozen=True)
class Problem:
    """Minimize an objective in the box from `low` to `high`, with every constraint at most 0.

    `evaluate(x)` gives the objective and an array of `constraint_count` constraints. Where a
    formula is undefined, as on some faces of a box, an output is NaN or infinite.
    """

    name: str
    low: np.ndarray
    high: np.ndarray
    constraint_count: int
    best_known: float
    evaluate: Callable[[np.ndarray], tuple[float, np.ndarray]]

    @property
    def dimension(self):
        return len(self.low)

    @property
    def start(self):
        """Every contender starts at the centre."""
        return (self.low + self.high) / 2


def from_formulas(name, bounds, best_known, formulas):
    """A problem from `formulas(x) -> (objective, constraints)`, and a (low, high) for each axis."""

    def evaluate(x):
        with np.errstate(all="ignore"):
            objective, constraints = formulas(np.asarray(x, dtype=float))
        return float(objective), np.array(constraints, dtype=float)

    low, high = np.array(bounds, dtype=float).T
    return Problem(name, low, high, len(evaluate(low)[1]), best_known, evaluate)
