import pytest

from tests.support.api import Session, bowl, invalid, ok, refused


def fail(session, count):
    trials = [session.take() for _ in range(count)]
    for trial in trials:
        session.tell(trial, outcome="failed", reason="no licence", outputs={"waited": 9})
    return trials


def finish(session):
    """The ids that go out, until the session finishes."""
    ids = []
    while trials := session.ask(count=3)["trials"]:
        for trial in trials:
            session.tell(trial, value=bowl(trial["params"]))
            ids.append(trial["id"])
    assert session.get()["state"] == "finished"
    return ids


@pytest.mark.parametrize("stop", [{"max_evaluations": 5}, {"patience": 4}, {"target": 1e-3}])
def test_a_finished_session_runs_for_its_retries_and_nothing_else(create, stop):
    session = create(stop=stop, algorithm={})
    session.run(1)
    failed = fail(session, 4)
    if "target" in stop:
        session.tell(session.take(), value=0)
    before = session.get()
    assert before["state"] == "finished"
    reply = ok(session.post("retry"))
    assert (reply["trials"], reply["state"]) == ([2, 3, 4, 5], "running")
    again = session.ask(count=9)["trials"]
    assert [(t["params"], t["attempt"]) for t in again] == [(t["params"], 2) for t in failed]
    assert session.ask()["status"] == "wait"
    for trial in again:
        session.tell(trial, value=1000)
    after = session.get()
    assert (after["state"], after["reason"]) == ("finished", before["reason"])
    assert (after["evaluations"], after["counts"]["failed"]) == (before["evaluations"], 0)
    trial = session.get("trials/2")
    assert (trial["value"], trial["reason"], trial["outputs"]) == (1000, None, {})
    assert [attempt["reason"] for attempt in trial["attempts"]] == ["no licence", None]


def test_a_retry_resumes_a_session_that_failures_paused_and_leaves_the_budget_whole(create):
    session = create(stop={"max_evaluations": 6}, max_consecutive_failures=3)
    fail(session, 3)
    assert session.get()["state"] == "paused"
    assert ok(session.post("retry", ids=[3, 1, 3]))["state"] == "running"
    assert finish(session) == [1, 3, 4, 5, 6]
    assert session.get()["evaluations"] == 6


def test_a_session_that_was_paused_on_request_stays_paused(create):
    session = create()
    fail(session, 1)
    ok(session.patch(state="paused"))
    assert ok(session.post("retry"))["state"] == "paused"


def test_retries_pass_queued_points_that_wait_for_budget(create):
    session = create(stop={"max_evaluations": 1}, start=[{"x": 1}, {"x": 2}, {"x": 3}])
    fail(session, 1)
    ok(session.post("retry"))
    assert finish(session) == [1]


def test_neither_a_repeated_retry_nor_a_repeated_failure_changes_anything(create):
    session = create()
    (trial,) = fail(session, 1)
    key = {"Idempotency-Key": "once"}
    first = ok(session.post("retry", key))
    session.tell(trial, outcome="failed", reason="no licence")
    assert ok(session.post("retry", ids=[1]))["skipped"] == 1
    assert session.get()["counts"]["queued"] == 1
    fail(session, 1)
    assert ok(session.post("retry", key)) == first
    assert (session.get()["counts"]["failed"], session.get()["evaluations"]) == (1, 1)


def test_a_trial_that_ran_out_of_attempts_gets_them_anew(create):
    session = create(max_attempts=2, stop={"max_evaluations": 1})
    for attempts in ([1, 2], [3, 4]):
        assert [session.take(lease_seconds=1e-6)["attempt"] for _ in attempts] == attempts
        assert session.ask()["status"] == "finished"
        assert ok(session.post("retry"))["retried"] == 1
    assert finish(session) == [1]
    assert session.get()["evaluations"] == 1


def test_an_imported_failure_is_retried_unless_it_breaks_a_known_constraint(create):
    session = create(constraints=["x <= 2"], stop={"max_evaluations": 1})
    rows = [{"params": {"x": x, "y": 1}, "state": "failed"} for x in (1, 3)]
    ok(session.post("trials", trials=rows))
    assert ok(session.post("retry"))["trials"] == [1]
    assert ok(session.post("trials", trials=rows))["imported"] == 0
    assert finish(session) == [1, 3]


def test_an_exhausted_session_finishes_again_after_its_retries(create):
    session = create(parameters=[{"name": n, "low": 0, "high": 1, "step": 1} for n in "xy"])
    fail(session, 4)
    ok(session.post("retry"))
    assert finish(session) == [1, 2, 3, 4]
    assert session.get("best")["trial"]["params"] == {"x": 1, "y": 1}


def test_ids_are_checked(create):
    session = create()
    refused(session.post("retry", ids=[7]), 404, "trial_not_found")
    invalid(session.post("retry", ids=[0]), "ids[0]")


def test_every_replica_searches_on_from_a_retried_result(database, start_server, connect):
    first, second = (connect(start_server(database)) for _ in range(2))

    def search(name, clients):
        Session.create(first, name=name, algorithm={})
        one, other = (Session(http, name) for http in clients)
        fail(one, 3)
        fail(other, 2)
        ok(one.post("retry"))
        return other.run(3) + one.run(8) + other.run(8)

    assert search("two", (first, second)) == search("one", (first, first))
