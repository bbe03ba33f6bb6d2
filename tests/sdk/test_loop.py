import json
import multiprocessing
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import numpy as np
import pytest

import trisect
from tests.sdk.objectives import ROLLOUT, bowl, costs, eventually, running, states
from trisect._trials import channel


def work(session):
    points = []
    for trial in session:
        points.append(tuple(trial.params.values()))
        trial.tell(bowl(trial.params))
    return points


def test_a_trial_takes_one_round_trip(create, proxy, proxied):
    assert len(work(create(through=proxied))) == 10
    assert [seen.action for seen in proxy.seen] == ["sessions", "ask", *["tell"] * 10]


def test_threads_share_a_session_and_its_budget(create):
    session = create(max_evaluations=60)
    with ThreadPoolExecutor(6) as pool:
        points = [point for done in pool.map(work, [session] * 6) for point in done]
    assert len(points) == len(set(points)) == 60
    assert len({trial.worker for trial in session.trials("completed")}) > 1


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_processes_share_a_session_and_leave_the_parents_trial(create):
    session = create(max_evaluations=40)
    held = session.ask()[0]
    fork = multiprocessing.get_context("fork")
    children = [fork.Process(target=work, args=[session]) for _ in range(2)]
    for child in children:
        child.start()
    eventually(lambda: session.best().evaluations == 39)
    assert running(session) == [held.id]
    held.tell(1.0)
    for child in children:
        child.join(60)
    assert [child.exitcode for child in children] == [0, 0]


def test_break_releases_the_trial_in_hand(create):
    session = create()
    for _ in session:
        break
    assert states(session) == ["queued"]


def test_break_releases_the_trial_that_came_with_the_tell(create):
    session = create()
    for trial in session:
        trial.tell(1.0)
        break
    assert states(session) == ["completed", "queued"]


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_an_exception_releases_the_trial(create, error):
    session = create()

    def crash():
        for _ in session:
            raise error

    with pytest.raises(error):
        crash()
    assert session.trial(1).attempts[-1]["ending"] == "released"


def test_a_tell_after_the_loop_takes_no_new_trial(create):
    session = create()
    trial = next(iter(session))
    trial.tell(1.0)
    assert states(session) == ["completed"]


def test_closing_releases_everything(create, server):
    with trisect.Client(server.url, key="") as other:
        batch = create(through=other).ask(3)
        batch[0].tell(1.0, ask=2)
    assert sorted(states(create())) == ["completed", *["queued"] * 4]


def test_a_loop_that_waits_for_itself_says_so(create, recwarn):
    loop = iter(create(max_evaluations=1))
    forgotten = next(loop)

    def tell_once_warned():
        eventually(lambda: any(w.category is trisect.TrisectWarning for w in recwarn))
        forgotten.tell(1.0)

    threading.Thread(target=tell_once_warned).start()
    assert list(loop) == []
    assert "its own trials (1)" in str(recwarn.pop(trisect.TrisectWarning).message)


def test_a_pause_is_raised_or_waited_out(create):
    session = create(max_consecutive_failures=2)

    def fail():
        for trial in session:
            trial.fail(OSError("no licence"))

    with pytest.raises(trisect.SessionPaused, match="OSError: no licence"):
        fail()
    threading.Timer(0.2, session.resume).start()
    for trial in session.work(wait_if_paused=True):
        trial.tell(1.0)
    assert session.best().evaluations == 10


def test_leases_are_short_and_renewed_until_the_tell(create, proxy, proxied):
    session = create(through=proxied)
    session.ask()[0].tell(1.0)
    assert json.loads(proxy.requests("ask")[0].body)["lease_seconds"] == 60
    session.patch(lease_seconds=0.2)
    trial = session.ask()[0]
    first = session.trial(trial.id).lease_expires_at
    eventually(lambda: len(proxy.requests("heartbeat")) >= 3)
    assert session.trial(trial.id).lease_expires_at > first
    trial.tell(1.0)
    renewals = len(proxy.requests("heartbeat"))
    time.sleep(0.3)
    assert len(proxy.requests("heartbeat")) <= renewals + 1


def test_a_forgotten_trial_is_not_kept_for_ever(create):
    session = create(lease_seconds=0.2)
    kept = session.ask(2)[0]
    eventually(lambda: running(session) == [kept.id])


def test_a_second_result_warns_and_the_loop_goes_on(create):
    session = create(max_evaluations=3)
    for trial in session:
        trial.tell(1.0)
        with pytest.warns(trisect.TrisectWarning, match=f"Trial {trial.id}"):
            assert trial.tell(2.0).trial.value == 1.0
    assert states(session) == ["completed"] * 3


def test_a_former_holder_does_not_disturb_the_present_one(create):
    session = create()
    former = session.ask()[0]
    former.release()
    present = session.ask()[0]
    with pytest.warns(trisect.TrisectWarning):
        former.fail("too late")
    former.release()
    assert running(session) == [present.id] == [former.id]


@pytest.mark.parametrize(
    ("value", "stored"),
    [
        (np.float32(0.5), 0.5),
        (np.int64(3), 3.0),
        (np.array([[2.5]]), 2.5),
        (np.longdouble(1.5), 1.5),
        (Decimal("0.25"), 0.25),
        (5e-324, 5e-324),
        ("1.5D+03", 1500.0),
        (float("nan"), None),
        (-np.inf, None),
        (10**400, None),
    ],
    ids=lambda value: type(value).__name__,
)
def test_values_of_every_numeric_kind_are_taken(create, value, stored):
    trial = create().ask()[0].tell(value).trial
    assert (trial.state, trial.value) == ("failed" if stored is None else "completed", stored)


@pytest.mark.parametrize("value", [None, (1.0, 2.0), np.ones(2), np.complex128(1j), True, {}])
def test_a_mistaken_value_is_named_and_the_trial_kept(create, value):
    session = create()
    trial = session.ask()[0]
    with pytest.raises(TypeError, match="must be one real number, not "):
        trial.tell(value)
    assert running(session) == [trial.id]


def test_odd_metadata_and_reasons_lose_no_result(create, tmp_path):
    first, second = create().ask(2)
    metadata = {"residuals": np.array([1.0, np.nan]), "folder": tmp_path, 3: np.bool_(True)}
    told = first.tell(1.0, metadata=metadata)
    assert told.trial.metadata == {"residuals": [1.0, "NaN"], "folder": str(tmp_path), "3": True}
    reason = "x" * 10**7 + b"bad \xff byte".decode(errors="surrogateescape")
    assert second.fail(reason).trial.reason.endswith(r"bad \udcff byte")


def test_a_simulator_reports_and_truncates(create):
    session = create(algorithm="logo-op", rollout=ROLLOUT)
    first, second = session.ask(2)
    assert not second.report(50.0, steps=3)
    first.tell(10.0)
    assert not second.report(11.0, steps=3)
    assert second.cutoff == 11.0
    with pytest.raises(trisect.InvalidRequest):
        second.truncate(10.5, steps=3)
    assert second.report(11.5, steps=4)
    assert second.truncate(11.5, steps=4).trial.state == "truncated"


def test_a_rollout_hears_of_a_best_found_while_it_runs(create):
    session = create(algorithm="logo-op", rollout=ROLLOUT)
    slow, quick = session.ask(2)

    def rewards():
        yield 100.0
        quick.rollout(costs({"x": 1, "y": 2}))
        eventually(lambda: slow.cutoff is not None)
        yield from [0.0] * 19

    stopped = slow.rollout(rewards()).trial
    assert (stopped.state, stopped.steps, stopped.value) == ("truncated", 2, 100.0)


def test_a_long_wait_for_the_trials_of_others_is_explained_once(
    create, server, caplog, monkeypatch
):
    monkeypatch.setattr(channel, "_QUIET_SECONDS", 0.02)
    holder = create(max_evaluations=1)
    [held] = holder.ask()
    assert (holder.ask(wait=0.03).status, caplog.text) == ("wait", "")
    with trisect.Client(server.url, key="") as client:
        other = client.session(holder.name)
        assert [other.ask(wait=0.01).status for _ in range(4)] == ["wait"] * 4
    assert caplog.text.count("waiting for trials that other workers hold") == 1
    held.tell(1)
