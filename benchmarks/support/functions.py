"""The eleven problems of the paper's Table 1, with the counts that it reports."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from trisect_server.engine.problem import Algorithm, Parameter, Problem

# The paper counts a problem as solved when its Error is below this.
TOLERANCE = 1e-4


@dataclass(frozen=True)
class Function:
    """The paper's counts are None where it did not reach the tolerance."""

    name: str
    formula: Callable[[Sequence[float]], float]
    bounds: tuple[tuple[float, float], ...]
    optimum: float
    paper_soo: int | None
    paper_bamsoo: int | None
    paper_logo: int
    maximize: bool = False
    budget: int = 4000

    def __call__(self, x: Sequence[float]) -> float:
        return self.formula(x)

    def error(self, value: float) -> float:
        """The paper's Error: relative, unless the optimum is 0."""
        return abs(self.optimum - value) / (abs(self.optimum) or 1.0)

    def problem(self, algorithm: Algorithm | str) -> Problem:
        if isinstance(algorithm, str):
            algorithm = Algorithm(algorithm)
        parameters = tuple(Parameter(low, high) for low, high in self.bounds)
        return Problem(self.maximize, parameters, algorithm)

    def shifted(self, seed: int) -> "Function":
        """The same with each side moved by up to 5%, which keeps an optimum inside."""
        generator = random.Random(f"{self.name} {seed}")
        moves = [generator.uniform(-0.05, 0.05) * (high - low) for low, high in self.bounds]
        pairs = zip(self.bounds, moves, strict=True)
        return replace(self, bounds=tuple((low + by, high + by) for (low, high), by in pairs))

    def with_idle(self, count: int) -> "Function":
        """The same with parameters of no effect after its own."""
        own, formula = len(self.bounds), self.formula
        bounds = self.bounds + ((0.0, 1.0),) * count
        return replace(self, formula=lambda x: formula(x[:own]), bounds=bounds)


def sines(x: Sequence[float]) -> float:
    return math.prod((math.sin(13 * v) * math.sin(27 * v) + 1) / 2 for v in x)


def peaks(point: Sequence[float]) -> float:
    x, y = point
    return (
        3 * (1 - x) ** 2 * math.exp(-(x**2) - (y + 1) ** 2)
        - 10 * (x / 5 - x**3 - y**5) * math.exp(-(x**2) - y**2)
        - math.exp(-((x + 1) ** 2) - y**2) / 3
    )


def branin(point: Sequence[float]) -> float:
    x, y = point
    valley = y - 5.1 / (4 * math.pi**2) * x**2 + 5 / math.pi * x - 6
    return valley**2 + 10 * (1 - 1 / (8 * math.pi)) * math.cos(x) + 10


def rosenbrock(x: Sequence[float]) -> float:
    return sum(100 * (x[i + 1] - x[i] ** 2) ** 2 + (x[i] - 1) ** 2 for i in range(len(x) - 1))


# Each well's depth, its steepness along each axis, and its centre in units of 10⁻⁴.
_HARTMAN_3 = (
    (1.0, (3, 10, 30), (3689, 1170, 2673)),
    (1.2, (0.1, 10, 35), (4699, 4387, 7470)),
    (3.0, (3, 10, 30), (1091, 8732, 5547)),
    (3.2, (0.1, 10, 35), (381, 5743, 8828)),
)
_HARTMAN_6 = (
    (1.0, (10, 3, 17, 3.5, 1.7, 8), (1312, 1696, 5569, 124, 8283, 5886)),
    (1.2, (0.05, 10, 17, 0.1, 8, 14), (2329, 4135, 8307, 3736, 1004, 9991)),
    (3.0, (3, 3.5, 1.7, 10, 17, 8), (2348, 1451, 3522, 2883, 3047, 6650)),
    (3.2, (17, 8, 0.05, 10, 0.1, 14), (4047, 8828, 8732, 5743, 1091, 381)),
)


def _hartman(wells: Sequence[tuple], x: Sequence[float]) -> float:
    total = 0.0
    for depth, steepness, centre in wells:
        terms = zip(steepness, centre, x, strict=True)
        total -= depth * math.exp(-sum(a * (v - c / 1e4) ** 2 for a, c, v in terms))
    return total


# Each well's width and centre.
_SHEKEL = (
    (0.1, (4, 4, 4, 4)),
    (0.2, (1, 1, 1, 1)),
    (0.2, (8, 8, 8, 8)),
    (0.4, (6, 6, 6, 6)),
    (0.4, (3, 7, 3, 7)),
    (0.6, (2, 9, 2, 9)),
    (0.3, (5, 5, 3, 3)),
    (0.7, (8, 1, 8, 1)),
    (0.5, (6, 2, 6, 2)),
    (0.5, (7, 3.6, 7, 3.6)),
)


def _shekel(wells: int, x: Sequence[float]) -> float:
    return -sum(1 / (math.dist(x, centre) ** 2 + width) for width, centre in _SHEKEL[:wells])


_UNIT, _TEN, _WIDE = ((0.0, 1.0),), ((0.0, 10.0),), ((-5.0, 10.0),)
_SINE_PEAK = 0.975599143811575

SIN_2 = Function("Sin 2", sines, _UNIT * 2, _SINE_PEAK**2, 271, 181, 45, maximize=True)

TABLE_1 = (
    Function("Sin 1", sines, _UNIT, _SINE_PEAK, 57, 30, 17, maximize=True),
    SIN_2,
    Function("Peaks", peaks, ((-3.0, 3.0),) * 2, 8.106213589442337, 141, 37, 35, maximize=True),
    Function("Branin", branin, ((-5.0, 10.0), (0.0, 15.0)), 0.397887357729738, 339, 121, 85),
    Function("Rosenbrock 2", rosenbrock, _WIDE * 2, 0.0, 491, None, 137),
    Function(
        "Hartman 3", partial(_hartman, _HARTMAN_3), _UNIT * 3, -3.862779787332663, 359, 126, 65
    ),
    Function("Shekel 5", partial(_shekel, 5), _TEN * 4, -10.153199679058231, 1101, 316, 157),
    Function("Shekel 7", partial(_shekel, 7), _TEN * 4, -10.402940566818664, 1117, 95, 157),
    Function("Shekel 10", partial(_shekel, 10), _TEN * 4, -10.536409816692046, 1117, None, 197),
    Function(
        "Hartman 6", partial(_hartman, _HARTMAN_6), _UNIT * 6, -3.322368011415515, 1759, None, 161
    ),
    Function("Rosenbrock 10", rosenbrock, _WIDE * 10, 0.0, None, None, 1793, budget=8000),
)
