import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy import optimize

import trisect
from tests.sdk.objectives import (
    BOX,
    ROLLOUT,
    bowl,
    costs,
    diverges_on_the_right,
    eventually,
    running,
    states,
)


def recording(points, objective=bowl):
    def record(params):
        points.append(params)
        return objective(params)

    return record


def test_an_embedded_server_is_not_caught_by_the_environment(monkeypatch, dead_address):
    for variable in ("HTTP_PROXY", "http_proxy", "ALL_PROXY", "TRISECT_URL"):
        monkeypatch.setenv(variable, dead_address)
    for variable in ("NO_PROXY", "no_proxy"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("TRISECT_KEY", "for-another-server")
    result = trisect.minimize(bowl, BOX, target=1e-6, max_evaluations=300)
    assert result.params == pytest.approx({"x": 1, "y": 2}, abs=1e-3)
    assert (result.reason, result.success) == ("target", True)
    assert result.value == bowl(result.params)


def test_maximizing_mirrors_minimizing(server):
    options = {"max_evaluations": 20, "algorithm": "logo", "server": server.url, "key": ""}
    least = trisect.minimize(bowl, BOX, **options)
    most = trisect.maximize(lambda params: -bowl(params), BOX, **options)
    assert (most.params, most.value, most.evaluations) == (least.params, -least.value, 20)


def test_a_call_to_direct_moves_over_unchanged(search):
    def shifted(x, centre, floor):
        return np.sum((x - centre) ** 2) + floor

    bounds, bests = optimize.Bounds([-4, -4], [4, 4]), []
    call = {"args": (np.array([1.0, -2.0]), 3.0), "maxfun": 500, "f_min": 3.0}
    theirs = optimize.direct(shifted, bounds, locally_biased=False, **call)
    with pytest.warns(trisect.TrisectWarning, match="Ignoring locally_biased"):
        ours = trisect.minimize(
            shifted, bounds, locally_biased=False, callback=bests.append, **call, **search
        )
    assert set(theirs) <= set(ours)
    assert ours.success
    assert ours["fun"] == ours.fun == shifted(ours.x, *call["args"]) <= 3.0003
    assert np.array_equal(bests[-1], ours.x)
    assert pickle.loads(pickle.dumps(ours)).nfev == ours.evaluations
    assert "The target is reached" in repr(ours)


def test_without_a_stop_rule_a_new_session_gets_a_budget_and_an_old_one_keeps_its(
    client, search, name
):
    def stop(_):
        raise StopIteration

    stopped = trisect.minimize(bowl, BOX, callback=stop, **search)
    assert (stopped.evaluations, stopped.success) == (1, False)
    session = client.session(name)
    assert (session.info.stop["max_evaluations"], running(session)) == (2000, [])
    session.patch(stop={"max_evaluations": 5})
    assert trisect.minimize(bowl, BOX, **search).evaluations == 5


def test_a_grid_is_searched_once_and_finishes(search):
    points = []
    objective = recording(points, lambda params: params["n"] + len(params["alloy"]))
    space = {"n": range(3), "alloy": ["iron", "tin", "copper"]}
    result = trisect.minimize(objective, space, workers=4, **search)
    assert (len(points), result.reason, result.x) == (9, "exhausted", [0, "tin"])


def test_a_gap_certifies_the_result(search):
    options = {"smoothness": 1, "gap": 0.01, "algorithm": "logo"}
    result = trisect.minimize(lambda x: abs(x[0] - 0.3), [(0, 1)], **options, **search)
    assert result.reason == "gap"
    assert result.value <= result.gap <= 0.01


def test_workers_run_side_by_side_under_their_own_names(client, search, name):
    together = threading.Barrier(4, timeout=60)

    def objective(params):
        together.wait()
        return bowl(params)

    assert trisect.minimize(objective, BOX, max_evaluations=12, workers=4, **search).nfev == 12
    assert len({trial.worker for trial in client.session(name).trials("completed")}) == 4


@pytest.mark.parametrize("workers", [1, 3])
def test_a_listed_exception_fails_its_trial(client, search, name, workers):
    options = {"max_evaluations": 10, "workers": workers, "catch": ArithmeticError, "x0": [9, 1]}
    assert trisect.minimize(diverges_on_the_right, BOX, **options, **search).evaluations == 10
    reasons = {trial.reason for trial in client.session(name).trials("failed")}
    assert reasons == {"ArithmeticError: solver diverged"}


@pytest.mark.parametrize("workers", [1, 3])
def test_any_other_exception_is_raised_and_releases(client, search, name, workers):
    options = {"max_evaluations": 100, "workers": workers, "catch": [OSError]}
    with pytest.raises(ArithmeticError, match="diverged"):
        trisect.minimize(diverges_on_the_right, BOX, **options, **search)
    assert set(states(client.session(name))) <= {"completed", "queued"}


async def awaited(params):
    return 1.0


@pytest.mark.parametrize(
    ("objective", "options", "advice"),
    [
        (lambda params: None, {}, "Is a `return` missing"),
        (lambda params: (1.0, [0.0, 0.0]), {}, r"one real number, not \(1.0"),
        (costs, {}, "pass rollout="),
        (awaited, {}, "AsyncSession"),
        (bowl, {"rollout": ROLLOUT}, "must be a generator"),
        (lambda params: iter([None]), {"rollout": ROLLOUT}, "A step's reward"),
    ],
)
def test_a_mistaken_objective_is_explained_and_never_caught(search, objective, options, advice):
    with pytest.raises(TypeError, match=advice):
        trisect.minimize(objective, BOX, max_evaluations=5, catch=Exception, **options, **search)


@pytest.mark.parametrize(
    "options", [{"workers": 0}, {"catch": "ValueError"}, {"executor": 4}, {"database": "a.db"}]
)
def test_a_mistaken_argument_is_named(search, options):
    with pytest.raises((TypeError, ValueError), match=f"`{next(iter(options))}`"):
        trisect.minimize(bowl, BOX, **options, **search)


def test_a_search_without_any_value_says_why(search):
    with pytest.raises(trisect.NoResult, match=r"(?i)None of the 3 .* NaN"):
        trisect.minimize(lambda params: np.nan, BOX, max_evaluations=3, **search)


def test_running_again_resumes_after_a_pause_and_raises_the_budget(tmp_path, search):
    whole, parts = [], []
    trisect.minimize(recording(whole), BOX, max_evaluations=30, **search)
    stored = {"name": "study", "database": tmp_path / "study.db"}
    trisect.minimize(recording(parts), BOX, max_evaluations=12, **stored)
    assert trisect.minimize(recording(parts), BOX, max_evaluations=30, **stored).nfev == 30
    assert parts == whole

    stored |= {"name": "broken", "max_evaluations": 5, "max_consecutive_failures": 2}
    with pytest.raises(trisect.SessionPaused, match="KeyError"):
        trisect.minimize(lambda params: params["z"], BOX, catch=KeyError, **stored)
    assert trisect.minimize(bowl, BOX, **stored).success


def test_a_killed_script_resumes_without_waiting_for_its_lease(search, client, name):
    script = f"""
import os, trisect
trisect.minimize(lambda params: os._exit(0), {BOX}, max_evaluations=5, **{search})
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)
    trisect.minimize(bowl, BOX, **search)
    endings = [attempt["ending"] for attempt in client.session(name).trial(1).attempts]
    assert endings == ["released", "completed"]


@pytest.mark.parametrize("workers", [1, 3])
def test_ctrl_c_releases_and_exits_without_waiting_for_the_objective(create, search, workers):
    session = create()
    script = f"""
import signal, time, trisect
signal.signal(signal.SIGINT, signal.default_int_handler)
trisect.minimize(lambda params: time.sleep(600), {BOX}, workers={workers}, **{search})
"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as process:
        try:
            eventually(lambda: len(running(session)) == workers)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert states(session) == ["queued"] * workers


@pytest.mark.parametrize(("optimizer", "sign"), [(trisect.minimize, 1), (trisect.maximize, -1)])
def test_rollouts_are_discounted_and_stopped_at_the_first_hopeless_step(
    client, search, name, optimizer, sign
):
    closed = []

    def endless(params):
        try:
            while True:
                yield sign * bowl(params)
        finally:
            closed.append(params)

    rollout = ROLLOUT | {"discount": 0.9}
    result = optimizer(endless, BOX, rollout=rollout, max_evaluations=30, **search)
    best, truncated = np.inf, 0
    trials = [trial for trial in client.session(name).trials() if trial.evaluation]
    for trial in sorted(trials, key=lambda trial: trial.evaluation):
        sums = np.cumsum(bowl(trial.params) * 0.9 ** np.arange(20))
        steps = min(20, np.count_nonzero(sums <= best + 1) + 1)
        assert (trial.steps, sign * trial.value) == (steps, pytest.approx(sums[steps - 1]))
        assert trial.state == ("completed" if steps == 20 else "truncated")
        best, truncated = min(best, sums[-1]), truncated + (steps < 20)
    assert sign * result.value == pytest.approx(best)
    assert truncated > 5
    assert len(closed) == 30


def test_a_reward_beyond_the_step_bound_warns(search):
    with pytest.warns(trisect.TrisectWarning, match="step_bound"):
        trisect.maximize(costs, BOX, rollout=ROLLOUT, max_evaluations=1, **search)


def test_the_bar_shows_on_request_and_not_in_a_log(search, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    trisect.minimize(bowl, BOX, max_evaluations=3, **search)
    assert capsys.readouterr() == ("", "")
    result = trisect.minimize(bowl, BOX, max_evaluations=6, progress=True, **search)
    out, err = capsys.readouterr()
    assert out == ""
    assert "6/6" in err
    assert f"{result.value:.8g}" in err


def test_on_trial_sees_every_result_and_may_end_the_call(search):
    seen = []

    def follow(trial):
        seen.append((trial.evaluation, trial.state, trial.feasible))
        if len(seen) == 3:
            raise StopIteration

    results = iter([{"a": 1, "b": 1}, {"a": float("nan")}, {"a": 9, "b": 1}])
    problem = {"objectives": ["a", "b"], "constraints": "a <= 5", "on_trial": follow}
    result = trisect.maximize(lambda p: next(results), BOX, **problem, **search)
    assert seen == [(1, "completed", True), (2, "failed", None), (3, "completed", False)]
    assert (result.evaluations, result.message) == (3, "Stopped by the callback.")
