"""Replicas that share only what is stored must say and do the same as one engine."""

import json
import random
from dataclasses import replace

import pytest

from tests.engine.support import UNIT, Replicas, add_result, problem_of, waves
from trisect_server.engine.goal import Goal
from trisect_server.engine.problem import Noise, Objective, Parameter, When
from trisect_server.engine.records import Result
from trisect_server.engine.space.embedding import draw_embedding

pytestmark = pytest.mark.filterwarnings("error")

A, B = replace(UNIT, name="a"), replace(UNIT, name="b")
SWITCH, OPTIONAL = Parameter(0, 1, "choice"), replace(UNIT, when=When([(0, frozenset([1]))]))
TWO = (Objective(True), Objective(False))
PROBLEMS = {
    "plain": problem_of([A, B], "hybrid"),
    "logo": problem_of([A, B], "logo"),
    "mixed": problem_of([SWITCH, OPTIONAL, Parameter(0, 6, "integer")], "hybrid"),
    "finite": problem_of([SWITCH, Parameter(0, 3, "integer")], "hybrid"),
    "embedded": problem_of([UNIT] * 4, "hybrid", embedding=draw_embedding("gaussian", 2, 0, 4)),
    "constrained": replace(problem_of([A, B], "hybrid"), constraints=("g <= -0.5", "a + b <= 1.2")),
    "front": replace(problem_of([A, B], "hybrid"), constraints=("g <= -0.3",), objectives=TWO),
}


def verdict(engine):
    change, front = engine.take_front_change(), engine.front
    members = [engine.estimate_of(trial) for trial in front.ids.tolist()]
    return (
        [each and each.id for each in (engine.best, engine.closest)],
        engine.estimate,
        members,
        change,
    )


def transcript(stored, problem, workers, seed, budget=90):
    """All that is said through a random run with failures and imports."""
    generator, goal = random.Random(seed), Goal(problem)
    functions = [waves(len(problem.parameters), seed + index) for index in range(3)]
    running, said = [], []

    def enter(call, point):
        value, other, g = (each(point) + generator.gauss(0, 0.03) for each in functions)
        others = (other,) if goal.has_front else ()
        result = Result("completed", value, None, goal.residuals(point, {"g": g}), others)
        result = Result("failed") if generator.random() < 0.08 else result
        trial, then = stored.change(lambda engine: call(engine, result), verdict)
        said.append((trial.id, trial.point, then))

    while len(stored.trials) < budget:
        if len(running) < workers:
            before = stored.read(verdict)
            running += stored.propose(budget - len(stored.trials)).trials
            assert stored.read(verdict) == before
            continue
        trial = running.pop(generator.randrange(len(running)))
        enter(lambda engine, result, id=trial.id: engine.tell(id, result), trial.point)
        if generator.random() < 0.05 and not problem.embedding:
            enter(
                lambda engine, result, at=trial.point: add_result(engine, at, result), trial.point
            )
    return said, json.loads(stored.state)


class Unbroken(Replicas):
    """One engine that never reads anything back."""

    def __init__(self, problem):
        super().__init__(problem, count=1)

    def _use(self, call):
        engine = self._replicas[0][0]
        outcome = call(engine)
        self.state = json.dumps(engine.state(), allow_nan=False)
        return outcome


@pytest.mark.parametrize(
    ("name", "workers", "seed"),
    [
        *((name, 1 + 4 * (index % 2), 1) for index, name in enumerate(PROBLEMS)),
        *(
            pytest.param(name, workers, seed, marks=pytest.mark.slow)
            for name in PROBLEMS
            for seed, workers in enumerate([1, 3, 20] * 2, 2)
        ),
    ],
)
def test_replicas_agree_with_one_engine(name, workers, seed):
    problem = replace(PROBLEMS[name], noise=Noise())
    alone = transcript(Unbroken(problem), problem, workers, seed)
    assert transcript(Replicas(problem, seed), problem, workers, seed) == alone
