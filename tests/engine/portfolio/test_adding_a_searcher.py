"""The searcher protocol, shown with toy searchers."""

import json
from dataclasses import dataclass, field

import numpy as np
import pytest

from tests.engine.portfolio.support import bowl, minimizing
from tests.engine.support import Replicas, points, run
from trisect_server.engine.engine import Engine
from trisect_server.engine.portfolio.setup import Setup
from trisect_server.engine.problem import Parameter
from trisect_server.engine.searchers.protocol import Searcher
from trisect_server.engine.searchers.registry import SEARCHERS


@dataclass(frozen=True)
class JitterSettings:
    # The standard deviation of a step, in the unit cube.
    deviation: float = 0.05


@dataclass
class Jitter(Searcher):
    """Random steps from the best point."""

    name = "jitter"

    settings: JitterSettings = field(default_factory=JitterSettings)
    draws: int = 0

    def weight(self, context):
        return context.unit_weight

    def suggest(self, context):
        best = context.archive.x(context.archive.best)
        while True:
            self.draws += 1
            random = np.random.default_rng([context.seed, self.draws])
            yield best + random.normal(0, self.settings.deviation, len(best))


def with_toy(suggest, **options):
    toy = dataclass(type("Toy", (Jitter,), {"suggest": suggest}))
    return Engine(minimizing(2), Setup((*SEARCHERS, toy), **options))


def trials_of(engine, searcher):
    return engine.state()["hybrid"]["schedule"]["accounts"][searcher]["trial_count"]


def test_a_new_searcher_takes_turns_beside_the_others():
    engine = Engine(minimizing(2), Setup((*SEARCHERS, Jitter)))
    run(engine, bowl, 150)
    assert trials_of(engine, "jitter") > 10
    assert trials_of(engine, "trust_region") > 10


def test_it_needs_no_other_searcher():
    engine = Engine(minimizing(2), Setup((Jitter,)))
    run(engine, bowl, 150)
    assert engine.best.origin == "local"
    assert engine.best.result.value < 1e-3


def test_its_state_survives_restarts_without_any_code_of_its_own():
    problem, setup = minimizing(2), Setup((*SEARCHERS, Jitter))
    restarted = Replicas(problem, count=1, restarts=1, setup=setup)
    assert run(restarted, bowl, 60) == run(Engine(problem, setup), bowl, 60)


def test_a_stored_session_takes_a_searcher_that_was_added_later():
    stored = Replicas(minimizing(2), count=1, restarts=1)
    run(stored, bowl, 40)
    stored.setup = Setup((*SEARCHERS, Jitter))
    run(stored, bowl, 60)
    assert json.loads(stored.state)["hybrid"]["searchers"]["jitter"]["draws"] > 0


def test_the_engine_keeps_its_points_new_and_in_the_box():
    setup = Setup((Jitter,), {"jitter.deviation": 1.0})
    trials = run(Engine(minimizing([Parameter(0, 5, "integer")] * 2), setup), sum, 100)
    assert sorted(points(trials)) == [(a, b) for a in range(6) for b in range(6)]


def test_one_that_only_repeats_a_known_point_loses_its_turn():
    def suggest(self, context):
        while True:
            yield context.archive.x(context.archive.best)

    engine = with_toy(suggest)
    assert len(set(points(run(engine, bowl, 30)))) == 30
    assert trials_of(engine, "jitter") == 0


@pytest.mark.parametrize(
    "compute", [lambda: np.full(2, np.nan), lambda: np.linalg.solve(np.zeros((2, 2)), np.ones(2))]
)
def test_a_numerical_failure_is_counted_and_the_search_goes_on(compute):
    def suggest(self, context):
        yield compute()

    engine = with_toy(suggest)
    run(engine, bowl, 80)
    assert engine.numerical_failures.keys() == {"jitter"}
    assert engine.best.result.value < 1e-10


def add_mismatched_shapes(self, context):
    yield np.zeros(2) + np.zeros(3)


def test_a_bug_is_not_taken_for_a_numerical_failure():
    with pytest.raises(ValueError, match="broadcast"):
        run(with_toy(add_mismatched_shapes), bowl, 80)


def test_a_server_can_report_a_bug_and_go_on():
    reported = []
    engine = with_toy(add_mismatched_shapes, on_error=lambda *report: reported.append(report))
    run(engine, bowl, 80)
    assert {(name, type(error)) for name, error in reported} == {("jitter", ValueError)}
    assert engine.numerical_failures == {}
    assert engine.best.result.value < 1e-10


def test_a_tuned_constant_can_be_varied_by_name():
    usual, varied = Setup(), Setup(overrides={"trust_region.initial_radius": 0.03})
    assert usual.defaults()["trust_region.initial_radius"] == 0.25
    first, second = (run(Engine(minimizing(2), setup), bowl, 30) for setup in (usual, varied))
    assert points(first) != points(second)
    with pytest.raises(ValueError, match=r"no tuned constant named cma\.radius"):
        Setup(overrides={"cma.radius": 1})
