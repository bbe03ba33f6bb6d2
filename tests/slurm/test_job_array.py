"""`trisect run` in the job array of docs/how-to/cluster.md."""

import json
import os
import re
import signal

import psutil
import pytest

import trisect
from tests.sdk.objectives import eventually
from tests.slurm.cluster import CPUS
from tests.slurm.simulator import Simulator, point_of

pytestmark = pytest.mark.slow

BUDGET = 20  # as in array.sh


class Campaign:
    """A server that needs a key, and the two variables that lead the tasks to it."""

    def __init__(self, slurm, server):
        self._slurm, key = slurm, server.make_key("admin")
        self._env = slurm.env | {"TRISECT_URL": server.url, "TRISECT_KEY": key}
        self._client = trisect.Client(server.url, key=key)

    def run(self, *command):
        return self._slurm.run(*command, env=self._env)

    def submit(self, *flags):
        return self.run("sbatch", "--parsable", *flags, "array.sh")

    def finish(self):
        eventually(lambda: not self._slurm.jobs(), seconds=600)
        session = self._client.session("campaign")
        assert (session.info.state, session.info.evaluations) == ("finished", BUDGET)
        assert session.info.counts["completed"] == BUDGET
        return session

    def running(self):
        return list(self._client.session("campaign").trials("running"))


@pytest.fixture
def campaign(slurm, start_server):
    return Campaign(slurm, start_server())


def second_attempts(session):
    return {point_of(trial) for trial in session.trials() if trial.attempt > 1}


def test_the_cluster_listens_on_loopback_only(slurm):
    sockets = [
        each for daemon in slurm.daemons for each in psutil.Process(daemon.pid).net_connections()
    ]
    listening = [each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN]
    assert [address.partition(".")[0] for address in listening] == ["127"] * 4


def test_the_manuals_array_spends_the_budget_and_every_task_ends_well(slurm, campaign):
    array = campaign.submit()
    session = campaign.finish()
    eventually(lambda: slurm.endings(array) == ["COMPLETED"] * 50)
    assert len({point_of(trial) for trial in session.trials("completed")}) == BUDGET
    assert session.info.best.value == min(trial.value for trial in session.trials("completed"))
    assert json.loads(campaign.run("trisect", "best", "campaign", "--json")) == session.best()


@pytest.fixture
def simulator(slurm):
    return Simulator(free_runs=5)


@pytest.fixture
def held(campaign, simulator):
    """Every task of an array is in the middle of an evaluation."""
    campaign.submit(f"--array=1-{CPUS}")
    return simulator.wait_until_held(CPUS)


def test_a_cancelled_task_gives_its_trial_to_another(slurm, campaign, simulator, held):
    job = max(held)
    slurm.cancel(job)
    assert len(campaign.running()) == CPUS - 1  # at once, and not when its lease has run out
    simulator.let_go()
    session = campaign.finish()
    simulator.assert_stored_once(session, interrupted=[held[job]])
    assert second_attempts(session) == {held[job]}


def test_a_cancelled_array_goes_on_when_it_is_submitted_again(slurm, campaign, simulator, held):
    slurm.cancel_all()
    assert campaign.running() == []
    simulator.let_go()
    campaign.submit(f"--array=1-{CPUS}")
    simulator.assert_stored_once(campaign.finish(), interrupted=held.values())


def test_preempted_tasks_go_on_when_slurm_starts_them_again(slurm, campaign, simulator, held):
    slurm.preempt_all(meanwhile=simulator.let_go)
    session = campaign.finish()
    simulator.assert_stored_once(session, interrupted=held.values())
    assert second_attempts(session) == set(held.values())


def test_the_trial_of_a_task_that_dies_goes_to_another_after_its_lease(
    slurm, campaign, simulator, held
):
    """As when it runs out of memory, so that it cannot give the trial back."""
    job = max(held)
    (trial,) = (trial for trial in campaign.running() if point_of(trial) == held[job])
    os.kill(int(re.search(r":(\d+)", trial.worker)[1]), signal.SIGKILL)
    eventually(lambda: job not in slurm.jobs())
    assert len(campaign.running()) == CPUS
    simulator.let_go()
    session = campaign.finish()
    simulator.assert_stored_once(session, interrupted=[held[job]])
    assert second_attempts(session) == {held[job]}
