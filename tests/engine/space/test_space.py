import itertools
import math
import sys

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.engine.support import ALGORITHMS, UNIT, add_result, points, problem_of, recorded, run
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Parameter
from trisect_server.engine.records import Result

LARGEST = sys.float_info.max
doubles = st.floats(allow_nan=False, allow_infinity=False)


def first_points(parameters, count):
    return points(run(Engine(problem_of(parameters)), lambda x: 0.0, count))


def assert_distinct_and_inside(parameter, algorithm, direction):
    engine = Engine(problem_of([parameter], algorithm))
    found = [x for (x,) in points(run(engine, lambda x: direction * x[0], 60))]
    assert len(set(found)) == len(found)
    assert all(parameter.low <= x <= parameter.high for x in found)
    assert len(found) == 60 or engine.exhausted


@settings(max_examples=25)
@given(doubles, doubles, st.sampled_from(["logo", "hybrid"]), st.sampled_from([1, -1]))
@example(-LARGEST, LARGEST, "logo", 1)
@example(-LARGEST, LARGEST, "hybrid", -1)
@example(-5e-324, 5e-324, "hybrid", 1)
@example(-0.0, 0.0, "logo", 1)
def test_points_are_distinct_and_inside_any_range(a, b, algorithm, direction):
    low, high = sorted((a, b))
    assert_distinct_and_inside(Parameter(low, high), algorithm, direction)
    low, high = sorted((abs(a) or 5e-324, abs(b) or 5e-324))
    assert_distinct_and_inside(Parameter(low, high, log=True), algorithm, direction)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("low", [1.0, 1e300, 5e-324])
@pytest.mark.parametrize("ulps", [1, 4, 27])
def test_a_range_of_a_few_doubles_is_exhausted(ulps, low, log, algorithm):
    parameter = Parameter(low, low + ulps * math.ulp(low), log=log)
    engine = Engine(problem_of([parameter], algorithm))
    found = points(run(engine, lambda x: x[0], 100))
    assert ulps / 3 <= len(set(found)) == len(found) <= ulps + 1
    assert engine.exhausted
    assert not engine.propose().trials


def test_a_side_too_short_to_cut_leaves_the_others_to_be_cut():
    found = first_points([Parameter(1.0, math.nextafter(1.0, 2)), UNIT], 27)
    assert len({y for _, y in found}) == 27


def test_no_point_repeats_as_cells_shrink_to_nothing():
    engine = Engine(problem_of([Parameter(-5.0, 10.0)], w=(30,)))
    found = points(run(engine, lambda x: -abs(x[0] - math.pi), 600))
    assert len(set(found)) == 600
    assert engine.best.point[0] == pytest.approx(math.pi, abs=1e-14)


def test_a_range_whose_width_overflows_is_cut_in_thirds():
    found = first_points([Parameter(-1.5e308, 1.5e308)], 3)
    assert [x for (x,) in found] == pytest.approx([0, -1e308, 1e308])


def test_a_log_scale_is_cut_in_its_logarithm():
    found = first_points([Parameter(1e-6, 1.0, log=True)], 3)
    assert [x for (x,) in found] == pytest.approx([1e-3, 1e-5, 1e-1], rel=1e-12)
    found = first_points([Parameter(1, 10**6, "integer", log=True)], 3)
    assert [x for (x,) in found] == pytest.approx([1e3, 1e1, 1e5], rel=0.11)


def test_a_fixed_parameter_keeps_its_value_and_is_never_cut():
    found = first_points([Parameter(0.1, 0.1), UNIT, Parameter(7, 7, "integer")], 3)
    assert found == [(0.1, 1 / 2, 7), (0.1, 1 / 6, 7), (0.1, 5 / 6, 7)]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_with_all_parameters_fixed_there_is_one_trial(algorithm):
    engine = Engine(problem_of([Parameter(2.0, 2.0), Parameter(0, 0, "choice")], algorithm))
    assert not engine.exhausted
    assert points(run(engine, sum, 10, workers=3)) == [(2.0, 0)]
    assert engine.exhausted
    assert engine.cell_bounds(1) == ((2.0, 0), (2.0, 0))


discrete = st.builds(
    lambda low, count, kind, log: (
        Parameter(0, count - 1, kind)
        if kind == "choice"
        else Parameter(low, low + count - 1, kind, log and low > 0)
    ),
    st.sampled_from([-4, 1, 3, 2**53 - 20]),
    st.integers(1, 11),
    st.sampled_from(["integer", "choice"]),
    st.booleans(),
)


@settings(max_examples=25)
@given(st.lists(discrete, min_size=1, max_size=2), st.sampled_from(ALGORITHMS), st.integers(1, 5))
def test_a_grid_is_evaluated_exactly_once(parameters, algorithm, workers):
    engine = Engine(problem_of(parameters, algorithm))
    found = points(run(engine, lambda x: math.sin(x[0] % 100), 1000, workers))
    assert sorted(found) == list(itertools.product(*(range(p.low, p.high + 1) for p in parameters)))
    assert all(type(value) is int for point in found for value in point)
    assert engine.exhausted


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_grid_is_exhausted_as_soon_as_its_last_trial_exists(algorithm):
    engine = Engine(problem_of([Parameter(1, 3, "integer")] * 2, algorithm))
    add_result(engine, (1, 3), Result("completed", 0.0))
    add_result(engine, (1, 3), Result("completed", 0.0))
    proposed = []
    while not engine.exhausted:
        trials = engine.propose().trials
        assert trials
        proposed += points(trials)
    assert len(set(proposed) - {(1, 3)}) == len(proposed) == 8


def test_a_range_of_integers_is_trisected_and_one_of_two_bisected():
    session = recorded(problem_of([Parameter(1, 8, "integer")]))
    run(session, lambda x: 0.0, 4)
    ranges = [(*low, *high) for low, high in map(session.cell_bounds, range(1, 7))]
    assert ranges == [(1, 8), (4, 5), (1, 3), (6, 8), (4, 4), (5, 5)]


@pytest.mark.parametrize("log", [False, True])
def test_an_integer_among_quadrillions_is_found(log):
    engine = Engine(problem_of([Parameter(1, 2**53, "integer", log)], maximize=False))
    run(engine, lambda x: abs(math.log(x[0] / 123_456_789_012)), 600)
    assert engine.best.point == (123_456_789_012,)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_thousand_parameters_need_no_embedding(algorithm):
    engine = Engine(problem_of([UNIT] * 1000, algorithm))
    trials = run(engine, lambda x: -sum((v - 0.2) ** 2 for v in x), 40, workers=4)
    assert len(set(points(trials))) == 40
    assert engine.best.result.value > -90
