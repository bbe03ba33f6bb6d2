"""The service's use cases, on two replicas, against a model that fits on a page."""

import itertools
import uuid
from contextlib import closing
from dataclasses import dataclass

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from sqlalchemy import update

from trisect_server.schemas.sessions import CreateSession, PatchSession
from trisect_server.schemas.trials import Ask, Holder, Report, Tell
from trisect_server.service import sessions
from trisect_server.service.errors import Refusal
from trisect_server.service.reads import reading
from trisect_server.service.replies import views
from trisect_server.service.transactions.idempotency import RetryKey
from trisect_server.service.transactions.pace import Pace
from trisect_server.service.transactions.snapshot import Address
from trisect_server.service.transactions.store import Store
from trisect_server.service.work import asking, leases, telling
from trisect_server.storage import schema, tables
from trisect_server.storage.database import Database

MAX_ATTEMPTS = 2


@dataclass
class Trial:
    id: int
    state: str = "queued"
    attempt: int = 0
    value: float | None = None
    has_expired: bool = False
    leases_lost: int = 0

    @property
    def is_told(self):
        return self.state not in ("queued", "running")


class Model:
    """Each method gives what the service must answer: a refusal's code, or None."""

    def __init__(self, budget):
        self.budget, self.state, self.trials = budget, "running", []

    @property
    def evaluations(self):
        return sum(trial.is_told for trial in self.trials)

    @property
    def best(self):
        return min((each.value for each in self.trials if each.state == "completed"), default=None)

    def may_stop(self, value):
        return self.best is not None and value > self.best

    def shown_state(self, trial):
        is_given_up = self.state != "running" and trial.state == "running" and trial.has_expired
        return "queued" if is_given_up else trial.state

    def settle(self):
        if self.evaluations >= self.budget:
            self.state = "finished"
        elif self.state == "finished":
            self.state = "running"

    def ask(self, count):
        given = []
        for trial in [*self.trials, *map(Trial, range(len(self.trials) + 1, self.budget + 1))]:
            if len(given) == count or self.state != "running":
                break
            if trial.state == "running" and trial.has_expired:
                trial.leases_lost += 1
                trial.state = "queued" if trial.leases_lost < MAX_ATTEMPTS else "failed"
                self.settle()
            if trial.state == "queued":
                self.trials += [] if trial.attempt else [trial]
                trial.state, trial.attempt, trial.has_expired = "running", trial.attempt + 1, False
                given.append((trial.id, trial.attempt))
        return "ready" if given else self.state.replace("running", "wait"), given

    def tell(self, trial, attempt, outcome, value):
        was_abandoned = trial.state == "failed" and trial.leases_lost == MAX_ATTEMPTS
        if (outcome, value) == (trial.state, trial.value) and not was_abandoned:
            return None
        if outcome == "failed" and attempt < trial.attempt:
            return "stale_attempt"
        if trial.is_told and (outcome == "failed" or not was_abandoned):
            return "already_told"
        if outcome == "truncated" and not self.may_stop(value):
            return "truncation_unjustified"
        trial.state, trial.value = outcome, value
        return self.settle()

    def renew(self, trial, attempt):
        if attempt < trial.attempt:
            return "stale_attempt"
        if trial.state != "running":
            return "not_running"
        trial.has_expired = False
        return None

    def release(self, trial, attempt):
        if (trial.state, trial.attempt) == ("queued", attempt):
            return None
        if not (refusal := self.renew(trial, attempt)):
            trial.state = "queued"
        return refusal


class Crash(Exception):
    pass


def granted(reply):
    return reply["status"], [(trial["id"], trial["attempt"]) for trial in reply["trials"]]


def new_key():
    return RetryKey(uuid.uuid4().hex, "path", "body")


replicas = st.sampled_from([0, 1])
counts = st.integers(1, 3)
# Whole numbers make ties and repeats; the halves of a cut rollout never tie with the best.
values = st.integers(0, 4).map(float)
partial_sums = values.map(lambda value: value + 0.5)
results = st.one_of(
    st.tuples(st.just("completed"), values),
    st.tuples(st.just("truncated"), partial_sums),
    st.just(("failed", None)),
)
with_a_trial = precondition(lambda self: self.model.trials)


class Service(RuleBasedStateMachine):
    """A twin session, whose one server never fails, must be given the same points."""

    def __init__(self, database):
        super().__init__()
        self.database = database
        self.stores, self.steady = [Store(database), Store(database)], Store(database)
        self.address, self.twin = (Address("default", uuid.uuid4().hex) for _ in range(2))
        self.retries = []

    @initialize(algorithm=st.sampled_from(["logo-op", "hybrid"]), budget=st.integers(3, 20))
    def create(self, algorithm, budget):
        self.model = Model(budget)
        for address in (self.address, self.twin):
            request = CreateSession.model_validate(
                {
                    "name": address.name,
                    "direction": "minimize",
                    "parameters": [{"name": name, "low": 0, "high": 1} for name in "xy"],
                    "algorithm": {"name": algorithm, "seed": 1},
                    "rollout": {"step_bound": 0, "margin": 0},
                    "stop": {"max_evaluations": budget},
                    "max_attempts": MAX_ATTEMPTS,
                }
            )
            sessions.create(self.steady, "default", request, None, may_add=True)

    def write(self, replica, decide, refusal=None):
        for store, address in ((self.steady, self.twin), (self.stores[replica], self.address)):
            reply = code = None
            try:
                reply = store.write(address, decide)
            except Refusal as refused:
                code = refused.code
            assert code == refusal
        return reply

    def pick(self, data):
        trial = data.draw(st.sampled_from(self.model.trials[::-1]))
        return trial, trial.attempt - data.draw(st.integers(0, trial.attempt - 1))

    @rule(replica=replicas, count=counts)
    def ask(self, replica, count):
        key = new_key()

        def decide(change):
            return asking.ask(change, Ask(count=count), key).reply

        reply = self.write(replica, decide)
        assert granted(reply) == self.model.ask(count)
        if reply["trials"]:
            self.retries.append((decide, reply))

    @with_a_trial
    @rule(replica=replicas, data=st.data(), result=results, count=st.none() | counts)
    def tell(self, replica, data, result, count):
        (trial, attempt), (outcome, value), key = self.pick(data), result, new_key()
        body = {"outcome": outcome, "value": value, "steps": 1, "attempt": attempt}
        request = Tell.model_validate(body | {"ask": count and {"count": count}})

        def decide(change):
            return telling.tell(change, trial.id, request, key)["next"]

        refusal = self.model.tell(trial, attempt, outcome, value)
        reply = self.write(replica, decide, refusal)
        if count and not refusal:
            assert granted(reply) == self.model.ask(count)
            if reply["trials"]:
                self.retries.append((decide, reply))

    @with_a_trial
    @rule(replica=replicas, data=st.data(), value=partial_sums)
    def report(self, replica, data, value):
        trial, attempt = self.pick(data)
        request = Report(value=value, steps=1, attempt=attempt)
        refusal = self.model.renew(trial, attempt)
        reply = self.write(
            replica, lambda change: leases.report(change, trial.id, request), refusal
        )
        assert refusal or (reply["action"] == "truncate") == self.model.may_stop(value)

    @with_a_trial
    @rule(replica=replicas, data=st.data())
    def release(self, replica, data):
        trial, attempt = self.pick(data)
        request, refusal = Holder(attempt=attempt), self.model.release(trial, attempt)
        self.write(replica, lambda change: leases.release(change, trial.id, request), refusal)

    @with_a_trial
    @rule()
    def let_every_lease_run_out(self):
        running = update(tables.trials).where(tables.trials.c.state == "running")
        with self.database.writing() as connection:
            connection.execute(running.values(lease_expires_at=1.0))
            # As any writer must, or the servers would go by the rows that they remember.
            connection.execute(
                update(tables.sessions).values(revision=tables.sessions.c.revision + 1)
            )
        for trial in self.model.trials:
            trial.has_expired = True

    @rule(replica=replicas, budget=st.integers(1, 30), state=st.sampled_from(["running", "paused"]))
    def patch(self, replica, budget, state):
        request = PatchSession.model_validate({"stop": {"max_evaluations": budget}, "state": state})
        self.write(replica, lambda change: sessions.patch(change, request))
        self.model.budget, self.model.state = budget, state
        self.model.settle()

    @rule(replica=replicas)
    def restart(self, replica):
        self.stores[replica] = Store(self.database)

    @rule(replica=replicas)
    def crash_before_the_commit(self, replica):
        def decide(change):
            asking.ask(change, Ask(count=3), new_key())
            change.store_rows()
            raise Crash

        with pytest.raises(Crash):
            self.stores[replica].write(self.address, decide)

    @precondition(lambda self: self.retries)
    @rule(replica=replicas, data=st.data())
    def retry(self, replica, data):
        decide, first_reply = self.retries[data.draw(st.integers(0, len(self.retries) - 1))]
        assert self.write(replica, decide) == first_reply

    def trials(self, address):
        page = self.steady.read(address, lambda seen: reading.trial_page(seen, None, 0, 1000))
        return page["trials"]

    @invariant()
    def the_rows_match_the_model(self):
        model, trials = self.model, self.trials(self.address)
        assert [
            (row["id"], row["state"], row["attempt"], row["value"])
            for row in trials
            if row["attempt"]
        ] == [
            (trial.id, model.shown_state(trial), trial.attempt, trial.value)
            for trial in model.trials
        ]
        session = self.steady.read(self.address, views.session)
        assert (session["state"], session["evaluations"]) == (model.state, model.evaluations)
        assert (session["best"] and session["best"]["value"]) == model.best
        states = [row["state"] for row in trials]
        assert session["counts"] == {state: states.count(state) for state in session["counts"]}
        points = [row["params"] for row in trials]
        assert points == [row["params"] for row in self.trials(self.twin)]
        assert len({tuple(point.values()) for point in points}) == len(points)


@pytest.mark.parametrize("examples", [15, pytest.param(500, marks=pytest.mark.slow)])
def test_the_service_behaves_as_the_model(database, examples, monkeypatch):
    monkeypatch.setattr("trisect_server.service.transactions.store._GRACE_SECONDS", 0)
    # On SQLite, writes are decided by turns under the lock and outside it.
    turns = itertools.cycle([True, False, False])
    monkeypatch.setattr(Pace, "favours_leaving_lock", lambda *_: next(turns))
    with closing(Database(database)) as opened:
        schema.upgrade(opened)
        chosen = settings(max_examples=examples, stateful_step_count=40)
        run_state_machine_as_test(lambda: Service(opened), settings=chosen)
