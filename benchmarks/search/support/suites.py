"""The problems without constraints, each with its box and its targets."""

import itertools
import zlib
from collections.abc import Callable
from typing import NamedTuple

import cocoex
import numpy as np

from benchmarks.search.support import cutest
from benchmarks.support.coco import best_point

SUITES = ("bbob", "bbob-mixint", *cutest.SUITES)
FUNCTIONS = range(1, 25)
# COCO's 51 targets: how far a value may be above the optimum, from 10² down to 10⁻⁸.
COCO_TARGETS = 10.0 ** np.linspace(2, -8, 51)
# CUTEst's 31 are shares of the way from the best known value up to the value at the box's centre,
# as in Moré and Wild, "Benchmarking Derivative-Free Optimization Algorithms" (2009).
CUTEST_TARGETS = 10.0 ** np.linspace(-1, -7, 31)


class Case(NamedTuple):
    suite: str
    dimension: int
    # COCO's number, or CUTEst's name.
    function: int | str
    instance: int = 0

    @property
    def label(self):
        """The same for all dimensions and instances of a function."""
        return f"f{self.function}" if self.instance else self.function

    @property
    def seed(self):
        if self.instance:
            return 100 * self.instance + self.function
        return zlib.crc32(self.function.encode()) % 10_000 + 1


class Problem(NamedTuple):
    function: Callable
    low: np.ndarray
    high: np.ndarray
    # The values to reach, from the highest down.
    targets: np.ndarray
    # How many parameters are integers. They come first.
    integers: int = 0


def cases(suite, dimensions, instances):
    """CUTEst's problems have their own dimensions, and no instances."""
    if suite in cutest.SUITES:
        return [Case(suite, cutest.dimension(name), name) for name in cutest.SUITES[suite]]
    return [Case(suite, *case) for case in itertools.product(dimensions, FUNCTIONS, instances)]


def load(case):
    return {"bbob": _bbob, "bbob-mixint": _mixint}.get(case.suite, _cutest)(case)


def _bbob(case):
    # Unlike COCO's suite, a bare problem comes in any dimension.
    function = cocoex.BareProblem("bbob", case.function, case.dimension, case.instance)
    high = np.full(case.dimension, 5.0)
    return Problem(function, -high, high, function.best_value() + COCO_TARGETS)


def _mixint(case):
    options = f"dimensions:{case.dimension} function_indices:{case.function}"
    suite = cocoex.Suite(case.suite, f"instances:{case.instance}", options)
    function = suite[0]
    best = function(best_point(function))
    return Problem(
        # The problem lives only as long as its suite.
        lambda x, _suite=suite: function(x),
        np.array(function.lower_bounds),
        np.array(function.upper_bounds),
        best + COCO_TARGETS,
        function.number_of_integer_variables,
    )


def _cutest(case):
    box, ones = cutest.boxes()[case.function], np.ones(case.dimension)
    function = cutest.on_unit_cube(cutest.original(case.function).fun, box["low"], box["high"])
    targets = box["best"] + CUTEST_TARGETS * (function(ones / 2) - box["best"])
    return Problem(function, 0 * ones, ones, targets)
