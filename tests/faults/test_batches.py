"""Writes that are committed together must end as they would have one by one."""

import asyncio
import math
import re
import threading
from contextlib import closing, contextmanager

import pytest

from tests.support.api import bowl, problem
from trisect_server import telemetry
from trisect_server.api.backend import Backend
from trisect_server.schemas.sessions import CreateSession
from trisect_server.schemas.trials import Ask, Holder, Tell
from trisect_server.service import sessions
from trisect_server.service.errors import DatabaseUnavailable, Refusal
from trisect_server.service.reads import front, reading
from trisect_server.service.replies import views
from trisect_server.service.transactions import batch, pace
from trisect_server.service.transactions.batch import Write
from trisect_server.service.transactions.idempotency import RetryKey
from trisect_server.service.transactions.snapshot import Address
from trisect_server.service.transactions.store import Store
from trisect_server.service.work import asking, leases, retrying, telling
from trisect_server.settings import Settings
from trisect_server.storage import schema
from trisect_server.storage.database import Database

TOGETHER, APART = Address("default", "together"), Address("default", "apart")
HYBRID = {"algorithm": {"name": "hybrid", "seed": 1}}
FRONT = {
    "direction": None,
    "objectives": [{"name": name, "direction": "minimize"} for name in ("value_a", "value_b")],
}


class WatchedDatabase(Database):
    commits = 0
    # Raised in place of the next commit.
    fault = None

    @contextmanager
    def writing(self, **options):
        with super().writing(**options) as connection:
            yield connection
            fault, self.fault = self.fault, None
            if fault:
                raise fault
        self.commits += 1


@pytest.fixture
def store(database, monkeypatch):
    monkeypatch.setattr(batch, "_BATCH_SECONDS", math.inf)
    monkeypatch.setattr(pace.Pace, "favours_leaving_lock", lambda *_: False)
    with closing(WatchedDatabase(database)) as opened:
        schema.upgrade(opened)
        yield Store(opened)


def begin(store, count=4, **fields):
    """Two equal sessions, and the trials that are out in each."""
    for address in (TOGETHER, APART):
        fields = {key: value for key, value in problem(**fields).items() if value is not None}
        if "objectives" in fields:
            fields.pop("direction", None)
        request = CreateSession(**fields, name=address.name)
        sessions.create(store, "default", request, None, may_add=True)
        trials = store.write(address, ask(count))["trials"]
    return trials


def ask(count=1, key=None):
    return lambda change: asking.ask(change, Ask(count=count), key and RetryKey(key, "", "")).reply


def tell(trial, **body):
    request = Tell.model_validate({"ask": {}} | (body or {"value": bowl(trial["params"])}))
    key = RetryKey(repr(request), f"{trial['id']}", "")
    return lambda change: telling.tell(change, trial["id"], request, key)


def heartbeat(trial):
    return lambda change: leases.heartbeat(change, trial["id"], Holder())


def comparable(found):
    """Without what differs between any two sessions."""
    if isinstance(found, Exception):
        return getattr(found, "code", repr(found))
    if isinstance(found, dict):
        kept = (key for key in found if not re.fullmatch(r"(.*_)?at|seed|name", key))
        return {key: comparable(found[key]) for key in kept}
    return list(map(comparable, found)) if isinstance(found, list | tuple) else found


def write_all(store, address, decisions):
    """As the queue does. Each gets its reply or its error."""
    waiting, results = [Write(address, decide) for decide in decisions], []
    while waiting[len(results) :]:
        try:
            results += [
                error or reply for reply, error in store.write_some(waiting[len(results) :])
            ]
        except DatabaseUnavailable:
            raise
        except Exception as error:
            results.append(error)
    return comparable(results)


def contents(snapshot):
    return comparable(
        [
            views.session(snapshot) | {"id": None},
            reading.trial_page(snapshot, None, 0, 1000),
            [reading.trial_with_attempts(snapshot, each) for each in range(1, 5)],
            reading.history(snapshot, 0, 1000),
            front.page(snapshot, 0, 1000),
            snapshot.session.last_event,
            snapshot.session.revision,
        ]
    )


def both_ways(store, decisions):
    """The results, which must be the same either way, and the commits that the batch took."""
    expected = [write_all(store, APART, [decide])[0] for decide in decisions]
    before = store.database.commits
    assert write_all(store, TOGETHER, decisions) == expected
    assert store.read(TOGETHER, contents) == store.read(APART, contents)
    return expected, store.database.commits - before


@pytest.mark.parametrize(
    "fields",
    [{}, HYBRID, HYBRID | {"noise": True}, HYBRID | FRONT, HYBRID | FRONT | {"noise": True}],
    ids=["logo", "hybrid", "noise", "front", "noisy front"],
)
def test_a_batch_takes_one_commit_and_ends_as_its_writes_would_alone(store, fields):
    def result(trial):
        value = bowl(trial["params"]) + math.sin(trial["id"])
        if "objectives" in fields:
            return tell(trial, outputs={"value_a": value, "value_b": trial["params"]["x"]})
        return tell(trial, value=value)

    out = begin(store, 6, stop={"max_evaluations": 28, "patience": 20}, **fields)
    while out:
        replies, commits = both_ways(store, [heartbeat(out[0]), *map(result, out)])
        assert commits == 1
        out = [trial for reply in replies[1:] for trial in reply["next"]["trials"]]
        store = Store(store.database)  # which has only what was stored
    assert store.read(TOGETHER, views.session)["state"] == "finished"


def test_refused_writes_fail_alone_and_cost_no_commit(store):
    first, second, *_ = begin(store)
    decisions = [
        tell(first),
        heartbeat(first),
        tell({"id": 99}, value=1),
        tell(first, value=-5),
        tell(second),
    ]
    replies, commits = both_ways(store, decisions)
    assert (replies[1:4], commits) == (["not_running", "trial_not_found", "already_told"], 1)


def test_a_write_that_means_a_namesake_fails_alone(store):
    first, second, *_ = begin(store)
    stale, own = store.write_some(
        [Write(TOGETHER._replace(id=1), tell(first)), Write(TOGETHER, tell(second))]
    )
    assert (stale.error.code, own.reply["trial"]["state"]) == ("session_replaced", "completed")


@pytest.mark.parametrize("error", [Refusal("too_large", "Late."), ZeroDivisionError()])
def test_a_write_that_fails_after_telling_the_engine_fails_alone(store, error):
    first, second, third, _ = begin(store, **HYBRID)

    def faulty(change):
        tell(second, value=-1e9)(change)
        raise error

    replies, _ = both_ways(store, [tell(first), faulty, tell(third), tell(second), ask(5)])
    assert replies[1] == comparable(error)
    assert store.read(TOGETHER, views.session)["best"]["value"] > 0


def test_a_request_that_is_twice_in_a_batch_is_decided_once(store):
    first, *_ = begin(store)
    replies, _ = both_ways(store, [ask(key="a"), tell(first), ask(key="a"), tell(first)])
    assert replies[:2] == replies[2:]


def test_a_retry_between_tells_loses_nothing_of_the_search(store):
    first, *others = begin(store, 8, **HYBRID)
    decisions = [
        tell(first, outcome="failed"),
        *map(tell, others),
        lambda change: retrying.retry(change, None),
        ask(6),
    ]
    replies, _ = both_ways(store, decisions)
    assert replies[-1]["trials"][0]["id"] == first["id"]


def test_a_failed_commit_leaves_no_trace_in_the_engine_the_keys_or_the_log(store, monkeypatch):
    out, logged = begin(store, **HYBRID), []
    monkeypatch.setattr(telemetry, "record", lambda event, **_: logged.append(event))
    store.database.fault = DatabaseUnavailable("the disk is full")
    with pytest.raises(DatabaseUnavailable):
        write_all(store, TOGETHER, [ask(3, key="a"), *(tell(each, value=-1e9) for each in out)])
    assert not logged
    both_ways(store, [ask(2, key="a"), *map(tell, out), ask(5)])


def test_a_batch_that_has_taken_long_leaves_the_rest_to_the_next(store, monkeypatch):
    out = begin(store)
    monkeypatch.setattr(batch, "_BATCH_SECONDS", -1)
    assert both_ways(store, list(map(tell, out)))[1] == len(out)


def test_those_who_waited_share_a_commit_and_are_logged_under_their_own_ids(store, monkeypatch):
    out, logged, may_go_on = begin(store), [], threading.Event()
    monkeypatch.setattr(
        telemetry, "record", lambda _, **told: logged.append((telemetry.request_id.get(), told))
    )

    async def crowd(turns):
        answers = [turns.run("default", TOGETHER.name, lambda: may_go_on.wait(60))]
        for trial in out:
            telemetry.request_id.set(trial["id"])
            answers.append(turns.write(Write(TOGETHER, tell(trial))))
        answers[1].cancel()
        may_go_on.set()
        return await asyncio.gather(*answers[2:])

    before, backend = store.database.commits, Backend(store, Settings())
    with closing(backend.threads):
        replies = asyncio.run(crowd(backend.turns))
    ids = [trial["id"] for trial in out]
    assert [reply["trial"]["id"] for reply in replies] == ids[1:]
    assert store.database.commits == before + 1
    assert [(request, told["trial"]) for request, told in logged] == list(
        zip(ids, ids, strict=True)
    )
