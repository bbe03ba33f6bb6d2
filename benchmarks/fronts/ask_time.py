"""The time to decide one ask, with 10 parameters and 3 objectives, as the session grows.

The time of Optuna's TPE on the same problem is measured in the same run. Run it alone, with one
BLAS thread.
"""

import numpy as np

from benchmarks.fronts.support.contenders import hybrid, tpe
from benchmarks.fronts.support.suites import Problem
from benchmarks.support import decisions

PARAMETERS, OBJECTIVES = 10, 3


def three_bowls():
    """Nearly every trial joins its front, which makes this a dear case."""
    centres = np.random.default_rng(0).random((OBJECTIVES, PARAMETERS))

    def evaluate(x):
        return np.log1p(((x - centres) ** 2).sum(axis=1)), np.zeros(0)

    low, high, unused = np.zeros(PARAMETERS), np.ones(PARAMETERS), np.zeros(OBJECTIVES)
    return Problem(low, high, evaluate, 0, ideal=unused, nadir=unused, best_known=0.0)


if __name__ == "__main__":
    decisions.compare(__doc__, three_bowls(), hybrid, tpe, "TPE")
