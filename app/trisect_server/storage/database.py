"""The database, whichever kind it is, and the errors that mean an outage."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, exc, make_url

from trisect_server.settings import SetupError
from trisect_server.storage import sqlite_files
from trisect_server.storage.pools import POOL_SIZE, DatabaseLocked
from trisect_server.storage.pools import DatabaseUnavailable as DatabaseUnavailable
from trisect_server.storage.postgres import Postgres
from trisect_server.storage.sqlite import Sqlite

_NO_PRIVILEGE = "42501"
_NO_SCHEMA = "3F000"
_LOCK_NOT_AVAILABLE = "55P03"


class Database:
    """A SQLite file, or a PostgreSQL database given by its URL."""

    # How many may read at once, and as many may write.
    connections = POOL_SIZE

    def __init__(self, location: str) -> None:
        self.url = _parse_location(location)
        self.file = Path(self.url.database or "") if self.url.drivername == "sqlite" else None
        self._kind = Sqlite(self.url) if self.file else Postgres(self.url)
        # Whether a write to one session holds up all the others.
        self.has_one_lock = self.file is not None

    def __str__(self) -> str:
        return str(self.file or self.url.set(drivername="postgresql", query={}))

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One snapshot, which blocks no writer."""
        with self._outages(), self._kind.reading() as connection:
            yield connection

    @contextmanager
    def writing(self, *, alone: bool = False) -> Iterator[Connection]:
        """A transaction that is on disk when the block ends.

        A writer first locks its session's row. One that has no such row yet asks to be `alone`.
        """
        with self._outages(), self._kind.writing(alone) as connection:
            yield connection

    def use_write_ahead_log(self) -> None:
        """Lets SQLite read while it writes. The file remembers it."""
        if isinstance(self._kind, Sqlite):
            with self._outages():
                self._kind.use_write_ahead_log()

    def obstacle_to_writing(self) -> str | None:
        """What would refuse writes however often they are tried, and what to do about it."""
        with self._outages():
            return self._kind.obstacle_to_writing()

    def close(self) -> None:
        self._kind.close()

    @contextmanager
    def _outages(self) -> Iterator[None]:
        driver: Any = self._kind.writers.dialect.loaded_dbapi
        try:
            yield
        except (exc.DBAPIError, driver.Error) as error:
            cause = getattr(error, "orig", error)
            mistakes = driver.IntegrityError, driver.ProgrammingError, driver.DataError
            if isinstance(cause, mistakes) and not _is_fault_of_setup(cause):
                raise  # our own, which a retry would repeat
            outage = DatabaseLocked if _is_lock_timeout(cause) else DatabaseUnavailable
            raise outage(str(cause).partition("\n")[0]) from error
        except exc.TimeoutError as error:
            raise DatabaseUnavailable("no connection is free") from error


def _is_fault_of_setup(error: BaseException) -> bool:
    """The driver reports these as mistakes in a statement, but only the operator can mend them."""
    is_bad_url = str(error).startswith(
        ("invalid connection option", "bad value for connect_timeout")
    )
    return is_bad_url or getattr(error, "sqlstate", None) in (_NO_PRIVILEGE, _NO_SCHEMA)


def _is_lock_timeout(error: BaseException) -> bool:
    if getattr(error, "sqlstate", None) == _LOCK_NOT_AVAILABLE:
        return True
    name: str = getattr(error, "sqlite_errorname", "")
    return name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED", "SQLITE_PROTOCOL"))


def _parse_location(location: str) -> URL:
    if "://" not in location:
        return _sqlite_url(location)
    try:
        url = make_url(location)
    except (exc.ArgumentError, ValueError):
        raise SetupError(
            "The database URL cannot be read. Write postgresql://user:password@host:port/name."
        ) from None
    backend = url.get_backend_name()
    if backend == "sqlite":
        return _sqlite_url(url.database or "")
    if backend in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    raise SetupError(f"{backend} is not supported. Give a file's path or a postgresql:// URL.")


def _sqlite_url(path: str) -> URL:
    return URL.create("sqlite", database=str(sqlite_files.locate(path)))
