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
        json_serializer=lambda document: to_json(document).decode(),
        json_deserializer=from_json,
        hide_parameters=True,
        **options,
    )
