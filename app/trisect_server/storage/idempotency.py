"""What was decided for each idempotency key."""

from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, delete, insert, select

from trisect_server.storage.prepared import Prepared
from trisect_server.storage.tables import idempotency_records as records

_FIND = Prepared(
    select(records.c.fingerprint, records.c.outcome).where(
        records.c.scope == bindparam("scope"), records.c.key == bindparam("key")
    )
)
_INSERT = Prepared(insert(records))
_FORGET = Prepared(
    delete(records).where(
        records.c.session_id == bindparam("session"), records.c.created_at < bindparam("before")
    )
)


class Record(NamedTuple):
    fingerprint: str
    outcome: Any


def find(connection: Connection, scope: str, key: str) -> Record | None:
    found = _FIND.rows(connection, scope=scope, key=key)
    return Record(*found[0]) if found else None


def add(connection: Connection, **values: Any) -> None:
    _INSERT.write(connection, [values])


def forget(connection: Connection, session_id: int, before: float) -> None:
    _FORGET.write(connection, [{"session": session_id, "before": before}])
