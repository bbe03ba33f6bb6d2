import json
import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.support.drive import as_result
from tests.engine.support import (
    ALGORITHMS,
    UNIT,
    Replicas,
    add_result,
    failing,
    problem_of,
    run,
    simulator,
    waves,
)
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Parameter, Smoothness
from trisect_server.engine.records import Result
from trisect_server.engine.space.embedding import draw_embedding

SPACES = {
    "reals": [UNIT, Parameter(0.1, 2.0, log=True)],
    "mixed": [UNIT, Parameter(0, 6, "integer"), Parameter(3, 3, "integer")],
    "choices": [Parameter(0, 3, "choice"), Parameter(0, 1, "choice"), Parameter(1, 9, "integer")],
    "ulps": [Parameter(1.0, 1 + 12 * 2.0**-52), Parameter(0, 4, "integer")],
    "embedded": [UNIT, UNIT, UNIT, Parameter(0, 2, "integer")],
}


def objective_of(shape, dimensions, seed):
    rough = waves(dimensions, seed)
    return {
        "rough": rough,
        "failing": failing(rough, 0.4),
        "steps": lambda x: math.floor(4 * rough(x)) / 4,
        "idle": lambda x: rough([x[0]] * dimensions if x[0] < 0.85 else x),
    }[shape]


def transcript(engine, problem, objective, workers, seed, steps):
    """All that an engine says through a random run with imports, late values and new settings."""
    generator = random.Random(seed)
    evaluate = simulator(engine, problem, objective)
    can_bound = not problem.embedding and all(p.kind != "choice" for p in problem.parameters)
    if can_bound:
        engine.steer(Smoothness(20), True)
    running, lost, said = [], [], []
    for _ in range(steps):
        chance = generator.random()
        if chance < 0.04 and can_bound:
            engine.steer(Smoothness(generator.choice([0.5, 20])), generator.random() < 0.8)
        elif chance < 0.08 and not problem.embedding:
            point = tuple(generator.choice([p.low, p.high]) for p in problem.parameters)
            said.append(add_result(engine, point, as_result(evaluate(point))))
        elif chance < 0.14 and lost:
            said.append(engine.tell(lost.pop(0).id, Result("completed", -generator.random())))
        elif len(running) < workers:
            said.append(engine.propose())
            running.extend(said[-1].trials)
        if len(running) >= workers or (running and chance > 0.8):
            trial = running.pop(generator.randrange(len(running)))
            said.append(engine.tell(trial.id, as_result(evaluate(trial.point))))
            if said[-1].result.outcome == "failed":
                lost.append(trial)
            said.append((engine.best, engine.bound()))
    return said


def assert_replicas_agree(algorithm, space, shape, workers, seed, steps, restarts):
    embedding = draw_embedding("gaussian", 2, seed, 4) if space == "embedded" else None
    problem = problem_of(SPACES[space], algorithm, embedding=embedding)
    objective = objective_of(shape, len(SPACES[space]), seed)
    alone, together = (
        transcript(engine, problem, objective, workers, seed, steps)
        for engine in (Engine(problem), Replicas(problem, seed, restarts=restarts))
    )
    assert together == alone


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("space", "shape", "workers"),
    [
        ("reals", "failing", 12),
        ("reals", "idle", 1),
        ("mixed", "idle", 3),
        ("choices", "steps", 3),
        ("ulps", "failing", 3),
        ("embedded", "rough", 3),
    ],
)
def test_replicas_that_catch_up_agree_with_one_engine(algorithm, space, shape, workers):
    assert_replicas_agree(algorithm, space, shape, workers, seed=1, steps=90, restarts=0.03)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_reload_at_every_step_changes_nothing(algorithm):
    assert_replicas_agree(algorithm, "reals", "idle", workers=2, seed=0, steps=60, restarts=1)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@given(
    space=st.sampled_from(list(SPACES)),
    shape=st.sampled_from(["rough", "failing", "steps", "idle"]),
    workers=st.sampled_from([1, 3, 12]),
    seed=st.integers(0, 10**6),
)
def test_replicas_agree_on_random_runs(algorithm, space, shape, workers, seed):
    assert_replicas_agree(algorithm, space, shape, workers, seed, steps=200, restarts=0.05)


def test_a_state_from_a_later_version_is_refused():
    engine = Engine(problem_of([UNIT]))
    with pytest.raises(ValueError, match="Upgrade Trisect"):
        engine.restore([], [], engine.state() | {"version": 999})


def test_a_tree_that_the_first_release_stored_goes_on_to_the_same_points():
    problem, objective = problem_of([UNIT] * 2, "logo-op"), waves(2, 1)
    stored, unbroken = Replicas(problem, count=1, restarts=1), Engine(problem)
    for engine in (stored, unbroken):
        run(engine, simulator(engine, problem, objective), 41)
    # What that release wrote after these 41 trials.
    tree = {
        "k": 1,
        "value_max": -0.24703490613855816,
        "w_index": 3,
        "best_before": -0.19703490613855815,
        "floor": -0.24703490613855816,
        "iterations": 12,
        "divisions_while_idle": 0,
        "barren": 0,
        "used_stand_ins": False,
    }
    state = {"version": 1, "tree": tree, "owed": 0, "steered": False, "hybrid": None}
    stored.state = json.dumps(state)
    resumed, expected = (run(e, simulator(e, problem, objective), 60) for e in (stored, unbroken))
    assert resumed == expected
