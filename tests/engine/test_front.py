"""The front, its hypervolume, and the search for it. Each true front is known by calculus."""

import itertools
import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.support.drive import drive
from tests.engine.portfolio.test_any_problem import PARAMETERS, random_objective
from tests.engine.support import UNIT, Replicas, points
from trisect_server.engine.engine import Engine
from trisect_server.engine.history.hypervolume import contribution, hypervolume, is_exact_for
from trisect_server.engine.problem import Objective, Parameter, Problem, When
from trisect_server.engine.records import Result

pytestmark = pytest.mark.filterwarnings("error")

LEAST = Objective(maximize=False)


def search(
    parameters,
    simulate,
    budget,
    objectives=(LEAST, LEAST),
    workers=1,
    engine=Engine,
    is_constrained=False,
):
    """`simulate` gives the objectives, and then any residual, or None to fail."""
    parameters = [UNIT] * parameters if isinstance(parameters, int) else parameters
    count = len(objectives)
    problem = Problem(objectives[0].maximize, tuple(parameters), objectives=tuple(objectives))
    engine = engine(replace(problem, constraints=("g <= 0",) * is_constrained))

    def result(point):
        if (outputs := simulate(point)) is None:
            return Result("failed")
        return Result("completed", outputs[0], None, (*outputs[count:],), (*outputs[1:count],))

    return engine, [trial for _, trial in drive(engine, result, budget, workers)]


def two_bowls(x):
    """On the front, the square roots of the two add up to 1. Up to (1, 1), its volume is 5/6."""
    return [sum((v - centre) ** 2 for v in x) / (0.36 * len(x)) for centre in (0.2, 0.8)]


def volume(engine, reference=(1, 1)):
    return hypervolume(engine.front.costs, np.array(reference, dtype=float))


def test_the_hypervolume_counts_the_dominated_cells_of_a_grid():
    generator = np.random.default_rng(0)
    for size in (2, 3, 5):
        costs, reference = generator.integers(0, 5, (9, size)).astype(float), np.full(size, 4.0)
        cells = np.array(list(itertools.product(range(4), repeat=size)))
        is_dominated = (costs[:, None] <= cells).all(axis=2)
        assert hypervolume(costs, reference) == is_dominated.any(axis=0).sum()
        alone = is_dominated[0] & ~is_dominated[1:].any(axis=0)
        assert contribution(costs[0], costs[1:], reference) == alone.sum()


def test_the_estimate_for_a_large_front_is_near_the_exact_volume():
    directions = np.abs(np.random.default_rng(0).normal(size=(80, 6)))
    units = 10.0 ** np.arange(-6, 12, 3)
    costs = directions / np.linalg.norm(directions, axis=1)[:, None] * units
    repeated = np.tile(costs, (4, 1))
    assert (is_exact_for(costs), is_exact_for(repeated)) == (True, False)
    exact = hypervolume(costs, 1.1 * units)
    assert hypervolume(repeated, 1.1 * units) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("workers", [1, 8])
def test_a_smooth_front_is_covered(workers):
    assert volume(search(5, two_bowls, 100, workers=workers)[0]) > 0.97 * 5 / 6


def test_units_and_directions_do_not_matter():
    def simulate(x):
        first, second = two_bowls(x)
        return 1e-9 * first, 5e12 - 1e12 * second

    engine, _ = search(5, simulate, 100, (LEAST, Objective(maximize=True)))
    assert volume(engine, (1e-9, -4e12)) > 0.97 * 5 / 6 * 1e3


def test_a_concave_front_on_a_measured_limit():
    engine, _ = search(
        3, lambda x: (x[0], x[1], 1 + x[2] - x[0] ** 2 - x[1] ** 2), 90, is_constrained=True
    )
    assert volume(engine) > 0.9 * (1 - math.pi / 4)


def test_three_objectives():
    def simulate(x):
        return x[0], x[1], 2 - x[0] - x[1] + (x[2] - 0.3) ** 2

    engine, _ = search(3, simulate, 150, (LEAST,) * 3)
    assert volume(engine, (1, 1, 2)) > 0.85  # of 1


def test_a_reference_keeps_the_search_to_a_part_of_the_front():
    _, trials = search(3, two_bowls, 80, (Objective(False, 0.04), LEAST))
    assert sum(trial.result.value < 0.04 for trial in trials) > 40


def test_each_choice_holds_a_part_of_the_front():
    def simulate(x):
        kind, count, share = x
        return share + 0.1 * abs(count - 7), [1 - share, 1.5 - 3 * share, 2][kind]

    engine, trials = search(
        [Parameter(0, 2, "choice"), Parameter(1, 20, "integer"), UNIT], simulate, 120
    )
    by_id = {trial.id: trial.point for trial in trials}
    members = [by_id[member][:2] for member in engine.front.ids]
    assert min(members.count((0, 7)), members.count((1, 7))) >= 2


@pytest.mark.parametrize("workers", [1, 8])
def test_a_choice_is_found_that_is_good_only_with_other_settings(workers):
    def simulate(x):
        kind, share, *settings = x
        best, offset = [(0.15, -0.2), (0.5, 0.0), (0.5, 0.3), (0.8, 0.3)][kind]
        loss = offset + 5 * sum((each - best) ** 2 for each in settings)
        return share**2 + loss, (1 - share) ** 2 + loss

    engine, _ = search([Parameter(0, 3, "choice"), *[UNIT] * 3], simulate, 200, workers=workers)
    assert volume(engine, (0.8, 0.8)) > 0.95 * 5 / 6


def test_the_steps_go_on_while_parameters_are_absent():
    absent = replace(UNIT, when=When([(0, frozenset([1]))]))
    parameters = [Parameter(0, 1, "choice"), *[UNIT] * 5, *[absent] * 3]

    def simulate(x):
        return [cost + 9 * x[0] for cost in two_bowls([x[1], 1 - x[2], x[3], 1 - x[4], x[5]])]

    assert volume(search(parameters, simulate, 100)[0]) > 0.9 * 5 / 6


def test_an_objective_at_its_floor_does_not_draw_the_search():
    """A whole edge of the front has the least of the first objective."""

    def simulate(x):
        loss = sum((each - 0.3) ** 2 for each in x[2:])
        return x[0], x[1], (2 - x[0]) * (1 - x[1]) / 2 + loss

    engine, _ = search(5, simulate, 200, (LEAST,) * 3)
    assert volume(engine, (1, 1, 1)) > 0.915 * 5 / 8


def test_a_failing_region_leaves_the_rest_of_the_front():
    engine, _ = search(2, lambda x: None if 0.4 < x[0] < 0.55 else two_bowls(x), 100)
    assert volume(engine) > 0.93 * 5 / 6


@pytest.mark.parametrize("workers", [1, 4])
def test_replicas_and_restarts_propose_the_same_points(workers):
    parameters = [Parameter(0, 2, "choice"), UNIT, UNIT]  # with a choice, scouts set out early

    def simulate(x):
        return two_bowls([x[0] / 2, *x[1:]])

    runs = [
        search(parameters, simulate, 60, workers=workers, engine=kind)[1]
        for kind in (Engine, Replicas)
    ]
    assert points(runs[0]) == points(runs[1])


@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 100))]
)
def test_on_any_problem_the_front_is_exact_and_nothing_raises(seed):
    generator = random.Random(seed)
    parameters, count = (
        generator.choices(PARAMETERS, k=generator.randint(1, 5)),
        generator.randint(2, 6),
    )
    functions = [random_objective(generator, parameters) for _ in range(count + seed % 2)]

    def simulate(x):
        outputs = [function(x) for function in functions]
        return outputs if all(map(math.isfinite, outputs)) else None

    objectives = [Objective(False, generator.choice([None, None, 0.1])) for _ in range(count)]
    engine, trials = search(
        parameters, simulate, 80, objectives, generator.choice([1, 1, 6]), is_constrained=seed % 2
    )
    assert len(set(points(trials))) == len(trials)
    told = {trial.id: simulate(trial.point) for trial in trials}
    costs = {i: row[:count] for i, row in told.items() if row and max(row[count:], default=0) <= 0}
    dominated = {
        one
        for one, other in itertools.product(costs, costs)
        if costs[one] != costs[other] and (np.array(costs[other]) <= costs[one]).all()
    }
    assert engine.front.ids.tolist() == sorted(costs.keys() - dominated)
    json.dumps(engine.state(), allow_nan=False)
