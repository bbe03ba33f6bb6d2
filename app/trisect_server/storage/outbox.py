"""Sends PostgreSQL the statements of a batch together, since each round trip is dear.

They wait until the transaction runs any other statement, or ends. So it always sees its own rows.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from sqlalchemy import Connection

_OUTBOX = "outbox"


@contextmanager
def collecting(connection: Connection, exclusive: AbstractContextManager[Any]) -> Iterator[None]:
    """`exclusive` keeps other threads off the connection. If the block raises, nothing is sent."""
    info = connection.info
    info[_OUTBOX] = [], exclusive
    try:
        yield
        flush(connection)
    finally:
        info.pop(_OUTBOX, None)


def is_collecting(connection: Connection) -> bool:
    return _OUTBOX in connection.info


def add(connection: Connection, sql: str, parameters: list[Any]) -> None:
    """The statement has numbered parameters, and returns nothing."""
    waiting, _ = connection.info[_OUTBOX]
    waiting.append((sql, parameters))


def flush(connection: Connection) -> None:
    """Call it before using the driver's own cursor."""
    waiting, exclusive = connection.info.get(_OUTBOX, (None, None))
    if not waiting:
        return
    statements = waiting.copy()
    waiting.clear()
    psycopg: Any = connection.dialect.loaded_dbapi
    driver: Any = connection.connection.driver_connection
    if len(statements) == 1:
        psycopg.RawCursor(driver).execute(*statements[0])
        return
    with exclusive, driver.pipeline():
        for sql, parameters in statements:
            psycopg.RawCursor(driver).execute(sql, parameters)
