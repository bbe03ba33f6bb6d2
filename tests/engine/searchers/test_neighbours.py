import itertools
import math

import pytest

from tests.engine.portfolio.support import bowl, minimizing, reaches
from tests.engine.support import UNIT, points, run
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Parameter

pytestmark = pytest.mark.filterwarnings("error")

MIXED = [Parameter(1, 40, "integer"), Parameter(0, 3, "choice"), Parameter(1e-5, 1.0, log=True)]


@pytest.mark.parametrize("workers", [1, 6])
@pytest.mark.parametrize(("count", "choice"), [(1, 3), (17, 0), (29, 2), (40, 1)])
def test_a_bowl_of_an_integer_a_choice_and_a_real_is_solved(count, choice, workers):
    def mixed_bowl(x):
        return ((x[0] - count) / 10) ** 2 + (x[1] != choice) + (math.log10(x[2]) + 3.3) ** 2

    assert reaches(1e-4, mixed_bowl, MIXED, 300, workers)


def test_a_choice_is_found_that_is_best_only_once_the_reals_have_followed_it():
    floors, centres = (0.3, 0.1, 0.2, 0.0), (0.5, 0.4, 0.2, 0.9)

    def objective(x):
        return floors[x[0]] + 5 * sum((value - centres[x[0]]) ** 2 for value in x[1:])

    assert reaches(1e-6, objective, [Parameter(0, 3, "choice"), UNIT, UNIT], 300)


def test_integers_of_many_values_follow_a_valley_to_its_last_unit():
    wide = Parameter(0, 100_000, "integer")
    assert reaches(1e-20, lambda x: bowl([value / 100_000 for value in x]), [wide] * 3, 200)


def test_choices_alone_are_improved_one_at_a_time():
    wanted = (3, 0, 4, 1, 1, 2)

    def misses(x):
        return sum(value != right for value, right in zip(x, wanted, strict=True))

    assert reaches(0, misses, [Parameter(0, 4, "choice")] * 6, 150)


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.parametrize("sizes", [(3, 3, 1), (9, 6, 3)])
def test_a_finite_space_is_evaluated_exactly_once(sizes, workers):
    kinds = ("integer", "integer", "choice")
    engine = Engine(minimizing([Parameter(0, n - 1, k) for n, k in zip(sizes, kinds, strict=True)]))
    trials = run(engine, lambda x: bowl([value / 9 for value in x]), 1000, workers)
    assert sorted(points(trials)) == list(itertools.product(*map(range, sizes)))
    assert all(type(value) is int for point in points(trials) for value in point)
    assert engine.exhausted
