import multiprocessing
import signal
import threading
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import trisect
from tests.sdk.objectives import (
    BOX,
    ROLLOUT,
    applies_its_choices,
    bowl,
    costs,
    dies_on_the_right,
    dies_once,
    diverges_on_the_right,
    eventually,
    hangs_on_the_right,
    is_signalled_on_the_right,
    running,
    slow_but_for_the_centre,
)


@pytest.fixture(autouse=True)
def importable_objectives(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))


@pytest.fixture
def processes():
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def cluster():
    import dask
    from distributed import Client, LocalCluster

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        LocalCluster(n_workers=2, **options) as local,
        Client(local) as client,
    ):
        yield client


def test_one_slow_trial_does_not_hold_up_the_rest(search):
    lock, calls = threading.Lock(), []
    together = threading.Barrier(3, timeout=60)

    def objective(params):
        with lock:
            calls.append(params)
            number = len(calls)
        if number <= 3:
            together.wait()
        if number == 1:
            eventually(lambda: len(calls) == 20)
        return bowl(params)

    with ThreadPoolExecutor(3) as pool:
        assert trisect.minimize(objective, BOX, max_evaluations=20, executor=pool, **search).success


def test_results_still_out_when_the_target_is_met_are_kept(search, client, name):
    def objective(params):
        if params["x"] != 2.5:
            eventually(lambda: client.session(name).info.state == "finished")
        return bowl(params)

    options = {"target": 40, "workers": 3, "algorithm": "logo"}
    assert trisect.minimize(objective, BOX, **options, **search).evaluations == 3


def test_a_slot_takes_over_a_trial_that_another_machine_gives_back(search, create):
    session = create(max_evaluations=4)
    elsewhere = session.ask()[0]

    def give_back():
        eventually(lambda: session.best().evaluations == 3)
        elsewhere.release()

    threading.Thread(target=give_back).start()
    assert trisect.minimize(bowl, BOX, workers=2, **search).evaluations == 4


def test_a_process_pool_catches_and_rolls_out(processes, client, server):
    options = {"executor": processes, "max_evaluations": 30, "server": server.url, "key": ""}
    caught = trisect.minimize(diverges_on_the_right, BOX, catch=ArithmeticError, **options)
    assert client.session(caught.name).info.counts["failed"] >= 1
    assert caught.value == bowl(caught.params)
    rolled = trisect.minimize(costs, BOX, rollout=ROLLOUT, **options)
    assert client.session(rolled.name).info.counts["truncated"] >= 5
    assert rolled.value == pytest.approx(bowl(rolled.params))


@pytest.mark.parametrize("kind", ["processes", "submitit"])
def test_a_rollout_in_another_process_hears_of_a_new_best(
    processes, search, client, name, tmp_path, kind
):
    import submitit

    jobs = submitit.AutoExecutor(tmp_path / "jobs" / "%j", cluster="local")
    jobs.update_parameters(timeout_min=2)
    options = {"executor": jobs if kind == "submitit" else processes, "workers": 2}
    options |= {"rollout": {"step_bound": 0, "margin": 1}, "args": [tmp_path / "started"]}
    trisect.minimize(slow_but_for_the_centre, BOX, max_evaluations=2, **options, **search)
    assert client.session(name).trial(2).state == "truncated"


def test_a_broken_pool_is_raised_and_spends_no_trial(processes, search, client, name):
    with pytest.raises(BrokenExecutor):
        trisect.minimize(dies_on_the_right, BOX, executor=processes, catch=Exception, **search)
    session = client.session(name)
    assert (running(session), list(session.trials("failed"))) == ([], [])


def test_dask_goes_on_when_a_worker_is_killed(cluster, search, client, name, tmp_path):
    cluster.wait_for_workers(2)
    options = {"args": [tmp_path / "died"], "max_evaluations": 20}
    trisect.minimize(dies_once, BOX, executor=cluster.get_executor(), **options, **search)
    trials = list(client.session(name).trials("completed"))
    assert (tmp_path / "died").exists()
    assert len(trials) == 20
    assert len({trial.worker for trial in trials}) == 2


def test_a_point_that_kills_every_dask_worker_fails(cluster, search, client, name):
    options = {"max_evaluations": 3, "algorithm": "logo", "workers": 1}
    trisect.minimize(dies_on_the_right, BOX, executor=cluster, **options, **search)
    [failed] = client.session(name).trials("failed")
    assert failed.reason.startswith("KilledWorker")


def test_submitit_runs_a_job_for_each_trial(search, client, name, tmp_path):
    import submitit

    executor = submitit.AutoExecutor(tmp_path, cluster="local")
    executor.update_parameters(timeout_min=2)
    options = {"max_evaluations": 3, "algorithm": "logo", "workers": 2, "catch": ArithmeticError}
    result = trisect.minimize(diverges_on_the_right, BOX, executor=executor, **options, **search)
    assert result.value == bowl(result.params)
    assert client.session(name).info.counts["failed"] == 1
    assert len(list(tmp_path.glob("*_result.pkl"))) == 3


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR2], ids=["cancel", "time limit"])
def test_a_submitit_job_that_its_scheduler_ends_fails_its_trial(
    search, client, name, tmp_path, monkeypatch, number
):
    import submitit

    monkeypatch.setattr(submitit.Job, "_results_timeout_s", 0)  # its wait for a slow file system
    executor = submitit.AutoExecutor(tmp_path, cluster="local")
    options = {"executor": executor, "workers": 1, "timeout": 60, "args": [number]}
    options |= {"x0": [{"x": 7, "y": 0}, {"x": 1, "y": 0}], "max_evaluations": 2}
    result = trisect.minimize(is_signalled_on_the_right, BOX, **options, **search)
    assert (result.value, client.session(name).trial(1).state) == (4, "failed")


def test_choices_reach_another_process_or_are_refused_at_once(processes, search):
    space = {
        "pick": trisect.choice([max, min]),
        "shape": trisect.choice([(8, 8), (16, 4)]),
        "penalty": trisect.choice(["l2", None]),
    }
    result = trisect.minimize(applies_its_choices, space, executor=processes, **search)
    assert (result.params, result.value) == ({"pick": min, "shape": (16, 4), "penalty": None}, 4)
    space["pick"] = trisect.choice([lambda shape: 0])
    with pytest.raises(TypeError, match="lambda shape: 0 of 'pick' cannot be pickled"):
        trisect.minimize(applies_its_choices, space, executor=processes)


def test_a_time_limit_kills_an_evaluation_on_a_pool(processes, search, client, name, tmp_path):
    options = {"max_evaluations": 3, "algorithm": "logo", "args": [tmp_path / "pid"], "timeout": 1}
    result = trisect.minimize(hangs_on_the_right, BOX, executor=processes, **options, **search)
    assert result.value == bowl(result.params)
    assert [it.reason for it in client.session(name).trials("failed")] == ["Timed out after 1 s."]

    def has_ended():
        try:
            return psutil.Process(int((tmp_path / "pid").read_text())).status() == "zombie"
        except psutil.NoSuchProcess:
            return True

    eventually(has_ended)


def test_under_a_time_limit_a_crash_fails_its_trial_and_an_error_is_raised(processes, search):
    options = {"algorithm": "logo", "executor": processes, "timeout": 60, **search}
    trials = []
    trisect.minimize(dies_on_the_right, BOX, max_evaluations=3, on_trial=trials.append, **options)
    [reason] = [trial.reason for trial in trials if trial.state == "failed"]
    assert reason == "The evaluation's process was killed by signal 9."
    with pytest.raises(ArithmeticError, match="in diverges_on_the_right"):
        trisect.minimize(diverges_on_the_right, BOX, max_evaluations=200, **options)


def test_a_time_limit_is_refused_for_dask(cluster):
    with pytest.raises(ValueError, match="cannot stop a thread"):
        trisect.minimize(bowl, BOX, executor=cluster, timeout=1)
