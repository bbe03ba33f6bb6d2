"""Transactions on PostgreSQL, directly and through PgBouncer."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import psycopg
import pytest

import trisect
from tests.support.databases import scratch_postgres
from tests.support.pgbouncer import pgbouncer
from trisect_server.embedded import embedded_server
from trisect_server.service import keys
from trisect_server.storage import keepalive, postgres, schema
from trisect_server.storage import keys as key_rows
from trisect_server.storage.database import Database, DatabaseUnavailable
from trisect_server.storage.opening import open_database

SETTINGS = """
    SELECT current_setting('lock_timeout'), current_setting('synchronous_commit'),
        current_setting('extra_float_digits')
"""


@pytest.fixture
def direct():
    with scratch_postgres() as url:
        yield url


@pytest.fixture(params=["direct", "pooled"])
def url(request, direct):
    with ExitStack() as stack:
        yield direct if request.param == "direct" else stack.enter_context(pgbouncer(direct))


def test_replicas_migrate_and_search_through_pgbouncer(direct):
    def search(_):
        with embedded_server(pooled) as (server, key):
            space, shared = {"x": (0, 1), "y": (0, 1)}, {"name": "shared", "max_evaluations": 80}
            trisect.minimize(objective, space, workers=3, server=server, key=key, **shared)
            with trisect.Client(server, key) as client:
                return list(client.session("shared").trials("completed"))

    def objective(params):
        return (params["x"] - 0.3) ** 2 + params["y"] / 3

    with pgbouncer(direct) as pooled, ThreadPoolExecutor(2) as threads:
        first, second = threads.map(search, range(2))
    assert len(first) == len(second) == 80
    assert all(trial.value == objective(trial.params) for trial in first)


def test_every_pooled_transaction_has_the_settings_and_leaves_none_behind(direct):
    with psycopg.connect(direct, autocommit=True) as admin:
        for setting in ("synchronous_commit = off", "extra_float_digits = 0"):
            admin.execute(f"ALTER DATABASE {admin.info.dbname} SET {setting}")
    with (
        pgbouncer(direct, backends=1) as pooled,
        closing(Database(pooled)) as database,
        psycopg.connect(pooled, autocommit=True, prepare_threshold=None) as neighbour,
    ):
        for transaction in [database.reading, database.writing] * 7:
            with transaction() as connection:
                assert tuple(connection.exec_driver_sql(SETTINGS).one()) == ("5s", "on", "1")
                assert postgres.incarnation(connection)
            assert neighbour.execute(SETTINGS).fetchone() == ("0", "off", "0")
        assert neighbour.execute("SELECT * FROM pg_prepared_statements").fetchall() == []


def test_a_direct_connection_prepares_its_statements(direct):
    with open_database(direct) as database:
        for _ in range(7):
            keys.every(database)
        with database.reading() as connection:
            assert connection.exec_driver_sql("SELECT * FROM pg_prepared_statements").first()


def write_slowly(url, monkeypatch):
    """Computes for longer than the idle timeout in mid-transaction, as a large import does."""
    with closing(Database(url)) as database:
        schema.upgrade(database)
    monkeypatch.setattr(postgres, "_IDLE_SECONDS", 1)
    with closing(Database(url)) as database:
        with database.writing() as connection:
            key_rows.add(connection, "digest", "viewer", "default", None)
            time.sleep(1.5)
        return keys.every(database)


def test_a_working_server_outlasts_the_idle_timeout(url, monkeypatch):
    assert len(write_slowly(url, monkeypatch)) == 1


def test_a_frozen_server_loses_its_transaction(url, monkeypatch):
    monkeypatch.setattr(keepalive, "_ping", lambda _: None)
    with pytest.raises(DatabaseUnavailable):
        write_slowly(url, monkeypatch)


def test_a_failed_ping_is_not_followed_by_a_commit_that_seems_to_succeed(direct, monkeypatch):
    execute = psycopg.Connection.execute

    def fail_pings(connection, statement, **options):
        return execute(connection, statement.replace("SELECT 1", "SELECT 1 / 0"), **options)

    monkeypatch.setattr(psycopg.Connection, "execute", fail_pings)
    with pytest.raises(DatabaseUnavailable):
        write_slowly(direct, monkeypatch)
