"""`minimize` with submitit's executor, as the script in docs/how-to/cluster.md calls it."""

import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

import trisect
from tests.sdk.objectives import bowl, eventually
from tests.slurm.simulator import FAILS, PRINTS_HALF_A_RESULT, Simulator, point_of

pytestmark = pytest.mark.slow

BUDGET, WORKERS = 4, 2  # as in on_slurm.py
MODEL_THAT_RUNS_A_PROGRAM = """
import subprocess

SPACE = {"x": (-5, 10), "y": (0, 15)}


def simulate(params):
    return float(subprocess.check_output(["./simulator", repr(params["x"]), repr(params["y"])]))
"""


@pytest.fixture
def stored(start_server):
    """Opens the session that the script has left."""
    return lambda: trisect.Client(start_server(Path("studies.db").resolve()).url).session("bowl")


def edit_script(old, new):
    text = Path("on_slurm.py").read_text()
    assert old in text
    Path("on_slurm.py").write_text(text.replace(old, new))


@contextmanager
def script_running(slurm, status=0):
    Path("model.py").write_text(MODEL_THAT_RUNS_A_PROGRAM)
    with subprocess.Popen(
        [sys.executable, "on_slurm.py"],
        env=slurm.env,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background job, which these tests may be, ignores SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as script:
        try:
            yield script
            errors = script.communicate(timeout=300)[1]
            assert script.returncode == status, errors
        finally:
            script.kill()


def test_the_manuals_script_runs_a_slurm_job_for_each_trial(slurm, stored):
    slurm.run(sys.executable, "on_slurm.py")
    jobs = [file.name.partition("_")[0] for file in Path("jobs").glob("*_result.pkl")]
    eventually(lambda: slurm.endings(*jobs) == ["COMPLETED"] * BUDGET)
    trials = list(stored().trials("completed"))
    assert len(set(map(point_of, trials))) == BUDGET
    assert [trial.value for trial in trials] == [bowl(trial.params) for trial in trials]


@pytest.mark.parametrize("on_sigterm", [PRINTS_HALF_A_RESULT, FAILS])
def test_a_preempted_job_runs_again_and_counts_once(slurm, stored, on_sigterm):
    simulator = Simulator(free_runs=1, on_sigterm=on_sigterm)
    with script_running(slurm):
        held = simulator.wait_until_held(WORKERS)
        slurm.preempt_all(meanwhile=simulator.let_go)
    session = stored()
    simulator.assert_stored_once(session, interrupted=held.values())
    assert session.info.evaluations == session.info.counts["completed"] == BUDGET


@pytest.mark.parametrize("on_sigterm", [PRINTS_HALF_A_RESULT, FAILS])
def test_a_cancelled_job_fails_its_trial_and_the_search_goes_on(slurm, stored, on_sigterm):
    simulator = Simulator(free_runs=1, on_sigterm=on_sigterm)
    with script_running(slurm):
        job, point = simulator.wait_until_held(WORKERS).popitem()
        slurm.cancel(job)
        simulator.let_go()
    session = stored()
    simulator.assert_stored_once(session, interrupted=[point])
    (failed,) = session.trials("failed")
    assert (point_of(failed), session.info.evaluations) == (point, BUDGET)
    assert "CANCELLED" in failed.reason


def test_a_preempted_job_that_is_not_requeued_fails_its_trial(slurm, stored):
    edit_script('"compute"', '"scavenge"')
    simulator = Simulator(free_runs=1)
    with script_running(slurm):
        held = simulator.wait_until_held(WORKERS)
        slurm.preempt_all(meanwhile=simulator.let_go)
    session = stored()
    simulator.assert_stored_once(session, interrupted=held.values())
    failed = {point_of(trial): "preempted" in trial.reason for trial in session.trials("failed")}
    assert failed == dict.fromkeys(held.values(), True)


def test_a_job_that_reaches_its_time_limit_fails_its_trial(slurm, stored):
    """submitit has Slurm signal a job 90 s before the limit, or up to a minute earlier."""
    edit_script("timeout_min=120", "timeout_min=3")
    edit_script("workers=2", "workers=1")
    simulator = Simulator(free_runs=BUDGET - 1)
    with script_running(slurm):
        pass
    session = stored()
    (failed,) = session.trials("failed")
    simulator.assert_stored_once(session, interrupted=[point_of(failed)])
    assert re.search("timed.out", failed.reason)


def test_ctrl_c_cancels_the_jobs_and_the_script_resumes(slurm, stored):
    simulator = Simulator(free_runs=1)
    with script_running(slurm, status=-signal.SIGINT) as script:
        held = simulator.wait_until_held(WORKERS)
        script.send_signal(signal.SIGINT)
    eventually(lambda: not slurm.jobs())
    simulator.let_go()
    slurm.run(sys.executable, "on_slurm.py")
    session = stored()
    simulator.assert_stored_once(session, interrupted=held.values())
    assert session.info.evaluations == session.info.counts["completed"] == BUDGET
