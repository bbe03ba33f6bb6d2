"""Work that takes long, or never pauses, must not hold up the rest."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

from benchmarks.speed import large_session
from tests.sdk.objectives import eventually
from trisect_server.engine.engine import Engine
from trisect_server.schemas.trials import Ask
from trisect_server.service import keys
from trisect_server.service.transactions.snapshot import Address
from trisect_server.service.transactions.store import Store
from trisect_server.service.work import asking
from trisect_server.storage import schema, sqlite
from trisect_server.storage.database import Database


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
