"""What happened in a session, in order: every improvement, and the latest events."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection, Row, delete, insert, select

from trisect_server.storage.prepared import Prepared
from trisect_server.storage.tables import events, improvements

EVENTS_KEPT = 1000
_PRUNE_EVERY = 100
_INSERT_EVENT = Prepared(insert(events))
_INSERT_IMPROVEMENT = Prepared(insert(improvements))


class Event(NamedTuple):
    kind: Literal["trial", "best", "closest", "front", "state"]
    trial_id: int | None = None
    data: dict[str, Any] | None = None


class Improvement(NamedTuple):
    """A result that was the best when it came or, with several objectives, joined the front."""

    result_order: int
    trial_id: int
    evaluation: int
    value: float
    at: float
    # With several objectives: their values, and what it added to the hypervolume if that is known.
    objectives: list[float] | None = None
    gain: float | None = None


def add_events(connection: Connection, session_id: int, after: int, new: list[Event]) -> None:
    rows = [
        event._asdict() | {"session_id": session_id, "id": number}
        for number, event in list(enumerate(new, after + 1))[-EVENTS_KEPT:]
    ]
    _INSERT_EVENT.write(connection, rows)
    last = after + len(new)
    if last > EVENTS_KEPT and last // _PRUNE_EVERY > after // _PRUNE_EVERY:
        old = events.c.id <= last - EVENTS_KEPT
        connection.execute(delete(events).where(events.c.session_id == session_id, old))


def events_after(
    connection: Connection, session_id: int, after: int
) -> Sequence[Row[*tuple[Any, ...]]]:
    query = select(events).where(events.c.session_id == session_id, events.c.id > after)
    return connection.execute(query.order_by(events.c.id)).all()


def add_improvements(connection: Connection, session_id: int, new: list[Improvement]) -> None:
    rows = [improvement._asdict() | {"session_id": session_id} for improvement in new]
    _INSERT_IMPROVEMENT.write(connection, rows)


def improvements_after(
    connection: Connection, session_id: int, after: int, limit: int
) -> list[Improvement]:
    query = (
        select(*(improvements.c[name] for name in Improvement._fields))
        .where(improvements.c.session_id == session_id, improvements.c.result_order > after)
        .order_by(improvements.c.result_order)
        .limit(limit)
    )
    return [Improvement(*row) for row in connection.execute(query)]


def latest_improvements(connection: Connection, session_id: int, count: int) -> list[Improvement]:
    """The newest first."""
    query = (
        select(*(improvements.c[name] for name in Improvement._fields))
        .where(improvements.c.session_id == session_id)
        .order_by(improvements.c.result_order.desc())
        .limit(count)
    )
    return [Improvement(*row) for row in connection.execute(query)]
