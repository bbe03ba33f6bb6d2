"""The rows that a server remembers between writes are those of the database."""

import random
from contextlib import closing, suppress
from functools import partial

import pytest

from benchmarks.speed import large_session
from trisect_server.schemas.trials import Ask, Holder, Tell
from trisect_server.service.errors import Refusal
from trisect_server.service.replies import views
from trisect_server.service.transactions.idempotency import RetryKey
from trisect_server.service.transactions.snapshot import Address
from trisect_server.service.transactions.store import Store
from trisect_server.service.work import asking, leases, retrying, telling
from trisect_server.storage import sessions, trials
from trisect_server.storage.database import Database
from trisect_server.storage.prepared import Prepared

ADDRESS = Address("default", "large")


@pytest.fixture
def opened(database):
    large_session.build(database, trials=8, parameters=2, max_consecutive_failures=None)
    with closing(Database(database)) as opened:
        yield opened


def compare_then_act(dice, change):
    connection, session = change.connection, change.session
    stored = sorted(trials.unheld(connection, session.id, change.now), key=lambda row: row.id)
    assert [row.id for row in change.unheld()] == [row.id for row in stored]
    some = dice.choice([session.best_trial, *range(session.last_trial, 0, -1)[:10]])
    for row in [*stored, trials.get(connection, session.id, some)]:
        assert views.trial(change, change.trial(row.id)) == views.trial(change, row)
    ask = Ask(count=dice.randint(1, 2), lease_seconds=dice.choice([1, 1.5, 3, 20]))
    actions = [
        lambda: asking.ask(change, ask, None),
        lambda: telling.tell(change, some, Tell(value=dice.uniform(-50, 50), ask=ask), None),
        lambda: telling.tell(change, some, Tell(outcome="failed"), None),
        lambda: leases.heartbeat(change, some, Holder()),
        lambda: leases.release(change, some, Holder()),
        lambda: retrying.retry(change, [some]),
    ]
    dice.choice(actions)()


def test_they_follow_every_write_of_either_replica_and_the_clock(opened, monkeypatch):
    dice, replicas, find, now = random.Random(0), [Store(opened), Store(opened)], sessions.find, 2e9
    monkeypatch.setattr(sessions, "find", lambda *key, **lock: (find(*key, **lock)[0], now))
    for _ in range(300):
        now += dice.choice([0, 0.1, 0.3, 0.9, -0.4])
        with suppress(Refusal):
            replicas[dice.random() < 0.1].write(ADDRESS, partial(compare_then_act, dice))
    with opened.reading() as connection:
        rows = [
            trials.get(connection, find(connection, *ADDRESS[:2])[0].id, n) for n in range(9, 30)
        ]
    assert any(row.leases_lost for row in rows)


def test_a_tell_that_asks_reads_only_its_session(opened, monkeypatch):
    find, rows, reads, store = sessions.find, Prepared.rows, [], Store(opened)
    monkeypatch.setattr(sessions, "find", lambda *key, **lock: (find(*key, **lock)[0], 2e9))

    def work(trial_id):
        request, key = Tell(value=99, ask=Ask()), RetryKey("key", f"/{trial_id}", "")
        told = store.write(ADDRESS, lambda change: telling.tell(change, trial_id, request, key))
        return told["next"]["trials"][0]["id"]

    asked = store.write(ADDRESS, lambda change: asking.ask(change, Ask(count=2), None))
    trial_id = work(asked.reply["trials"][0]["id"])
    monkeypatch.setattr(Prepared, "rows", lambda *at, **key: reads.append(key) or rows(*at, **key))
    for _ in range(5):
        trial_id = work(trial_id)
    assert reads == [{"project": "default", "name": "large"}] * 5
