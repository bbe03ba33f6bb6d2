import math
import statistics

import pytest

from benchmarks.support.drive import solve
from benchmarks.support.functions import TABLE_1
from tests.engine.support import UNIT, failing, points, problem_of, run, simulator
from tests.engine.tree.reference import Reference
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Algorithm


def bowl(x):
    return -((x[0] - 0.3) ** 2) - (x[1] - 0.4) ** 2


def test_logo_solves_table_1_with_two_idle_parameters():
    ratios = [solve(f.with_idle(2), "logo")[0] / solve(f, "logo")[0] for f in TABLE_1]
    assert statistics.geometric_mean(ratios) < 2.1


def test_soo_solves_the_smaller_problems_with_two_idle_parameters():
    assert all(solve(function.with_idle(2), "soo") for function in TABLE_1[:7])


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.parametrize("share", [0, 0.01])
@pytest.mark.parametrize("algorithm", ["soo", "logo", "logo-op"])
def test_an_idle_first_parameter_does_not_stall_the_search(algorithm, share, workers):
    problem = problem_of([UNIT] * 3, algorithm)
    engine = Engine(problem)
    objective = simulator(engine, problem, failing(lambda x: bowl(x[1:]), share))
    run(engine, objective, 600, workers)
    assert engine.best.result.value > -1e-5


@pytest.mark.parametrize(
    "objective",
    [
        lambda x: -((x[0] - 0.5) ** 2) - (x[1] - 0.4) ** 2,
        lambda x: abs(x[0] - 0.5) + abs(x[1] - 0.5),
    ],
)
def test_a_symmetric_function_gets_the_papers_points(objective):
    reference = Reference(2, Algorithm().w)
    for _, evaluation in zip(range(151), reference, strict=False):
        evaluation.value = objective(evaluation.point)
    assert points(run(Engine(problem_of([UNIT] * 2)), objective, 151)) == points(
        reference.evaluations
    )


@pytest.mark.parametrize("algorithm", ["soo", "logo"])
def test_a_parameter_that_matters_only_in_a_corner_wakes(algorithm):
    def objective(x):
        return bowl(x) + (3 * x[2] ** 2 if min(x[:2]) > 0.7 else 0)

    engine = Engine(problem_of([UNIT] * 3, algorithm))
    run(engine, objective, 200)
    assert engine.best.point[2] > 0.8


def test_parameters_that_matter_only_together_wake():
    engine = Engine(problem_of([UNIT] * 3))
    run(engine, lambda x: (x[0] - 0.5) * (x[1] - 0.5) - (x[2] - 0.3) ** 2, 400)
    assert engine.best.result.value > 0.24


def test_a_parameter_that_only_decides_failure_is_not_idle():
    def objective(x):
        return math.nan if x[0] > 0.6 and x[2] > 0.3 else -((x[0] - 0.9) ** 2) - (x[1] - 0.4) ** 2

    engine = Engine(problem_of([UNIT] * 3))
    run(engine, objective, 1500)
    assert engine.best.result.value > -1e-3
