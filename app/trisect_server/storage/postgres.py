"""Transactions on PostgreSQL, where a writer locks only its session's row."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Literal

from sqlalchemy import URL, Connection, Engine, event, exc, func, select

from trisect_server.settings import SetupError
from trisect_server.storage import outbox
from trisect_server.storage.keepalive import Keepalive
from trisect_server.storage.pools import LOCK_SECONDS, open_pool

_ADVISORY_LOCK = int.from_bytes(b"trisect")
_URL_DEFAULTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "20000",
    "client_encoding": "utf8",
    "application_name": "trisect",
}
# A replica that freezes must not hold a session's row for ever.
_IDLE_SECONDS = 120.0
_PINGS_PER_IDLE_TIMEOUT = 12


class Postgres:
    def __init__(self, url: URL) -> None:
        url = url.set(query={**_URL_DEFAULTS, **url.query})
        self.readers, self.writers = _open(url, "REPEATABLE READ"), _open(url, "READ COMMITTED")
        event.listen(self.writers, "before_cursor_execute", _flush_outbox)
        self._keepalive = Keepalive(_IDLE_SECONDS / _PINGS_PER_IDLE_TIMEOUT)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        # It ends in a commit, because psycopg forgets its prepared statements at a rollback.
        with self._transaction(self.readers) as connection:
            yield connection

    @contextmanager
    def writing(self, alone: bool) -> Iterator[Connection]:
        with self._transaction(self.writers) as connection:
            if alone:
                connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
            yield connection

    def obstacle_to_writing(self) -> str | None:
        with self.reading() as connection:
            encoding = connection.scalar(select(func.current_setting("server_encoding")))
            read_only = connection.scalar(select(func.current_setting("transaction_read_only")))
        if encoding != "UTF8":
            return (
                f"its encoding is {encoding}, and names and reasons need UTF8. Make one with "
                "`createdb --encoding UTF8 --template template0`; pg_dump can move the data."
            )
        if read_only == "on":
            return "it is read-only. Connect to the primary, with a role that may write."
        return None

    def close(self) -> None:
        self._keepalive.stop()
        self.readers.dispose()
        self.writers.dispose()

    @contextmanager
    def _transaction(self, pool: Engine) -> Iterator[Connection]:
        with (
            pool.begin() as connection,
            self._keepalive.covering(connection.connection.driver_connection) as no_pings,
            outbox.collecting(connection, no_pings),
        ):
            yield connection


def incarnation(connection: Connection) -> object:
    """Changes when PostgreSQL restarts or fails over, after which its past may differ too."""
    return connection.info.get("incarnation")


def _open(url: URL, isolation: str) -> Engine:
    try:
        # With autocommit psycopg begins nothing itself, but still ends what `_begin` began.
        pool = open_pool(url, connect_args={"autocommit": True}, paramstyle="format")
    except ImportError as error:
        raise SetupError(
            'PostgreSQL needs its driver: run `pip install ".[postgres]"` in the clone.'
        ) from error
    event.listen(pool, "connect", _prepare)
    event.listen(pool, "checkout", partial(_begin, isolation))
    return pool


def _flush_outbox(connection: Connection, *_: object) -> None:
    outbox.flush(connection)


def _prepare(connection: Any, record: Any) -> None:
    """Behind a pooler nothing may outlast a transaction: the next may run on another backend."""
    # A pooler greets its client with a process id of its own invention.
    (backend,) = connection.execute("SELECT pg_backend_pid()").fetchone()
    record.info["is_pooled"] = backend != connection.info.backend_pid
    if record.info["is_pooled"]:
        connection.prepare_threshold = None
    else:
        _configure(connection, record, "SESSION")


def _begin(isolation: str, connection: Any, record: Any, _: object) -> None:
    """Also finds a connection that was cut while it lay in the pool, which then replaces it."""
    begin = f"BEGIN ISOLATION LEVEL {isolation};"
    try:
        if record.info["is_pooled"]:
            _configure(connection, record, "LOCAL", begin)
        else:
            connection.execute(begin, prepare=False)
    except connection.Error as error:
        if "has_served" in record.info:
            raise exc.DisconnectionError from error
        raise
    record.info["has_served"] = True


def _configure(
    connection: Any, record: Any, scope: Literal["SESSION", "LOCAL"], first: str = ""
) -> None:
    """Runs `first`, applies the settings and notes the incarnation, all in one round trip."""
    statements = f"""{first}
        SET {scope} lock_timeout = '{LOCK_SECONDS}s';
        SET {scope} idle_in_transaction_session_timeout = {1000 * _IDLE_SECONDS:.0f};
        -- Below 1, doubles come back rounded.
        SET {scope} extra_float_digits = 1;
        -- Every query has its index, and a plan made for a small table lives on as it grows.
        SET {scope} enable_seqscan = off;
        SET {scope} enable_bitmapscan = off;
        SET {scope} jit = off;
        SELECT set_config('synchronous_commit', 'on', {scope == "LOCAL"})
            WHERE current_setting('synchronous_commit') = 'off';
        SELECT extract(epoch FROM pg_postmaster_start_time())
    """
    results = connection.execute(statements, prepare=False)
    while results.nextset():
        pass
    record.info["incarnation"] = results.fetchone()
