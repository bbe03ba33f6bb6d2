import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.support.drive import simulate, solve
from benchmarks.support.functions import TABLE_1
from tests.engine.support import (
    ALGORITHMS,
    UNIT,
    add_result,
    failing,
    points,
    problem_of,
    roll_out,
    run,
    simulator,
    waves,
)
from tests.engine.tree.reference import Reference
from trisect._shared.rollout import RolloutRule
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Algorithm, Problem
from trisect_server.engine.records import Result

seeds = st.integers(0, 10**6)
weights = st.sampled_from([(1,), (2,), (5,), (1, 2), (3, 4, 5, 6, 8, 30)])
depth_limits = st.sampled_from(["w-sqrt", "sqrt"])


def run_reference(reference, objective, budget, workers=1, seed=0):
    proposed = iter(reference)
    for _, evaluation in simulate(lambda: next(proposed), budget, workers, seed):
        evaluation.value = objective(evaluation.point)
        yield evaluation.point


@settings(max_examples=25)
@given(st.integers(2, 4), weights, depth_limits, seeds)
def test_one_worker_gets_algorithm_1(dimensions, w, depth_limit, seed):
    objective = waves(dimensions, seed)
    engine = Engine(problem_of([UNIT] * dimensions, w=w, depth_limit=depth_limit))
    expected = list(run_reference(Reference(dimensions, w, depth_limit), objective, 100))
    assert points(run(engine, objective, 100)) == expected


@pytest.mark.parametrize("dimensions", [1, 3])
def test_soo_is_logo_with_w_of_1(dimensions):
    objective = waves(dimensions, 1)
    expected = list(run_reference(Reference(dimensions, (1,)), objective, 300))
    assert points(run(Engine(problem_of([UNIT] * dimensions, "soo")), objective, 300)) == expected


@settings(max_examples=25)
@given(st.integers(2, 3), weights, st.integers(1, 12), st.sampled_from([0, 0.2, 1]), seeds)
def test_many_workers_and_failures_get_plogo_op(dimensions, w, workers, share, seed):
    objective = failing(waves(dimensions, seed), share)
    engine = Engine(problem_of([UNIT] * dimensions, w=w))
    expected = list(run_reference(Reference(dimensions, w), objective, 80, workers, seed))
    assert points(run(engine, objective, 80, workers, seed)) == expected


@settings(max_examples=25)
@given(weights, st.sampled_from([0, 0.01, 0.3]), st.sampled_from([1, 0.8]), st.booleans(), seeds)
def test_logo_op_gets_algorithm_2(w, margin, discount, maximize, seed):
    rewards = [waves(2, seed + step) for step in range(6)]
    reference = Reference(2, w, margin=margin)
    for evaluation in itertools.islice(reference, 81):
        # Lines 15-2 to 15-8, where Rmax is 0.1 and the horizon 6.
        cutoff, z = reference.best() - margin, 0.0
        for t, reward in enumerate(rewards):
            z += discount**t * (reward(evaluation.point) + 0.1)
            if t < 5 and z + sum(0.1 * discount**j for j in range(t + 1, 6)) < cutoff:
                evaluation.complete = False
                break
        evaluation.value = z

    sign = 1 if maximize else -1
    rule = RolloutRule(maximize, sign * 0.1, margin, discount, horizon=6)
    engine = Engine(Problem(maximize, (UNIT, UNIT), Algorithm("logo-op", w), rule))

    def rollout(x):
        best = engine.best and engine.best.result.value
        return roll_out(rule, [sign * (reward(x) + 0.1) for reward in rewards], best)

    trials = run(engine, rollout, 81)
    assert [(t.point, t.result.outcome == "completed") for t in trials] == [
        (e.point, e.complete) for e in reference.evaluations
    ]


@pytest.mark.parametrize("workers", [1, 5])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_minimizing_mirrors_maximizing(algorithm, workers):
    def search(maximize, objective):
        problem = problem_of([UNIT] * 3, algorithm, maximize)
        engine = Engine(problem)
        return points(run(engine, simulator(engine, problem, objective), 150, workers))

    objective = failing(waves(3, 7), 0.1)
    assert search(True, objective) == search(False, lambda x: -objective(x))


@pytest.mark.parametrize("value", [0.0, -1.7e308, math.nan])
def test_equal_values_and_failures_are_searched_breadth_first(value):
    trials = run(Engine(problem_of([UNIT] * 2)), lambda x: value, 81)
    ninths = [(2 * i + 1) / 18 for i in range(9)]
    assert set(points(trials)) == set(itertools.product(ninths, ninths))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_thousand_points_come_before_any_result(algorithm):
    engine = Engine(problem_of([UNIT] * 3, algorithm))
    trials = run(engine, waves(3, 0), 1050, workers=1000)
    assert len(set(points(trials))) == 1050


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_values_at_both_ends_of_the_doubles_are_ranked(algorithm):
    engine = Engine(problem_of([UNIT] * 2, algorithm))
    run(engine, lambda x: 1.7e308 * (1 - 2 * math.dist(x, (0.3, 0.4))), 300)
    assert engine.best.point == pytest.approx((0.3, 0.4), abs=0.02)


def test_a_failed_centre_is_divided_late_not_never():
    def objective(x):
        return math.nan if x[0] == 0.5 else -abs(x[0] - 0.51)

    engine = Engine(problem_of([UNIT]))
    run(engine, objective, 400)
    assert engine.best.point[0] == pytest.approx(0.51, abs=0.05)


def test_the_best_is_the_first_of_equals_and_never_truncated():
    engine = Engine(problem_of([UNIT], "logo-op"))
    first, second, third = engine.propose().trials + engine.propose().trials
    engine.tell(first.id, Result("truncated", 5.0, 1))
    assert engine.best is None
    engine.tell(third.id, Result("completed", 0.0))
    engine.tell(second.id, Result("completed", -0.0))
    assert (engine.best.id, engine.best.order) == (third.id, 2)


def test_an_imported_centre_is_not_asked_for_and_guides_the_search():
    objective = waves(2, 3)
    plain = run(Engine(problem_of([UNIT] * 2, w=(3,))), objective, 41)
    engine = Engine(problem_of([UNIT] * 2, w=(3,)))
    imported = [plain[0], plain[5], plain[6], plain[20]]
    for trial in imported:
        assert add_result(engine, trial.point, trial.result).origin == "imported"
    rest = [trial for trial in plain if trial not in imported]
    assert points(run(engine, objective, 37)) == points(rest)


def test_of_two_imports_at_a_centre_the_completed_one_counts():
    engine = Engine(problem_of([UNIT]))
    failed = add_result(engine, (0.5,), Result("failed"))
    completed = add_result(engine, (0.5,), Result("completed", 1.0))
    assert engine.trials_at((0.5,)) == [failed, completed]
    assert engine.propose().cells[0].trial == completed.id


def test_an_import_can_answer_a_queued_trial():
    engine = Engine(problem_of([UNIT]))
    (trial,) = engine.propose().trials
    assert engine.tell(trial.id, Result("completed", 1.0), origin="imported").origin == "imported"


def test_logo_solves_table_1_in_about_the_papers_counts():
    ratios = [solve(function, "logo")[0] / function.paper_logo for function in TABLE_1]
    assert math.prod(ratios) ** (1 / len(ratios)) < 1.6
