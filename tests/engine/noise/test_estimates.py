"""What is recommended from given results, and with which standard error."""

import math
from statistics import stdev

import pytest

from tests.engine.noise.support import add_all, noisy_engine, search, with_noise
from trisect_server.engine.goal import Goal
from trisect_server.engine.problem import Objective, Parameter, Problem

A, B = (0.1, 0.1), (0.9, 0.9)


def test_one_result_has_no_standard_error_and_assures_nothing():
    add_all(engine := noisy_engine(), A, [3])
    estimate = engine.estimate
    assert (estimate.mean, estimate.standard_error, estimate.assured) == (3, None, None)


def test_replicates_give_their_mean_and_an_error_widened_by_students_t():
    add_all(engine := noisy_engine(), A, values := [1, 2, 3, 4, 5])
    estimate = engine.estimate
    assert (estimate.mean, estimate.count) == (3, 5)
    # With 4 degrees of freedom, 2.869 standard errors cover what 2 do for a known noise.
    assert 2 * estimate.standard_error == pytest.approx(2.869 * stdev(values) / 5**0.5, rel=1e-3)


@pytest.mark.parametrize(("sd", "told"), [(2.0, ()), (None, (2.0,))])
def test_a_stated_noise_is_used_until_the_repeats_contradict_it(sd, told):
    add_all(engine := noisy_engine(sd=sd), A, [1, 2, 3, 4], standard_errors=told)
    assert engine.estimate.standard_error == pytest.approx(1)
    add_all(engine, A, [-50, 55], standard_errors=told)
    assert engine.estimate.standard_error > 10


def test_a_well_known_point_beats_one_lucky_value():
    add_all(engine := noisy_engine(), A, [0, 2, 1, -1, 3, 1, 0, 2])
    add_all(engine, B, [-0.5])
    assert engine.best.point == A


def test_the_recommendation_gets_worse_as_evidence_comes():
    add_all(engine := noisy_engine(), A, [1.0, 1.2, 0.8])
    add_all(engine, B, [0.0, 0.1])
    assert engine.best.point == B
    add_all(engine, B, [3.0, 3.1, 2.9])
    assert (engine.best.point, engine.estimate.mean) == (A, pytest.approx(1))


def test_a_point_is_recommended_only_once_it_is_surely_feasible():
    engine = noisy_engine(constraints=("g <= 0",))
    for residual in (-1.0, 0.2):
        add_all(engine, A, [residual], residuals=(residual,))
    assert (engine.best, engine.closest.point) == (None, A)
    for residual in (-1.0, 0.2) * 10:
        add_all(engine, A, [residual], residuals=(residual,))
    assert engine.best.point == A
    assert engine.estimate.confidence > 0.99


def test_a_member_of_the_front_leaves_it_when_its_mean_is_dominated():
    engine = noisy_engine(objectives=(Objective(False), Objective(False)))
    add_all(engine, A, [1.0, 1.2], other_values=(1.0,))
    add_all(engine, B, [0.5], other_values=(2.0,))
    assert engine.take_front_change().joined == [1, 3]
    add_all(engine, B, [3.5], other_values=(2.0,))
    assert engine.take_front_change() == ([], [3])
    assert engine.front.costs.tolist() == [[pytest.approx(1.1), 1.0]]


def test_a_point_that_nothing_chose_is_estimated_from_all_its_results():
    search(engine := noisy_engine([Parameter(1.0, 1.0)]), with_noise(sum, 1.0), 12)
    assert engine.estimate.count == 12


def test_the_errors_of_outputs_carry_over_to_a_constraint():
    goal = Goal(Problem(False, (), constraints=("2 * a - b <= 1", "c <= 0")))
    outputs, errors = {"a": 1.0, "b": 1.0, "c": 1.0}, {"cost": 0.5, "a": 0.1, "b": 0.3}
    cost, first, second = goal.standard_errors((), outputs, errors, ["cost"])
    assert (cost, second) == (0.5, None)
    assert math.isclose(first, 2 * 0.1 + 0.3)
