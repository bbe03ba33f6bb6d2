"""Transactions on a SQLite file, which has one writer at a time."""

import math
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, event, exc

from trisect_server.settings import SetupError
from trisect_server.storage import sqlite_files
from trisect_server.storage.pools import LOCK_SECONDS, DatabaseLocked, open_pool

# The first with FILTER clauses on aggregates.
_OLDEST_VERSION = (3, 30)
# A writer may queue behind a large import in its own process.
_QUEUE_SECONDS = 30
# SQLite's own wait polls ever more rarely, so that a busy process would starve the others.
_POLL_SECONDS = 0.05
# The log's size at which it is copied into the database. SQLite's own default is about the same.
_CHECKPOINT_BYTES = 4 * 2**20
# Past this size, writers pause now and then so that readers can leave the log.
_LOG_BYTES = 64 * 2**20
_TRIM_PAUSE_SECONDS = 0.5
_READER_SECONDS = 0.025


class Sqlite:
    def __init__(self, url: URL) -> None:
        _require_recent_version()
        self.readers, self.writers = _open(url, LOCK_SECONDS), _open(url, _POLL_SECONDS)
        # Slow writes are decided on a reader, where a stray statement must fail and not commit.
        event.listen(self.readers, "connect", lambda made, _: made.execute("PRAGMA query_only = 1"))
        self._file = Path(url.database or "")
        self._log, *_ = sqlite_files.companions(self._file)
        # Threads take turns here, so that only one waits for other processes.
        self._turn = threading.Lock()
        # Kept between writes, since the way through the pool costs as much as a statement.
        self._writer: Connection | None = None
        self._first_refused = self._last_refused = self._last_trimmed = -math.inf

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.readers.connect() as connection, connection.begin():
            _run(connection, "BEGIN")
            yield connection

    @contextmanager
    def writing(self, alone: bool) -> Iterator[Connection]:
        """Here every writer is alone."""
        if not self._turn.acquire(timeout=_QUEUE_SECONDS):
            raise DatabaseLocked("database is locked")
        try:
            connection = self._writer = self._writer or self.writers.connect()
            with connection.begin():
                self._lock_file(connection)
                yield connection
        except BaseException:
            self._return_writer()
            raise
        else:
            try:
                self._checkpoint_if_due(connection)
            except (OSError, sqlite3.Error, exc.SQLAlchemyError):  # the commit stands
                self._return_writer()
        finally:
            self._turn.release()

    def use_write_ahead_log(self) -> None:
        with self.readers.connect() as connection:  # which waits longer for a lock than a writer
            _run(connection, "PRAGMA query_only = 0")
            try:
                _run(connection, "PRAGMA journal_mode = WAL")
            finally:
                _run(connection, "PRAGMA query_only = 1")

    def obstacle_to_writing(self) -> str | None:
        return sqlite_files.obstacle_to_writing(self._file)

    def close(self) -> None:
        if self._turn.acquire(blocking=False):  # a write that is under way keeps its connection
            self._return_writer()
            self._turn.release()
        self.readers.dispose()
        self.writers.dispose()

    def _return_writer(self) -> None:
        """The pool rolls back whatever is left, and drops a connection that is broken."""
        writer, self._writer = self._writer, None
        if writer:
            writer.close()

    def _lock_file(self, connection: Connection) -> None:
        """The wait of the writer just before counts, so that a queue is refused together."""
        if time.monotonic() - self._last_refused > LOCK_SECONDS / 10:
            self._first_refused = time.monotonic()
        while True:
            try:
                _run(connection, "BEGIN IMMEDIATE")
            except sqlite3.OperationalError as error:
                if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
                    raise
                self._last_refused = time.monotonic()
                if self._last_refused - self._first_refused > LOCK_SECONDS:
                    raise
            else:
                self._last_refused = -math.inf
                return

    def _checkpoint_if_due(self, writer: Connection) -> None:
        """Copies the log into the database, while `writer` holds the write lock and writes nothing.

        SQLite up to 3.51.2 can lose commits if one connection starts the log afresh just as another
        begins a checkpoint (its "WAL-reset bug"). Only a writer starts the log afresh, so the lock
        rules that out. Automatic checkpoints run without the lock, and even a TRUNCATE checkpoint
        goes on without it if it is busy, so neither is used.
        """
        size = self._log.stat().st_size
        if size <= _CHECKPOINT_BYTES:
            return
        # While reads overlap without a gap, the log grows until a writer waits for them.
        must_trim = (
            size > _LOG_BYTES and time.monotonic() - self._last_trimmed > _TRIM_PAUSE_SECONDS
        )
        with self.writers.connect() as copier, writer.begin():
            _run(writer, "BEGIN IMMEDIATE")  # if another process has the lock, the job falls to it
            _run(copier, "PRAGMA wal_checkpoint(PASSIVE)")
            if must_trim:
                time.sleep(_READER_SECONDS)  # for readers of older snapshots, which block the copy
                _run(copier, "PRAGMA wal_checkpoint(PASSIVE)")
                time.sleep(_READER_SECONDS)  # for the last readers that use the log
                self._last_trimmed = time.monotonic()


def _require_recent_version() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_VERSION:
        found, needed = (
            ".".join(map(str, each)) for each in (sqlite3.sqlite_version_info, _OLDEST_VERSION)
        )
        raise SetupError(
            f"This Python has SQLite {found}, and Trisect needs {needed} or later. Use a Python "
            "that brings its own, such as conda's or uv's, or a postgresql:// database."
        )


def _run(connection: Connection, statement: str) -> None:
    cursor = connection.connection.cursor()
    cursor.execute(statement)
    cursor.close()


def _open(url: URL, wait_seconds: float) -> Engine:
    # With no isolation level sqlite3 begins nothing itself, so we can say how.
    pool = open_pool(url, connect_args={"timeout": LOCK_SECONDS, "isolation_level": None})
    event.listen(pool, "connect", partial(_prepare, wait_seconds))
    return pool


def _prepare(wait_seconds: float, connection: sqlite3.Connection, _: object) -> None:
    connection.create_function("unix_time", 0, time.time)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA fullfsync = ON")  # on macOS a plain fsync stops at the drive's cache
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA wal_autocheckpoint = 0")
    # A log that starts afresh is cut back to this, so its size says when a checkpoint is due.
    connection.execute(f"PRAGMA journal_size_limit = {_CHECKPOINT_BYTES}")
    connection.execute(f"PRAGMA busy_timeout = {1000 * wait_seconds:.0f}")
