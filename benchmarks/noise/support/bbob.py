"""BBOB's functions, with noise of several levels and shapes."""

import itertools

import cocoex
import numpy as np

from benchmarks.noise.support.problem import Case, Problem

# How far the true value may be above the optimum.
TARGETS = 10.0 ** np.linspace(2, -2, 21)
# Each has a mean of 0, at any height above the optimum.
NOISES = {
    "small": lambda random, _height: random.normal(0, 0.1),
    "unit": lambda random, _height: random.normal(0, 1),
    "large": lambda random, _height: random.normal(0, 10),
    "growing": lambda random, height: random.normal(0, 1 + 0.1 * height),
    "heavy": lambda random, _height: random.standard_t(2.5),
    "skewed": lambda random, _height: random.exponential() - 1,
    "none": lambda _random, _height: 0.0,
}


def cases(dimensions, instances, noise=None):
    """Unless one is named, the noises take turns, so that a function meets several."""
    shapes = [name for name in NOISES if name != "none"]
    return [
        Case("bbob", f, d, i, noise or shapes[(f + d + i) % len(shapes)])
        for d, f, i in itertools.product(dimensions, range(1, 25), instances)
    ]


def load(case):
    function, noise = _function(case), NOISES[case.noise]
    random = np.random.default_rng([case.function, case.dimension, case.instance])

    def true_value(x):
        return float(function(np.asarray(x, dtype=float)))

    def simulate(x):
        value = true_value(x)
        return value + noise(random, value - function.best_value())

    high = np.full(case.dimension, 5.0)
    return Problem(case, -high, high, simulate, true_value)


def targets(case):
    return _function(case).best_value() + TARGETS


def _function(case):
    return cocoex.BareProblem("bbob", case.function, case.dimension, case.instance)
