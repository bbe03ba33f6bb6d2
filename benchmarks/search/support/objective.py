"""One of COCO's problems, which counts evaluations and notes when each target was reached."""

import contextlib
import tempfile
from typing import NamedTuple

import cocoex
import numpy as np

# COCO's 51 targets: how far a value may be above the optimum, from 10² down to 10⁻⁸.
TARGETS = 10.0 ** np.linspace(2, -8, 51)


class Case(NamedTuple):
    suite: str
    dimension: int
    function: int
    instance: int


class Finished(Exception):
    """The budget is spent or the last target reached. It ends a peer that owns its loop."""


class Objective:
    def __init__(self, case, budget):
        self._suite = cocoex.Suite(
            case.suite,
            f"instances:{case.instance}",
            f"dimensions:{case.dimension} function_indices:{case.function}",
        )
        self._problem = self._suite[0]
        self._optimum = self._problem(best_point(self._problem))
        self.low = np.array(self._problem.lower_bounds)
        self.high = np.array(self._problem.upper_bounds)
        self.integers = self._problem.number_of_integer_variables  # They come first.
        self.budget = budget
        self.seed = 100 * case.instance + case.function
        self.evaluations = 0
        self.reached_at = []

    @property
    def is_finished(self):
        return self.evaluations == self.budget or len(self.reached_at) == len(TARGETS)

    def __call__(self, x):
        if self.is_finished:
            raise Finished
        value = float(self._problem(np.asarray(x, dtype=float)))
        self.evaluations += 1
        reached = np.count_nonzero(value - self._optimum <= TARGETS)
        self.reached_at += [self.evaluations] * (reached - len(self.reached_at))
        return value


def best_point(problem):
    """COCO gives the optimum away only by writing it to the working folder."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        problem._best_parameter("print")
        return np.loadtxt("._bbob_problem_best_parameter.txt")
