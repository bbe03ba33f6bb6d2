"""Whole searches, judged by the true value of what they recommend."""

import json
import math
import random
from statistics import fmean, median

import pytest

from tests.engine.noise.support import bowl, is_covered, noisy_engine, search, with_noise
from tests.engine.portfolio.test_any_problem import PARAMETERS, random_objective
from tests.engine.support import UNIT, failing
from trisect_server.engine.problem import Objective, Parameter, When
from trisect_server.engine.records import Result

pytestmark = pytest.mark.filterwarnings("error")


def finished(objective, budget, seeds, sd=1.0, workers=1, **options):
    for seed in range(seeds):
        search(engine := noisy_engine(**options), with_noise(objective, sd, seed), budget, workers)
        yield engine


@pytest.mark.parametrize("workers", [1, 8])
def test_it_comes_far_closer_to_the_optimum_than_the_noise(workers):
    engines = finished(bowl, 100, seeds=3, workers=workers)
    assert median(bowl(engine.best.point) for engine in engines) < 0.1


@pytest.mark.parametrize("algorithm", ["hybrid", "logo", "soo"])
def test_the_estimate_of_pure_noise_does_not_flatter(algorithm):
    engines = finished(lambda _: 0.0, 30, seeds=20, parameters=[UNIT], algorithm=algorithm)
    estimates = [engine.estimate for engine in engines]
    # The luckiest of 30 values is about −2.
    assert fmean(each.mean for each in estimates) > -0.5
    assert sum(is_covered(each, 0.0) for each in estimates) >= 16


def test_it_follows_a_narrow_valley_whose_noise_grows_with_the_cost():
    def valley(x):
        return 1e6 * (x[0] - x[1] + 0.1) ** 2 + 100 * (x[0] + x[1] - 0.6) ** 2

    generator, engine = random.Random(0), noisy_engine()
    search(engine, lambda x: generator.gauss(valley(x), 1 + 0.1 * valley(x)), 160)
    assert valley(engine.best.point) < 0.5
    assert engine.estimate.standard_error < 2


@pytest.mark.parametrize("bad", [math.nan, 1e30])
def test_it_goes_around_failures_and_penalties(bad):
    objective = failing(lambda x: bad if x[0] > 0.55 else bowl(x), 0.1)
    assert median(bowl(each.best.point) for each in finished(objective, 120, 3, sd=0.5)) < 0.1


def test_an_exact_simulator_is_seldom_repeated_and_has_no_error():
    trials = search(engine := noisy_engine(), lambda x: bowl(x) + math.pi, 80)
    assert len({trial.point for trial in trials}) >= 74
    assert engine.estimate.mean == min(trial.result.value for trial in trials)
    assert engine.estimate.standard_error == 0


def test_a_finite_space_is_raced_while_repeats_differ_and_exhausted_if_they_do_not():
    choices = [Parameter(0, 5, "choice")]
    (engine,) = finished(lambda x: abs(x[0] - 4), 120, seeds=1, parameters=choices)
    assert (engine.best.point, engine.exhausted) == ((4,), False)
    trials = search(engine := noisy_engine(choices), lambda x: abs(x[0] - 4), 120)
    assert engine.exhausted
    assert len(trials) < 30


def test_it_finds_the_best_choice_with_its_own_parameter_and_an_integer():
    optional = Parameter(0.0, 1.0, when=When([(0, frozenset([2]))]))
    parameters = [Parameter(0, 2, "choice"), optional, Parameter(0, 20, "integer")]

    def cost(x):
        return (bowl([x[1]]) if x[0] == 2 else 2.0) + (x[2] - 13) ** 2 / 10

    engines = finished(cost, 150, seeds=3, sd=0.3, parameters=parameters)
    assert median(cost(engine.best.point) for engine in engines) < 0.1


def test_the_recommendation_is_truly_feasible_and_near_the_limit():
    for seed in range(3):
        cost, limit = with_noise(sum, 0.02, seed), with_noise(lambda x: 0.2 - math.prod(x), 0.02, 9)
        engine = noisy_engine(constraints=("g <= 0",))
        search(engine, lambda x, f=cost, g=limit: Result("completed", f(x), None, (g(x),)), 100)
        assert math.prod(engine.best.point) >= 0.2
        assert sum(engine.best.point) < 2 * 0.2**0.5 + 0.15
        assert engine.estimate.confidence >= 0.95


def test_the_front_is_of_estimates_that_do_not_flatter():
    def truth(x):
        return x[0] + x[1], 1 - x[0] + x[1]

    def simulate(x):
        first, second = (generator.gauss(each, 0.05) for each in truth(x))
        return Result("completed", first, other_values=(second,))

    generator, engine = random.Random(0), noisy_engine(objectives=(Objective(False),) * 2)
    points = {trial.id: trial.point for trial in search(engine, simulate, 150)}
    ids, costs = engine.front
    assert len(ids) >= 5
    # On the true front the two costs add up to 1, and on that of the luckiest values to about 0.9.
    assert costs.sum(axis=1).mean() > 0.95
    assert fmean(sum(truth(points[each])) for each in ids) < 1.1


def test_without_a_budget_it_still_confirms_a_best_and_makes_sure_of_a_target():
    engine, objective = noisy_engine(), with_noise(bowl, 1.0)
    for _ in range(150):
        for trial in engine.propose(None, 0.8).trials:
            engine.tell(trial.id, Result("completed", objective(trial.point)))
        if (assured := engine.estimate.assured) is not None and assured <= 0.8:
            break
    assert assured <= 0.8
    assert bowl(engine.best.point) <= 0.8


@pytest.mark.parametrize(
    "seed", [*range(9), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(9, 90))]
)
def test_nothing_raises_or_leaves_the_box_on_random_problems(seed):
    generator = random.Random(seed)
    parameters = generator.choices(PARAMETERS, k=generator.randint(1, 4))
    functions = [random_objective(generator, parameters) for _ in range(2)]
    relative, absolute = generator.choice([0, 0.1]), generator.choice([0, 1e-3, 1.0])
    goal = [{}, {"constraints": ("g <= 0",)}, {"objectives": (Objective(False),) * 2}][seed % 3]

    def simulate(x):
        cost, other = (generator.gauss(f(x), relative * abs(f(x)) + absolute) for f in functions)
        if not (math.isfinite(cost) and math.isfinite(other)):
            return Result("failed")
        residuals = (other - 0.3,) if "constraints" in goal else ()
        return Result("completed", cost, None, residuals, (other,) if "objectives" in goal else ())

    engine = noisy_engine(parameters, **goal)
    trials = search(engine, simulate, 80, workers=generator.choice([1, 1, 3, 20]))
    assert len(trials) == 80 or engine.exhausted
    for trial in trials:
        assert all(p.low <= v <= p.high for v, p in zip(trial.point, parameters, strict=True))
    for estimate in (engine.estimate, *map(engine.estimate_of, engine.front.ids.tolist())):
        json.dumps(estimate and [estimate.mean, estimate.standard_error], allow_nan=False)
    json.dumps(engine.state(), allow_nan=False)
