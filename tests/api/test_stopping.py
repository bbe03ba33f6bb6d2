import time

import pytest

from tests.support.api import invalid, ok


def standing(session):
    found = session.get()
    return found["state"], found["reason"]


def test_raising_the_budget_reopens_the_session(create):
    undisturbed = create().run(9)
    session = create(stop={"max_evaluations": 4})
    points = session.run(4)
    assert standing(session) == ("finished", "max_evaluations")
    assert ok(session.patch(stop={"max_evaluations": 9}))["state"] == "running"
    assert points + session.run(5) == undisturbed


def test_lowering_the_budget_withdraws_no_running_trial(create):
    session = create()
    trials = session.ask(count=3)["trials"]
    ok(session.patch(stop={"max_evaluations": 1}))
    for trial in trials:
        ok(session.send(trial, "heartbeat"))
        session.tell(trial, value=-trial["id"])
    assert session.get("best")["trial"]["id"] == 3
    assert session.ask()["status"] == "finished"


@pytest.mark.parametrize(("direction", "short"), [("minimize", 2.5), ("maximize", 1.5)])
def test_a_value_equal_to_the_target_meets_it(create, direction, short):
    session = create(direction=direction, stop={"target": 2})
    session.tell(session.take(), value=short)
    assert standing(session) == ("running", None)
    session.tell(session.take(), value=2)
    assert standing(session) == ("finished", "target")


def test_the_clock_counts_from_the_first_ask_less_pauses(create):
    session = create(stop={"max_seconds": 0.01})
    time.sleep(0.05)
    assert standing(session) == ("running", None)
    session.take()
    time.sleep(0.05)
    assert standing(session) == ("finished", "max_seconds")

    time.sleep(1)
    assert ok(session.patch(stop={"max_seconds": 0.9}, state="paused"))["state"] == "paused"
    time.sleep(1)
    assert ok(session.patch(state="running"))["state"] == "running"
    assert session.ask(wait=0)["status"] == "ready"


def test_a_held_ask_wakes_when_time_is_up(create):
    session = create(stop={"max_seconds": 0.4, "max_evaluations": 1})
    session.take()
    assert session.ask(wait=50)["status"] == "finished"


def test_a_paused_session_hands_out_nothing_but_takes_results(create):
    session = create()
    trial = session.take()
    ok(session.patch(state="paused"))
    assert session.tell(trial, value=1, ask={})["next"]["status"] == "paused"
    ok(session.patch(state="running"))
    assert session.take()["id"] == 2


def test_failures_in_a_row_pause_the_session_with_the_last_reason(create):
    session = create(max_consecutive_failures=2)
    session.tell(session.take(), outcome="failed", reason="mesh")
    session.run(1)
    session.tell(session.take(), outcome="failed", reason="mesh")
    assert standing(session) == ("running", None)
    session.tell(session.take(), outcome="failed", reason="no licence")
    state, reason = standing(session)
    assert state == "paused"
    assert "no licence" in reason

    ok(session.patch(state="running"))
    session.tell(session.take(), outcome="failed")
    assert standing(session) == ("running", None)


def test_a_space_of_one_point_is_evaluated_once(create):
    session = create(parameters=[{"name": "x", "low": 2, "high": 2}])
    (trial,) = session.ask(count=5)["trials"]
    assert session.ask()["status"] == "wait"
    session.tell(trial, value=1)
    assert standing(session) == ("finished", "exhausted")


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_a_changed_target_is_judged_against_the_best_so_far(create, direction, sign):
    session = create(direction=direction, stop={"target": sign * 5, "max_evaluations": 2})
    session.tell(session.take(), value=sign * 4)
    for stop, expected in [
        ({"target": sign * 3}, ("running", None)),
        ({"target": sign * 4}, ("finished", "target")),
        ({"target": sign * 3, "max_evaluations": 1}, ("finished", "max_evaluations")),
        ({"target": sign * 4, "max_evaluations": 2}, ("finished", "target")),
        ({"target": None}, ("running", None)),
        ({"max_evaluations": 1}, ("finished", "max_evaluations")),
        (None, ("running", None)),
    ]:
        reply = ok(session.patch(stop=stop))
        assert (reply["state"], reply["reason"]) == standing(session) == expected
    assert session.take()["id"] == 2


def test_a_changed_smoothness_recomputes_the_gap_and_its_rule(create):
    def after_a_search(b):
        session = create(smoothness={"b": b})
        session.run(20)
        return session

    session, gap_if_rough = after_a_search(500), after_a_search(5000).get()["gap"]
    gap = session.get()["gap"]
    assert 0 < gap < gap_if_rough
    assert ok(session.patch(stop={"gap": gap}))["reason"] == "gap"
    rough = ok(session.patch(smoothness={"b": 5000}))
    assert (rough["state"], rough["gap"]) == ("running", gap_if_rough)
    assert ok(session.patch(smoothness={"b": 500}))["reason"] == "gap"
    contradicted = ok(session.patch(smoothness={"b": 0.001}))
    assert (contradicted["state"], contradicted["gap"]) == ("running", None)
    ok(session.patch(smoothness={"b": 500}))
    without = ok(session.patch(smoothness=None, stop={"gap": None}))
    assert (without["state"], without["gap"]) == ("running", None)


def test_new_settings_leave_a_paused_session_paused_unless_a_rule_is_met(create):
    session = create()
    session.tell(session.take(), value=1)
    ok(session.patch(state="paused"))
    assert ok(session.patch(stop={"target": 0}, max_attempts=5))["state"] == "paused"
    assert ok(session.patch(stop={"target": 1}))["reason"] == "target"
    assert ok(session.patch(state="running"))["reason"] == "target"


def test_resuming_a_finished_session_forgets_its_run_of_failures(create):
    session = create(max_consecutive_failures=2, stop={"max_evaluations": 2})
    for _ in range(2):
        session.tell(session.take(), outcome="failed")
    assert standing(session) == ("finished", "max_evaluations")
    ok(session.patch(stop={"max_evaluations": 9}, state="running"))
    session.tell(session.take(), outcome="failed")
    assert standing(session) == ("running", None)


def test_patience_ends_a_search_that_gains_too_little(create):
    session = create(stop={"patience": 3, "tolerance": 0.5})
    for value in (10, 11, 9.7, 9.4, 12, 9.3):  # the last three gain 0.4 together
        assert session.get()["state"] == "running"
        session.tell(session.take(), value=value)
    assert session.get()["reason"] == "patience"
    assert ok(session.patch(stop={"patience": 5}))["state"] == "running"
    assert "patience" in invalid(session.patch(stop={"patience": None}), "stop.tolerance")


def test_while_nothing_is_feasible_any_closer_trial_is_a_gain(create):
    session = create(stop={"patience": 2}, constraints=["stress <= 250"])
    for stress in (300, 400, 299, 299, 500):
        assert session.get()["state"] == "running"
        session.tell(session.take(), value=1, outputs={"stress": stress})
    assert session.get()["reason"] == "patience"
