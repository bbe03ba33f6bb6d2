import json
import math
import random
from dataclasses import replace

import pytest

from benchmarks.support.drive import as_result, drive
from benchmarks.support.functions import TABLE_1
from tests.engine.portfolio.support import bowl, minimizing, reaches
from tests.engine.support import (
    STEPS,
    UNIT,
    Replicas,
    add_result,
    failing,
    points,
    run,
    simulator,
    waves,
)
from trisect._shared.rollout import RolloutRule
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Parameter
from trisect_server.engine.records import Result

pytestmark = pytest.mark.filterwarnings("error")


def eventful_session(engine, objective, steps):
    """Asks and tells in a random order, with imports, and with failures that get a value late."""
    generator, awaited, failed, asked = random.Random(1), [], [], []
    for _ in range(steps):
        draw = generator.random()
        if draw < 0.45 or not awaited:
            awaited += (trials := engine.propose().trials)
            asked += trials
        elif draw < 0.93:
            trial = awaited.pop(generator.randrange(len(awaited)))
            engine.tell(trial.id, as_result(objective(trial.point)))
        elif draw < 0.96:
            failed.append(awaited.pop())
            engine.tell(failed[-1].id, Result("failed"))
        elif draw < 0.98 and failed:
            trial = failed.pop(0)
            engine.tell(trial.id, as_result(objective(trial.point)))
        else:
            point = (generator.random(), *generator.choice(asked).point[1:])
            add_result(engine, point, as_result(objective(point)))
    return asked


def test_replicas_that_restart_at_any_step_give_the_same_points():
    parameters = [UNIT, UNIT, UNIT, Parameter(0, 30, "integer"), Parameter(0, 2, "choice")]
    surface = waves(3, seed=2)

    def objective(x):
        return surface([x[0], x[1], x[3] / 30]) + 0.01 * x[4]

    problem = minimizing(parameters)
    expected = eventful_session(Engine(problem), objective, 1100)
    assert len(expected) > 500
    assert eventful_session(Replicas(problem, restarts=0.03), objective, 1100) == expected


def test_an_engine_made_anew_for_every_call_gives_the_same_points():
    problem, objective = minimizing(3), failing(waves(3, seed=5), 0.05)
    restarted = Replicas(problem, count=1, restarts=1)
    assert run(restarted, objective, 120) == run(Engine(problem), objective, 120)


def test_the_seed_changes_the_points():
    first, second = (run(Engine(minimizing(2, seed=s)), waves(2, 0), 150) for s in (1, 2))
    assert points(first) != points(second)


def test_a_searcher_whose_fields_have_changed_starts_again_from_the_trials():
    engine = Replicas(minimizing(3), count=1, restarts=1)
    run(engine, bowl, 25)
    assert '"rejected_length"' in engine.state
    engine.state = engine.state.replace('"rejected_length"', '"an_earlier_name"')
    run(engine, bowl, 50)
    assert engine.best.result.value < 1e-10


@pytest.mark.parametrize("objective", [bowl, waves(2, 3)], ids=["bowl", "waves"])
def test_in_the_long_run_the_tree_gets_one_evaluation_in_five(objective):
    origins = [trial.origin for trial in run(Engine(minimizing(2)), objective, 600)]
    assert origins.count("tree") >= 120
    assert origins.count("local") >= 200


def test_the_tree_gets_its_share_even_while_a_searcher_keeps_improving():
    falling = iter(range(0, -1000, -1))
    origins = [trial.origin for trial in run(Engine(minimizing(1)), lambda x: next(falling), 700)]
    assert origins.count("tree") >= 140


def test_a_batch_is_distinct_before_any_result_and_after_some():
    engine = Engine(minimizing(4))
    for _ in range(3):
        batch = []
        while len(batch) < 100:
            batch += engine.propose().trials
        assert all(len(engine.trials_at(trial.point)) == 1 for trial in batch)
        for trial in batch:
            engine.tell(trial.id, as_result(bowl(trial.point)))
    assert engine.best.result.value < 1e-4


def test_a_trial_that_never_returns_does_not_stop_its_searcher():
    engine = Engine(minimizing(3))
    for _ in range(150):
        for trial in engine.propose().trials:
            if trial.id % 10:
                engine.tell(trial.id, as_result(bowl(trial.point)))
    assert engine.best.result.value < 1e-8


def test_imports_are_used_at_once():
    engine, generator = Engine(minimizing(4)), random.Random(0)
    for _ in range(1000):
        point = tuple(generator.random() for _ in range(4))
        add_result(engine, point, as_result(bowl(point)))
    assert reaches(1e-8, bowl, 4, 12, engine=engine)


def test_a_truncated_value_does_not_mislead_the_models():
    """A rollout that is cut short has paid only part of its cost, so it looks too good."""
    problem = replace(minimizing(3), rollout=RolloutRule(False, 0.0, 0.02, horizon=STEPS))
    engine = Engine(problem)
    trials = run(engine, simulator(engine, problem, bowl), 150)
    assert sum(trial.result.outcome == "truncated" for trial in trials) > 20
    assert engine.best.result.value < 1e-10


def test_a_thousand_parameters_improve_with_a_small_state():
    def objective(x):
        return math.fsum((value - 0.3) ** 2 for value in x[:30])

    engine = Engine(minimizing(1000))
    trials = run(engine, objective, 450)
    assert len(set(points(trials))) == 450
    assert engine.best.result.value < 0.02
    assert len(json.dumps(engine.state())) < 20_000


def test_the_search_descends_from_a_start_point_at_once():
    def round_bowl(x):
        return math.dist(x, (0.3, 0.35, 0.4)) ** 2

    engine = Engine(minimizing(3))
    _, (start,) = engine.queue([(0.9, 0.1, 0.8)])
    engine.tell(start.id, as_result(round_bowl(start.point)))
    assert reaches(1e-4 * round_bowl(start.point), round_bowl, 3, 9, engine=engine)


def test_a_round_bowl_is_solved_in_five_evaluations_a_parameter():
    assert reaches(1e-8, lambda x: math.dist(x, (0.3, 0.6, 0.9, 0.2, 0.45)) ** 2, 5, 25)


@pytest.mark.parametrize("elsewhere", [1e6, math.nan], ids=["flat penalty", "failure"])
def test_a_region_of_under_a_hundredth_of_the_box_is_found(elsewhere):
    def shares(x):
        return elsewhere if sum(x) > 1 else math.dist(x, (0.05, 0.1, 0.15, 0.2, 0.25)) ** 2

    assert reaches(1e-6, shares, 5, 300)


def test_the_first_workers_try_every_axis():
    engine = Engine(minimizing(6))
    batch = [trial.point for _ in range(7) for trial in engine.propose().trials]
    assert all(len(set(values)) == 2 for values in zip(*batch, strict=True))


def test_the_first_steps_try_an_integer_of_few_values():
    engine = Engine(minimizing([UNIT, Parameter(0, 4, "integer")]))
    trials = run(engine, lambda x: (x[0] - 0.3) ** 2 + (x[1] - 3) ** 2, 3)
    assert len({point[1] for point in points(trials)}) == 2


def test_spare_workers_do_not_keep_a_converged_run_going():
    hartman = next(each for each in TABLE_1 if each.name == "Hartman 6").shifted(1)
    engine, without_a_step = Engine(hartman.problem("hybrid")), 0
    for _ in drive(engine, hartman, 600, workers=32):
        descent = engine.state()["hybrid"]["searchers"]["trust_region"]["run"]
        without_a_step += bool(descent) and all(each["is_spare"] for each in descent["pending"])
    assert without_a_step < 100
