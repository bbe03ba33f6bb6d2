import csv
import time

import httpx
import pytest

from tests.support.api import invalid, ok, refused

INSTANT = 1e-6


def endings(session):
    return [attempt["ending"] for attempt in session.get("trials/1")["attempts"]]


def test_a_trial_whose_lease_ran_out_goes_out_first(create):
    session = create()
    lost = session.take(worker="a", lease_seconds=INSTANT)
    again = session.take(worker="b")
    assert (again["id"], again["attempt"], again["params"]) == (1, 2, lost["params"])
    assert endings(session) == ["expired", None]
    assert session.get()["active_workers"] == 1


def test_only_an_ask_ends_a_lease(create):
    session = create(lease_seconds=INSTANT)
    trial = session.take()
    ok(session.patch(lease_seconds=600))
    assert ok(session.send(trial, "heartbeat"))["lease_expires_at"] > trial["lease_expires_at"]
    assert session.take()["id"] == 2


def test_an_earlier_attempt_cannot_disturb_the_holder(create):
    session = create()
    trial = session.take(lease_seconds=INSTANT)
    session.take()
    before = session.everything()
    for action, body in [
        ("heartbeat", {}),
        ("release", {}),
        ("tell", {"outcome": "failed"}),
        ("tell", {"value": "NaN"}),
    ]:
        refused(session.send(trial, action, attempt=1, **body), 409, "stale_attempt")
    assert session.everything() == before


def test_a_late_value_is_taken_and_the_holders_is_kept(create):
    session = create()
    trial = session.take(lease_seconds=INSTANT)
    session.take()
    assert session.tell(trial, value=1, attempt=1)["trial"]["state"] == "completed"
    refused(session.send(trial, "heartbeat", attempt=2), 409, "not_running")
    refused(session.send(trial, "tell", value=2, attempt=2), 409, "already_told")
    assert endings(session) == ["expired", "superseded"]
    assert [attempt["value"] for attempt in session.get("trials/1")["attempts"]] == [1, 2]


def test_a_trial_out_of_attempts_fails_until_its_value_comes(create):
    session = create(lease_seconds=INSTANT, max_attempts=2, stop={"max_evaluations": 1})
    trial = session.take()
    assert session.take()["attempt"] == 2
    assert session.ask()["status"] == "finished"
    assert "lease" in session.get("trials/1")["reason"]

    assert session.tell(trial, value=7, attempt=1)["best"]["value"] == 7
    after = session.get()
    assert (after["evaluations"], after["counts"]["failed"], after["state"]) == (1, 0, "finished")
    refused(session.send(trial, "tell", value=6, attempt=2), 409, "already_told")


def test_a_release_costs_no_attempt(create):
    session = create(max_attempts=1)
    for attempt in (1, 2, 3):
        trial = session.take()
        assert (trial["id"], trial["attempt"]) == (1, attempt)
        assert ok(session.send(trial, "release"))["state"] == "queued"
    ok(session.send(trial, "release", attempt=3))
    assert endings(session) == ["released"] * 3
    assert session.tell(trial, value=1)["trial"]["state"] == "completed"


def test_a_restarted_worker_resumes_its_own_trials(create):
    session = create()
    session.ask(worker="mine", count=2)
    session.ask(worker="other")
    resumed = session.ask(worker="mine", resume=True, count=3)["trials"]
    assert [(trial["id"], trial["attempt"]) for trial in resumed] == [(1, 1), (2, 1), (4, 1)]
    invalid(session.post("ask", resume=True), "worker")


def test_a_resumed_trial_is_not_also_handed_out_as_expired(create):
    session = create(lease_seconds=1e-12)
    session.take(worker="mine")
    resumed = session.ask(worker="mine", resume=True, count=2)["trials"]
    assert [(trial["id"], trial["attempt"]) for trial in resumed] == [(1, 1), (2, 1)]


def test_a_held_ask_wakes_when_a_lease_runs_out(create):
    session = create(stop={"max_evaluations": 1})
    session.take(lease_seconds=0.4)
    assert session.take(wait=50)["attempt"] == 2


def test_a_held_ask_gives_up_after_its_wait(create):
    session = create(stop={"max_evaluations": 1})
    session.take()
    began = time.monotonic()
    assert session.ask(wait=0.3) == {"status": "wait", "retry_after": 1, "trials": []}
    assert time.monotonic() - began >= 0.29


def test_a_held_ask_whose_worker_left_takes_nothing(http, create):
    session = create(stop={"max_evaluations": 1})
    trial = session.take()
    with pytest.raises(httpx.ReadTimeout):
        http.post(f"{session.path}/ask", json={"wait": 30}, timeout=0.3)
    ok(session.send(trial, "release"))
    time.sleep(0.4)
    assert session.take()["attempt"] == 2


def stop_with_a_dead_and_a_live_worker(create, state):
    session = create(stop={"target": 0})
    dead, live, last = session.ask(count=3)["trials"]
    ok(session.patch(lease_seconds=INSTANT))
    ok(session.send(dead, "heartbeat"))
    ok(session.patch(lease_seconds=600))
    session.tell(last, value=-1 if state == "finished" else 1)
    assert ok(session.patch(state="paused"))["state"] == state
    return session, dead, live


@pytest.mark.parametrize("state", ["finished", "paused"])
def test_no_read_of_a_stopped_session_shows_a_dead_workers_trial_running(http, create, state):
    session, *_ = stop_with_a_dead_and_a_live_worker(create, state)
    expected = {1: "queued", 2: "running", 3: "completed"}

    def states(rows, key="id"):
        return {int(row[key]): row["state"] for row in rows}

    assert states(session.get(f"trials/{each}") for each in expected) == expected
    assert states(session.get("trials")["trials"]) == expected
    assert states(session.get("map", x="x", y="y")["cells"], "trial") == expected
    exported = csv.DictReader(http.get(f"{session.path}/trials.csv").iter_lines())
    assert [row["state"] for row in exported] == list(expected.values())
    for trial, shown in expected.items():
        assert states(session.get("trials", state=shown)["trials"]) == {trial: shown}
    assert session.get("trials/1")["lease_expires_at"] is None
    assert endings(session) == ["expired"]
    attempts = session.get("attempts")["attempts"]
    assert [attempt["ending"] for attempt in attempts] == ["expired", None, "completed"]

    (listed,) = ok(http.get("/v1/sessions", params={"after": session.get()["id"] - 1}))["sessions"]
    (summary,) = ok(http.get("/v1/summaries", params={"search": session.name}))["sessions"]
    for whole in (session.get(), session.get("progress"), listed, summary):
        assert (whole["counts"]["queued"], whole["counts"]["running"]) == (1, 1)
    assert session.get("progress")["overdue_leases"] == 0


@pytest.mark.parametrize("state", ["finished", "paused"])
def test_a_worker_that_only_seemed_dead_can_renew_and_tell(create, state):
    session, slow, _ = stop_with_a_dead_and_a_live_worker(create, state)
    ok(session.send(slow, "heartbeat"))
    assert session.get("trials/1")["state"] == "running"
    session, slow, _ = stop_with_a_dead_and_a_live_worker(create, state)
    assert session.tell(slow, value=-5)["best"]["id"] == 1
    assert endings(session) == ["completed"]


def test_a_dead_workers_trial_goes_out_first_once_the_session_reopens(create):
    session, *_ = stop_with_a_dead_and_a_live_worker(create, "finished")
    ok(session.patch(stop={"target": -2}, lease_seconds=10))
    again = session.take()
    assert (again["id"], again["attempt"]) == (1, 2)
