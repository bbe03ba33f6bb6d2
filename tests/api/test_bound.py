import math

import pytest

from benchmarks.support.cones import Cones
from tests.support.api import invalid, ok, problem, refused
from trisect_server.engine.problem import Smoothness

CONES = Cones(2, 0, Smoothness(1))
CERTIFIED = {"smoothness": {"b": 1}, "stop": {"gap": 0.02, "max_evaluations": 400}}


def cost(params):
    """Its least value is 0, and its slope in the unit cube is 1."""
    return -CONES(((params["x"] + 5) / 15, params["y"] / 15))


def work(session):
    """Four workers, whose results come in reverse. Returns the gap after each round."""
    gaps = []
    while trials := session.ask(count=4)["trials"]:
        for trial in reversed(trials):
            session.tell(trial, value=cost(trial["params"]))
        best = session.get("best")
        assert best["gap"] >= best["trial"]["value"]
        gaps.append(best["gap"])
    return gaps


@pytest.mark.parametrize("name", ["soo", "logo", "logo-op", "hybrid"])
def test_a_session_finishes_when_the_gap_is_closed(create, name):
    rollout = {"step_bound": 0, "margin": 1} if name == "logo-op" else None
    session = create(algorithm={"name": name}, rollout=rollout, **CERTIFIED)
    gaps = work(session)
    assert gaps == sorted(gaps, reverse=True)
    assert [session.get()[field] for field in ("state", "reason")] == ["finished", "gap"]
    bound = session.get("bound")
    assert bound["status"] == "certified"
    assert bound["gap"] == gaps[-1] <= 0.02


def test_smoothness_can_be_given_to_a_session_that_has_run(create):
    session = create()
    session.run(1, cost)
    assert session.get("best")["gap"] is None
    refused(session.http.get(f"{session.path}/bound"), 409, "no_smoothness")
    ok(session.patch(smoothness={"b": 3}))
    assert session.get("best")["gap"] == pytest.approx(3 * math.sqrt(0.5))
    assert ok(session.patch(stop={"gap": 2.2}))["reason"] == "gap"
    assert ok(session.patch(smoothness={"b": 4}))["state"] == "running"


def test_nothing_is_certified_before_a_value_comes(create):
    session = create(**CERTIFIED)
    session.tell(session.take(), outcome="failed", reason="diverged")
    bound = session.get("bound")
    assert (bound["status"], bound["gap"]) == ("unbounded", None)
    assert bound["reason"]


def test_a_truncated_trial_counts_with_the_best_that_its_tail_could_add(create):
    session = create(
        parameters=[{"name": "x", "low": 0, "high": 1}],
        algorithm={"name": "logo-op"},
        rollout={"step_bound": -1, "margin": 0, "horizon": 10},
        smoothness={"b": 100},
    )
    ok(session.post("trials", trials=[{"params": {"x": 0.1}, "value": 0}]))
    session.tell(session.take(), outcome="truncated", value=9, steps=6)
    assert session.get("best")["gap"] == pytest.approx(100 * 0.5 - (9 - 4))


def test_a_contradicted_constant_names_its_trials_and_finishes_nothing(create):
    session = create(smoothness={"b": 1}, stop={"gap": 0.01})
    session.tell(session.take(), value=0)
    ok(session.post("trials", trials=[{"params": {"x": 0, "y": 0}, "value": -5}]))
    bound = session.get("bound")
    assert (bound["status"], bound["gap"], bound["witnesses"]) == ("contradicted", None, [2, 1])
    assert [session.get("best")[field] for field in ("state", "gap")] == ["running", None]


def test_theorem_2_applies_until_a_second_worker_joins(create):
    session = create(algorithm={"name": "logo", "w": 2}, smoothness={"b": 1})
    session.run(9, cost)
    bound = session.get("bound")
    assert bound["a_priori"] > bound["gap"]
    session.ask(count=4)
    bound = session.get("bound")
    assert bound["a_priori"] is None
    assert "one worker" in bound["a_priori_reason"]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"embedding": {"dimensions": 1}}, "embedding"),
        ({"parameters": [{"name": "c", "type": "choice", "values": ["a", "b"]}]}, "choice"),
    ],
)
def test_smoothness_is_refused_where_it_could_certify_nothing(http, create, fields, cause):
    reply = http.post("/v1/sessions", json=problem(smoothness={"b": 1}, **fields))
    assert cause in invalid(reply, "smoothness")
    assert cause in invalid(create(**fields).patch(smoothness={"b": 1}), "smoothness")


def test_a_gap_to_stop_at_needs_smoothness(http):
    reply = http.post("/v1/sessions", json=problem(stop={"gap": 0.1}))
    assert "smoothness" in invalid(reply, "stop.gap")
