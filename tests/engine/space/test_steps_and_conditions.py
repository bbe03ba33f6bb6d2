import itertools
import math
import random
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.support import UNIT, Replicas, add_result, points, run
from trisect_server.engine.engine import Engine
from trisect_server.engine.grid import Grid
from trisect_server.engine.problem import Algorithm, Parameter, Problem, When
from trisect_server.engine.records import Result
from trisect_server.engine.space.presence import Presence


def values(grid):
    return [grid.value(entry) for entry in range(grid.first, grid.last + 1)]


@given(st.integers(-9999, 9999), st.integers(1, 99), st.integers(1, 40), st.integers(-300, 300))
def test_grid_values_are_the_decimals_that_a_person_would_type(low, step, steps, exponent):
    typed = [float(Decimal(low + k * step).scaleb(exponent)) for k in range(steps + 1)]
    grid = Grid.of(typed[0], typed[-1], float(Decimal(step).scaleb(exponent)))
    assert values(grid) == typed
    assert [grid.value(grid.find(value)) for value in typed] == typed


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ((0.0, 1.0, 0.3), [0.0, 0.3, 0.6, 0.9]),
        ((0.0, 1.0, 1 / 3), [0.0, 1 / 3, 2 / 3, 1.0]),
        ((0.0, 0.6, 0.1 + 0.2), [0.0, 0.3, 0.6]),
        ((-1e308, 1e308, 1e308), [-1e308, 0.0, 1e308]),
    ],
)
def test_a_grid_ends_at_high_only_if_a_step_lands_there(bounds, expected):
    assert values(Grid.of(*bounds)) == expected


def test_a_rounded_number_is_found_on_the_grid_and_one_between_steps_is_not():
    grid = Grid.of(0.1, 0.5, 0.1)
    assert grid.value(grid.find(0.1 + 0.2)) == grid.value(grid.find(0.30000001192)) == 0.3
    assert [grid.find(value) for value in (0.301, 0.6, 0.0)] == [None] * 3


def random_space(seed):
    """Four choices or integers, each of which may depend on earlier choices."""
    generator, parameters = random.Random(seed), []
    for index in range(4):
        allowed = {}
        for switch, earlier in enumerate(parameters):
            if earlier.kind == "choice" and generator.random() < 0.5:
                own = frozenset(generator.sample(range(3), generator.randint(1, 2)))
                for place, entries in [(switch, own), *earlier.when]:
                    allowed[place] = allowed.get(place, entries) & entries
        kind = generator.choice(["choice", "choice", "integer"])
        when = When(allowed.items() if all(allowed.values()) else ())
        parameters.append(Parameter(0, 2, kind, name=f"p{index}", when=when))
    return tuple(parameters)


def seen(parameters, point):
    pairs = zip(parameters, point, strict=True)
    return tuple(entry if each.when.holds_at(point) else None for each, entry in pairs)


@pytest.mark.parametrize("name", ["hybrid", "logo"])
@pytest.mark.parametrize("seed", range(8))
def test_each_distinct_point_is_tried_once_and_then_the_search_is_exhausted(name, seed):
    parameters = random_space(seed)
    distinct = {seen(parameters, point) for point in itertools.product(range(3), repeat=4)}
    assert Presence(parameters).count_points() == len(distinct)
    engine = Engine(Problem(False, parameters, Algorithm(name)))
    tried = points(run(engine, lambda x: random.Random(str(x)).random(), len(distinct), workers=3))
    assert {seen(parameters, point) for point in tried} == distinct
    assert engine.exhausted


def test_a_conditional_search_goes_alike_on_replicas():
    when = When([(0, frozenset([1]))])
    parameters = (Parameter(0, 2, "choice"), Parameter(0.0, 1.0, when=when), Parameter(0.0, 1.0))
    problem = Problem(False, parameters)

    def objective(x):
        return (x[2] - 0.2) ** 2 + ((x[1] - 0.8) ** 2 if x[0] == 1 else 0.05)

    alone = points(run(Engine(problem), objective, 40))
    assert points(run(Replicas(problem), objective, 40)) == alone
    assert {x[1] for x in alone if x[0] != 1} == {0.5}


@pytest.mark.parametrize("winner", [0, 1])
def test_absent_parameters_do_not_hinder_a_descent(winner):
    first, second = (Parameter(0.0, 1.0, when=When([(0, frozenset([each]))])) for each in (0, 1))
    parameters = (Parameter(0, 1, "choice"), *[UNIT] * 3, *[first] * 2, *[second] * 3)

    def valley(x):
        sums = itertools.accumulate(v - 0.3 for v in (*x[1:4], *(x[6:] if x[0] else x[4:6])))
        return sum(each**2 for each in sums) + 0.05 * (x[0] != winner)

    trials = run(Engine(Problem(False, parameters)), valley, 200)
    assert min(trial.result.value for trial in trials) < 1e-8


@pytest.mark.parametrize("seed", range(5))
def test_a_step_along_one_axis_keeps_the_other_values_to_the_last_digit(seed):
    generator = random.Random(seed)
    start = (*(10 ** generator.uniform(-9, -6) for _ in range(3)), 2)
    parameters = (*[Parameter(1e-9, 1e-6, log=True)] * 3, Parameter(0, 4, "integer"))
    engine = Engine(Problem(False, parameters))
    add_result(engine, start, Result("completed", 0.0))
    trials = run(engine, lambda x: 1 + math.dist(x, start), 30)
    pairs = [pair for trial in trials for pair in zip(trial.point[:3], start, strict=False)]
    close = [(tried, own) for tried, own in pairs if math.isclose(tried, own, rel_tol=1e-13)]
    assert close
    assert all(tried == own for tried, own in close)
