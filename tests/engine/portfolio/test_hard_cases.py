import math
import random

import pytest

from benchmarks.support.functions import rosenbrock
from tests.engine.portfolio.support import bowl, minimizing, reaches
from tests.engine.support import failing, points, run
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Parameter

pytestmark = pytest.mark.filterwarnings("error")


def in_one_corner(x):
    """The last parameter matters only where the others are near their best."""
    base = (x[0] - 0.93) ** 2 + (x[1] - 0.94) ** 2
    return base - (x[2] if base < 1e-3 else 0.0)


def noisy(x):
    return bowl(x) + random.Random(str(x)).gauss(0, 1e-5)


def rastrigin(x):
    offsets = [10 * value - 3.3 - axis for axis, value in enumerate(x)]
    return sum(z**2 + 10 - 10 * math.cos(2 * math.pi * z) for z in offsets)


# The objective, its dimensions, the target and the budget.
CASES = {
    "valley across the axes": (bowl, 5, 1e-12, 150),
    "curved valley": (lambda x: rosenbrock([4 * v - 2 for v in x]), 4, 1e-8, 500),
    "many dips along each axis": (rastrigin, 4, 1e-6, 500),
    "one dimension": (lambda x: abs(x[0] - 0.123) ** 1.5, 1, 1e-9, 100),
    "on a bound": (lambda x: bowl(x[:2]) + x[2] * (1 + x[0]), 3, 1e-10, 120),
    "in a corner": (lambda x: (1 + x[0]) * (2 - x[1]) * (1 + x[2]) - 1, 3, 0.0, 60),
    "steps": (lambda x: math.floor(300 * bowl(x)), 4, 0.0, 300),
    "plateau": (lambda x: min(math.dist(x, (0.8, 0.25)), 0.15) ** 2, 2, 1e-10, 200),
    "kink": (lambda x: abs(x[0] - x[1] - 0.1) + 0.1 * abs(x[0] + x[1] - 0.7), 2, 1e-6, 400),
    "near the largest double": (lambda x: 1e307 * (bowl(x) - 17), 3, 1e307 * (1e-8 - 17), 120),
    "near the smallest double": (lambda x: 1e-300 * bowl(x), 3, 1e-308, 120),
    "twelfth digit": (lambda x: 1 + 1e-11 * bowl(x), 3, 1 + 1e-15, 120),
    "penalty": (lambda x: 1e30 if x[0] > 0.32 else bowl(x), 3, 1e-8, 250),
    "modest penalty": (lambda x: 1e6 + x[0] if x[0] > 0.32 else bowl(x), 3, 1e-8, 250),
    "failing region": (lambda x: math.nan if sum(x) > 1.1 else bowl(x), 3, 1e-8, 250),
    "on the edge of failure": (lambda x: math.nan if x[0] < 0.35 else bowl(x), 2, 0.0049, 500),
    "random failures": (failing(bowl, 0.3), 3, 1e-8, 250),
    "noise": (noisy, 4, 1e-5, 250),
    "idle parameters": (lambda x: bowl(x[1:3]), 6, 1e-10, 100),
    "matters in one corner": (in_one_corner, 3, -0.999, 250),
    "twenty dimensions": (bowl, 20, 1e-4, 700),
}


@pytest.mark.parametrize("case", CASES)
def test_the_optimum_is_found(case):
    objective, dimensions, target, budget = CASES[case]
    engine = Engine(minimizing(dimensions))
    assert reaches(target, objective, dimensions, budget, engine=engine)
    assert engine.numerical_failures == {}


@pytest.mark.parametrize("case", ["valley across the axes", "penalty", "random failures"])
def test_the_optimum_is_found_by_many_workers(case):
    objective, dimensions, target, budget = CASES[case]
    assert reaches(target, objective, dimensions, 3 * budget, workers=8)


@pytest.mark.parametrize(
    "objective",
    [
        lambda x: 7.0,
        lambda x: math.nan,
        lambda x: random.Random(str(x)).choice([-1.7e308, -1.0, 0.0, 5e-324, 1.7e308, math.nan]),
    ],
    ids=["constant", "always fails", "wild"],
)
@pytest.mark.parametrize("workers", [1, 5])
def test_a_function_with_nothing_to_model_still_gets_new_points(objective, workers):
    trials = run(Engine(minimizing(3)), objective, 300, workers)
    assert len(set(points(trials))) == 300
    assert all(0 <= value <= 1 for point in points(trials) for value in point)


def test_a_box_of_few_doubles_is_searched_without_a_repeat():
    narrow = Parameter(1.0, 1.0 + 8 * math.ulp(1.0))
    trials = run(Engine(minimizing([narrow] * 2)), lambda x: abs(x[0] - x[1]) + x[0] - 1, 200)
    assert len(set(points(trials))) == len(trials) <= 81
    assert (1.0, 1.0) in points(trials)
