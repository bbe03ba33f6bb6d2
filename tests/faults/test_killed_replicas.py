"""Two replicas on PostgreSQL are killed again and again, and the rows are then audited."""

import itertools
import json
import random
import time
from collections import Counter

import psycopg
import pytest
from psycopg.rows import namedtuple_row

import trisect
from tests.faults.fleet import create
from tests.faults.load import Load
from tests.faults.replicas import two_replicas
from tests.sdk.objectives import eventually
from tests.support.databases import scratch_postgres

WORKERS = 16
# A kill comes at a random moment, or inside the commit of a batch, which then has either ending.
MOMENTS = ["random", "committed", "random", "aborted"]


@pytest.mark.parametrize(
    ("sessions", "kills_each"), [(1, 4), pytest.param(25, 40, marks=pytest.mark.slow)]
)
def test_sigkill_under_load_loses_and_repeats_nothing(tmp_path, sessions, kills_each):
    """It takes several sessions, since each start has to read all of the present one."""
    chance, kills, results = random.Random(0), [], 0
    with scratch_postgres() as database, two_replicas(database, tmp_path) as (replicas, gate):
        for number in range(sessions):
            name, algorithm = f"session-{number}", ("hybrid", "logo")[number % 2]
            create(replicas[0].url, name, algorithm, lease_seconds=3600)
            with Load(replicas, name).running(WORKERS) as load:
                for moment in itertools.islice(itertools.cycle(MOMENTS), kills_each):
                    kills.append(
                        (moment, kill(chance.choice(replicas), moment, gate, load, chance))
                    )
            audit_rows(database, name, load)
            audit_replies(replicas, name, load)
            results += len(load.acknowledged)
    assert [replica.log.read_text() for replica in replicas] == ["", ""]
    cut_off = [len(process.cut_off) for _, process in kills]
    hits = sum(map(bool, cut_off))
    print(f"{hits} of {len(kills)} kills cut off {sum(cut_off)} requests, among {results} results.")
    assert hits >= int(0.95 * len(kills))
    assert min(len(process.cut_off) for moment, process in kills if moment != "random") >= 2


def kill(replica, moment, gate, load, chance):
    """Waits until the replica is at work, while the other may still be starting."""
    process, answers = replica.process, chance.randint(1, 30)
    goal = len(process.answered) + answers
    eventually(lambda: load.check() or len(process.answered) >= goal)
    if moment == "random":
        time.sleep(chance.uniform(0, 0.02))
        replica.kill()
    else:
        assert gate.kill_in_commit(replica, goes_through=moment == "committed") == moment
    return process


def audit_rows(database, name, load):
    with psycopg.connect(database, row_factory=namedtuple_row) as connection:
        session = connection.execute("SELECT * FROM sessions WHERE name = %s", [name]).fetchone()
        trials, attempts, improvements = (
            connection.execute(
                f"SELECT * FROM {table} WHERE session_id = %s", [session.id]
            ).fetchall()
            for table in ("trials", "attempts", "improvements")
        )
    acknowledged, states = sorted(load.acknowledged), Counter(trial.state for trial in trials)
    count = len(acknowledged)
    # The tree makes trials ahead of the asks. Every other trial was handed out once, and told once.
    told = [trial for trial in trials if trial.attempt]
    assert sorted((trial.id, trial.value) for trial in told) == acknowledged
    assert sorted((attempt.trial_id, attempt.value) for attempt in attempts) == acknowledged
    assert not any(attempt.other_results for attempt in attempts)
    assert {trial.id: trial.params for trial in told} == dict(load.handed_out)
    assert len({json.dumps(trial.params) for trial in trials}) == len(trials)

    assert sorted(trial.evaluation for trial in told) == list(range(1, count + 1))
    assert sorted(trial.result_order for trial in told) == list(range(1, count + 1))
    assert states == Counter(completed=count, queued=len(trials) - count)
    assert (session.completed, session.evaluations, session.handed_out) == (count, count, count)
    assert (session.queued, session.running, session.failed) == (states["queued"], 0, 0)

    bests = []
    for trial in sorted(told, key=lambda trial: trial.result_order):
        if not bests or trial.value < bests[-1][1]:
            bests.append((trial.id, trial.value))
    improvements.sort(key=lambda improvement: improvement.result_order)
    assert [(improvement.trial_id, improvement.value) for improvement in improvements] == bests
    assert (session.best_trial, session.best_value) == bests[-1]


def audit_replies(replicas, name, load):
    expected = len(load.acknowledged), min(value for _, value in load.acknowledged)
    for replica in replicas:
        info = trisect.Client(replica.url, key="", retry_seconds=60).session(name).info
        assert (info.evaluations, info.best.value) == expected
