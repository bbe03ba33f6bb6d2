"""The time to decide one ask, with 10 parameters and 20 constraints, as the session grows.

COBYQA's time for one evaluation of the same problem is measured in the same run. Run it alone, with
one BLAS thread.
"""

import numpy as np

from benchmarks.constrained.support.ours import hybrid
from benchmarks.constrained.support.peers import cobyqa
from benchmarks.constrained.support.problem import from_formulas
from benchmarks.support import decisions

PARAMETERS, CONSTRAINTS = 10, 20


def power_laws():
    """Sums of power laws, as in sizing a structure, under a ripple that keeps the search busy."""
    random = np.random.default_rng(0)
    powers = random.normal(-0.2, 0.5, (CONSTRAINTS, 3, PARAMETERS))

    def formulas(x):
        loads = np.exp(powers @ np.log(x / 3)).mean(axis=1)
        return x.sum() + 0.3 * np.sin(5 * x).sum(), loads - 1.5

    return from_formulas("power laws", [(0.5, 10)] * PARAMETERS, 0.0, formulas)


if __name__ == "__main__":
    decisions.compare(__doc__, power_laws(), hybrid, cobyqa, "COBYQA")
