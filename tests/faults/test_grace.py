"""Leases that run out while the server or its database is away."""

from contextlib import closing
from types import SimpleNamespace

import pytest
from sqlalchemy import update

from benchmarks.speed import large_session
from trisect_server.schemas.trials import Ask, Holder
from trisect_server.service.transactions import store
from trisect_server.service.transactions.snapshot import Address
from trisect_server.service.work import asking, leases
from trisect_server.storage.database import Database, DatabaseUnavailable
from trisect_server.storage.tables import sessions, trials

ADDRESS = Address("default", "large")


def ask(server, **request):
    return server.write(ADDRESS, lambda change: asking.ask(change, Ask(**request), None))


def given(answer):
    return [(trial["id"], trial["attempt"]) for trial in answer.reply["trials"]]


def restart(server):
    return store.Store(server.database)


def outage(server):
    def fail(_):
        raise DatabaseUnavailable

    with pytest.raises(DatabaseUnavailable):
        server.write(ADDRESS, fail)
    return server


@pytest.mark.parametrize("fault", [restart, outage])
def test_a_live_worker_keeps_its_trial_and_a_dead_one_loses_it(database, fault, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: seconds)
    monkeypatch.setattr(store, "time", clock)
    seconds = 0
    large_session.build(database, trials=0, stop={"max_evaluations": 3})
    with closing(Database(database)) as opened:
        server = store.Store(opened)
        ask(server, count=2, lease_seconds=60)
        ask(server, lease_seconds=10)
        with opened.writing() as connection:
            connection.execute(update(trials).where(trials.c.id <= 3).values(lease_expires_at=1.0))
            connection.execute(update(sessions).values(revision=sessions.c.revision + 1))
        seconds = 1000
        server = fault(server)
        assert given(ask(server, count=3)) == [(3, 2)]
        assert ask(server).stands_for == 1  # a held ask does not spin meanwhile
        server.write(ADDRESS, lambda change: leases.heartbeat(change, 1, Holder()))
        seconds += 5
        assert given(ask(server, count=3)) == [(2, 2)]
