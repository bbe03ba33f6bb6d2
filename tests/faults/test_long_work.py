"""Work that takes long, or never pauses, must not hold up the rest."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from benchmarks.speed import large_session
from tests.sdk.objectives import eventually
from trisect_server.engine.engine import Engine
from trisect_server.schemas.trials import Ask
from trisect_server.service import keys, sessions
from trisect_server.service.imports import checking, importing
from trisect_server.service.reads import reading
from trisect_server.service.transactions import pace
from trisect_server.service.transactions.batch import Write
from trisect_server.service.transactions.snapshot import Address
from trisect_server.service.transactions.store import Store
from trisect_server.service.work import asking
from trisect_server.storage import schema, sqlite
from trisect_server.storage.database import Database

LARGE = Address("default", "large")


def ask(store, name):
    answer = store.write(
        Address("default", name), lambda change: asking.ask(change, Ask(count=50), None)
    )
    return answer.reply["trials"][-1]["id"]


def test_reloading_a_large_session_holds_no_lock(database, monkeypatch):
    large_session.build(database, trials=600, parameters=2)
    large_session.build(database, trials=1, parameters=2, name="other")
    with closing(Database(database)) as opened, ThreadPoolExecutor(1) as threads:
        warm, restore, meanwhile = Store(opened), Engine.restore, []
        before = [ask(warm, "other"), ask(warm, "large")]

        def restore_while_others_write(*arguments):
            monkeypatch.undo()
            meanwhile.extend(
                threads.submit(ask, warm, name).result() for name in ("other", "large")
            )
            restore(*arguments)

        monkeypatch.setattr(Engine, "restore", restore_while_others_write)
        assert ask(Store(opened), "large") > meanwhile[1] > before[1]
        assert meanwhile[0] > before[0]


@pytest.fixture
def two_sessions(database):
    for name in ("large", "other"):
        large_session.build(database, trials=3, parameters=2, name=name)
    with closing(Database(database)) as opened:
        yield opened


def interrupt(monkeypatch, method, work):
    """Has another thread do the work when an engine next calls this method, and waits for it."""
    original, results = getattr(Engine, method), []

    def interrupted(*arguments):
        monkeypatch.setattr(Engine, method, original)
        with ThreadPoolExecutor(1) as threads:
            results.append(threads.submit(work).result())
        return original(*arguments)

    monkeypatch.setattr(Engine, method, interrupted)
    return results


def stored_points(store):
    page = store.read(LARGE, lambda seen: reading.trial_page(seen, None, 0, 1000))
    return [tuple(trial["params"].values()) for trial in page["trials"]]


def is_outside_lock(change):
    return bool(change.connection.exec_driver_sql("PRAGMA query_only").scalar())


def test_an_import_holds_up_no_other_session_until_it_stores(two_sessions, monkeypatch):
    store = Store(two_sessions)
    before, points = stored_points(store), [(n / 100, -0.0) for n in range(1, 301)]
    # What COPY has to escape.
    reason = 'a\tb\n\\N "ü" \\.'
    trials = [{"params": {"x1": x, "x2": y}, "value": -0.0} for x, y in points]
    trials[-1] |= {"value": None, "state": "failed", "reason": reason, "metadata": {reason: "\0"}}
    definition = store.read(LARGE, lambda seen: seen.definition)
    rows = checking.from_json(definition, {"trials": trials}, checking.Options())
    meanwhile = interrupt(monkeypatch, "add", lambda: ask(store, "other"))
    write = Write(LARGE, lambda change: importing.add(change, rows), is_slow=True)
    assert store.write_some([write, write]) == [({"imported": 300, "skipped": 0}, None)]
    assert meanwhile[0] > 50
    assert repr(stored_points(store)) == repr(before + points)
    last = len(before) + 300
    completed, failed = store.read(LARGE, lambda seen: [seen.trial(last - 1), seen.trial(last)])
    assert (repr(completed.value), completed.reason) == ("-0.0", None)
    assert (failed.reason, failed.metadata) == (reason, {reason: "\0"})


def test_a_session_whose_asks_are_slow_thinks_outside_the_lock(two_sessions, monkeypatch):
    monkeypatch.setattr(pace, "_SLOW_SECONDS", 0)
    store = Store(two_sessions)
    before = ask(store, "large")
    meanwhile = interrupt(monkeypatch, "propose", lambda: ask(store, "other"))
    assert ask(store, "large") == before + 50
    assert meanwhile == [before]


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
@pytest.mark.parametrize("constraints", [[], ["stress <= 1"]])
def test_so_does_one_that_will_model_its_outputs_but_no_other(database, constraints, monkeypatch):
    monkeypatch.setattr(pace, "_SLOW_SECONDS", math.inf)
    large_session.build(database, 0, 2, algorithm={"name": "hybrid"}, constraints=constraints)
    with closing(Database(database)) as opened:
        store = Store(opened)
        ask(store, "large")
        assert store.write(LARGE, is_outside_lock) == bool(constraints)


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_if_another_process_writes_meanwhile_it_thinks_again(two_sessions, monkeypatch):
    monkeypatch.setattr(pace, "_SLOW_SECONDS", 0)
    store = Store(two_sessions)
    before = ask(store, "large")
    meanwhile = interrupt(monkeypatch, "propose", lambda: ask(Store(two_sessions), "large"))
    assert (ask(store, "large"), meanwhile) == (before + 100, [before + 50])
    points = stored_points(store)
    assert len(set(points)) == len(points)
    # From now on it keeps the lock while it thinks.
    assert not store.write(LARGE, is_outside_lock)


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_a_session_that_is_replaced_meanwhile_gets_nothing_of_the_old(two_sessions, monkeypatch):
    monkeypatch.setattr(pace, "_SLOW_SECONDS", 0)
    store = Store(two_sessions)
    ask(store, "large")

    def replace():
        """By one that has come to the same revision."""
        other = Store(two_sessions)
        sessions.delete(other, LARGE)
        large_session.build(str(two_sessions), trials=3, parameters=3)
        return ask(other, "large")

    meanwhile = interrupt(monkeypatch, "propose", replace)
    assert ask(store, "large") == meanwhile[0] + 50
    assert set(map(len, stored_points(store))) == {3}


def test_reads_that_overlap_without_a_gap_do_not_let_the_log_grow(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite, "_CHECKPOINT_BYTES", 50_000)
    monkeypatch.setattr(sqlite, "_LOG_BYTES", 100_000)
    log, sizes, is_over = Path(f"{tmp_path}/trisect.db-wal"), [0], threading.Event()

    def read_in_relay():
        held = ExitStack()
        while not is_over.wait(0.002):
            with held:  # the snapshot before ends once the next has begun
                held = ExitStack()
                held.enter_context(database.reading()).exec_driver_sql("SELECT * FROM sessions")
                is_reading.set()
        held.close()

    def write_and_see_it_shrink():
        keys.create(database, "viewer", "default")
        sizes.append(log.stat().st_size)
        return sizes[-1] < sizes[-2]

    with (
        closing(Database(str(tmp_path / "trisect.db"))) as database,
        ThreadPoolExecutor() as threads,
    ):
        schema.upgrade(database)
        is_reading = threading.Event()
        reader = threads.submit(read_in_relay)
        try:
            is_reading.wait(60)
            eventually(write_and_see_it_shrink)
        finally:
            is_over.set()
    reader.result()
