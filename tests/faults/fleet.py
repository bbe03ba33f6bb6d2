"""The servers under test, and the workers and checks that every fault shares."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx

import trisect
from tests.sdk.objectives import BOX, bowl, eventually
from tests.sdk.proxy import Proxy
from tests.support.servers import Server


class Fleet:
    """One server on SQLite, or two replicas on PostgreSQL, behind a balancer at `url`."""

    def __init__(self, database, folder):
        self.database = database
        count = 2 if "://" in database else 1
        self.servers = [Server(database, folder / f"replica-{each}.log") for each in range(count)]
        self._turns = itertools.cycle(self.servers)
        self.balancer = Proxy(self)
        self.url = self.balancer.url
        self.http = httpx.Client(base_url=f"{self.url}/v1/sessions", timeout=60, trust_env=False)

    @property
    def port(self):
        """Where the balancer sends its next request, so a retry meets the other replica."""
        return next(self._turns).port

    def revive(self):
        dead = [
            each for each in self.servers if not each.process or each.process.poll() is not None
        ]
        with ThreadPoolExecutor() as threads:
            list(threads.map(Server.start, dead))

    def restart(self):
        for server in self.servers:
            server.kill()
        self.revive()

    def close(self):
        self.http.close()
        self.balancer.shutdown()
        self.balancer.server_close()
        for server in self.servers:
            server.kill()


def create(url, name, algorithm="logo", **settings):
    return trisect.Client(url, key="", retry_seconds=120).create_session(
        name, BOX, direction="minimize", algorithm=algorithm, seed=1, **settings
    )


def points(session):
    """Works the session to its end, alone."""
    seen = []
    for trial in session:
        seen.append(trial.params)
        trial.tell(bowl(trial.params))
    return seen


class Crew:
    """SDK workers that write down what they evaluate, and what the server acknowledges."""

    def __init__(self, url, name):
        self._url, self._name = url, name
        self.evaluated, self.acknowledged = [], {}
        self._permits = threading.Semaphore(0)
        self._jobs = []

    @contextmanager
    def working(self, count):
        """They evaluate only what `advance` allows, until the block ends and they finish."""
        # A server that is killed soon after each start can miss one worker's tries for minutes.
        sessions = [
            trisect.Client(self._url, key="", retry_seconds=900).session(self._name)
            for _ in range(count)
        ]
        with ThreadPoolExecutor(count) as threads:
            self._jobs = [threads.submit(self._work, session) for session in sessions]
            try:
                yield self
            finally:
                self.allow(10**5)
        for job in self._jobs:
            job.result()

    def allow(self, results):
        self._permits.release(results)

    def advance(self, results):
        """Returns after this many more results, with as many again under way."""
        goal = len(self.acknowledged) + results
        self.allow(2 * results)
        eventually(lambda: len(self.acknowledged) >= goal or any(job.done() for job in self._jobs))

    def _work(self, session):
        for trial in session:
            self._permits.acquire()
            self.evaluated.append(tuple(trial.params.values()))
            trial.tell(value := bowl(trial.params))
            self.acknowledged[trial.id] = value

    def assert_exact(self, session, budget):
        """Each point was evaluated once, each result is stored, and the budget is spent."""
        assert len(self.evaluated) == len(set(self.evaluated)) == budget
        stored = [trial for trial in session.trials() if trial.attempt]
        assert {trial.id: trial.value for trial in stored} == self.acknowledged
        assert {(trial.state, trial.attempt) for trial in stored} == {("completed", 1)}
        assert sorted(trial.evaluation for trial in stored) == list(range(1, budget + 1))
        info = session.refresh()
        assert (info.state, info.evaluations) == ("finished", budget)
        assert info.best.value == min(self.acknowledged.values())
