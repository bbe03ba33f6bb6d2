"""What the connections to SQLite and to PostgreSQL have in common."""

from typing import Any

from pydantic_core import from_json, to_json
from sqlalchemy import URL, Engine, create_engine

LOCK_SECONDS = 5
# A process has two pools of this size, one to read and one to write.
POOL_SIZE = 8


class DatabaseUnavailable(Exception):
    """The database is down, locked or full. The same request may succeed later."""


class DatabaseLocked(DatabaseUnavailable):
    """Another transaction held a lock for too long."""


def open_pool(url: URL, **options: Any) -> Engine:
    return create_engine(
        url,
        pool_size=POOL_SIZE,
        pool_use_lifo=True,
        json_serializer=_dump,
        json_deserializer=_load,
        hide_parameters=True,
        **options,
    )


# Older psycopg keeps new classes for each pool, unless it gets the same two Python functions.
def _dump(document: object) -> str:
    return to_json(document).decode()


def _load(text: str | bytes) -> Any:
    return from_json(text)
