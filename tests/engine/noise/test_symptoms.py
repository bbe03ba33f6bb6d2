import math

import pytest

from benchmarks.support.drive import drive
from tests.engine.noise.support import add_all, bowl, with_noise
from tests.engine.support import UNIT, problem_of
from trisect_server.engine.engine import Engine


def apparent_noise(objective, dimensions=2, algorithm="hybrid"):
    engine = Engine(problem_of([UNIT] * dimensions, algorithm, maximize=False))
    return next(
        filter(None, (engine.apparent_noise() for _ in drive(engine, objective, 160))), None
    )


@pytest.mark.parametrize(
    ("dimensions", "algorithm", "sd"), [(1, "hybrid", 1.0), (3, "hybrid", 0.01), (2, "logo", 0.3)]
)
def test_noise_is_noticed_and_roughly_measured(dimensions, algorithm, sd):
    assert sd / 3 < apparent_noise(with_noise(bowl, sd), dimensions, algorithm) < 3 * sd


EXACT = {
    "a bowl": bowl,
    "a cusp": lambda x: bowl(x) ** 0.25,
    "steps": lambda x: math.floor(20 * bowl(x)),
    "a cliff at the optimum": lambda x: sum(x) + 5 * (x[0] < 0.3),
    "ripples": lambda x: bowl(x) + math.cos(90 * x[0]) + math.cos(70 * x[1]),
    "rounding errors": with_noise(lambda x: 1 + bowl(x), 1e-12),
}


@pytest.mark.parametrize("name", EXACT)
def test_an_exact_function_does_not_look_noisy(name):
    assert apparent_noise(EXACT[name]) is None


def test_imported_replicates_that_differ_look_noisy():
    engine = Engine(problem_of([UNIT]))
    add_all(engine, (0.5,), [1.0, 1.0])
    assert engine.apparent_noise() is None
    add_all(engine, (0.5,), [4.0])
    assert engine.apparent_noise() == pytest.approx(3 / 2**0.5)
