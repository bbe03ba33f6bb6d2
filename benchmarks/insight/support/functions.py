"""Test functions of sensitivity analysis and of optimization, with their true importances.

Each takes points as columns, (d, n). The truth is taken on the function itself.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt
from scipy.stats import qmc


@dataclass(frozen=True)
class Function:
    name: str
    low: np.ndarray
    high: np.ndarray
    evaluate: Callable[[np.ndarray], np.ndarray]

    def instance(self, seed):
        """On a box with up to a tenth cut off each end, so that no search begins at an optimum."""
        cuts = np.random.default_rng(seed).uniform(0, 0.1, (2, len(self.low)))
        low, high = self.low, self.high
        return Function(
            self.name, low + cuts[0] * (high - low), high - cuts[1] * (high - low), self.evaluate
        )

    def even_points(self, count):
        """Two independent sets, (2, d, count)."""
        shares = qmc.Sobol(2 * len(self.low), rng=1).random(count).T.reshape(2, -1, count)
        return self.low[:, None] + shares * (self.high - self.low)[:, None]

    def true_shares(self):
        """By Sobol's total indices, and by his first-order ones, which leave out interactions."""
        a, b = self.even_points(2**15)
        at_a, at_b = self.evaluate(a), self.evaluate(b)
        mixed = (np.where(np.arange(len(a))[:, None] == axis, b, a) for axis in range(len(a)))
        changes = np.array([self.evaluate(each) - at_a for each in mixed])
        total = np.mean(changes**2, axis=1)
        first = np.mean(changes * (at_b - at_b.mean()), axis=1).clip(0)
        return total / total.sum(), first / first.sum()


FUNCTIONS = {}


def function(*bounds):
    def add(formula):
        low, high = np.array(bounds, dtype=float).T
        FUNCTIONS[formula.__name__] = Function(formula.__name__, low, high, lambda x: formula(*x))

    return add


@function(*[(-5, 5)] * 6)
def weighted_bowl(*x):
    return sum(weight * (each - 1) ** 2 for weight, each in zip((8, 6, 4, 2, 1, 0), x, strict=True))


@function(*[(-pi, pi)] * 3)
def ishigami(a, b, c):
    return sin(a) + 7 * sin(b) ** 2 + 0.1 * c**4 * sin(a)


@function(*[(0, 1)] * 6)
def sobol_g(*x):
    pairs = zip((0, 1, 4.5, 9, 99, 99), x, strict=True)
    return np.prod([(abs(4 * each - 2) + a) / (1 + a) for a, each in pairs], axis=0)


@function(*[(0, 1)] * 10)
def friedman(a, b, c, d, e, *_):
    return 10 * sin(pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


@function((-5, 10), (0, 15), *[(0, 1)] * 4)
def padded_branin(x, y, *_):
    return (y - 5.1 * x**2 / (4 * pi**2) + 5 * x / pi - 6) ** 2 + (10 - 1.25 / pi) * cos(x) + 10


@function(*[(-2, 2)] * 5)
def rosenbrock(*x):
    return sum(100 * (x[i + 1] - x[i] ** 2) ** 2 + (1 - x[i]) ** 2 for i in range(4))


@function(
    (0.05, 0.15), (100, 50_000), (63_070, 115_600), (990, 1110),
    (63.1, 116), (700, 820), (1120, 1680), (9855, 12_045),
)  # fmt: skip
def borehole(bore, reach, upper, upper_head, lower, lower_head, length, conductivity):
    ratio = log(reach / bore)
    resistance = 1 + 2 * length * upper / (ratio * bore**2 * conductivity) + upper / lower
    return 2 * pi * upper * (upper_head - lower_head) / (ratio * resistance)


@function((30, 60), (0.005, 0.02), (0.002, 0.01), (1000, 5000), (9e4, 11e4), (290, 296), (340, 360))
def piston(mass, area, volume, spring, pressure, ambient, gas):
    force = pressure * area + 19.62 * mass - spring * volume / area
    energy = pressure * volume * ambient / gas
    swept = area / (2 * spring) * (sqrt(force**2 + 4 * spring * energy) - force)
    return 2 * pi * sqrt(mass / (spring + area**2 * energy / swept**2))


@function((5, 60), (10, 120), (500, 1500), (800, 1200))
def beam_stress(width, height, length, load):
    return 6 * load * length / (width * height**2)


@function(*[(-1, 1)] * 5)
def interaction(a, b, c, d, _):
    return 3 * a * b + c + 0.5 * d**2


@function(*[(0, 1)] * 4)
def narrow_well(a, b, c, d):
    return -exp(-30 * (a - 0.3) ** 2 - 10 * (b - 0.7) ** 2 - 2 * (c - 0.4) ** 2) + 0.05 * d


@function(*[(-5, 5)] * 4)
def weighted_rastrigin(*x):
    pairs = zip((4, 3, 2, 1), x, strict=True)
    return sum(weight * (each**2 - 10 * cos(2 * pi * each)) for weight, each in pairs)
