"""What happened in a session, in order: every improvement, and the latest events."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection, Row, bindparam, delete, insert, select

from trisect_server.storage.prepared import Prepared
from trisect_server.storage.tables import events, improvements

EVENTS_KEPT = 1000
_PRUNE_EVERY = 100
_INSERT_EVENT = Prepared(insert(events))
_INSERT_IMPROVEMENT = Prepared(insert(improvements))
_PRUNE_EVENTS = Prepared(
    delete(events).where(
        events.c.session_id == bindparam("session"), events.c.id <= bindparam("last")
    )
)


class Event(NamedTuple):
    kind: Literal["trial", "best", "closest", "front", "state", "notice"]
    trial_id: int | None = None
    data: dict[str, Any] | None = None


class Improvement(NamedTuple):
    """A result that was the best when it came or, with several objectives, joined the front.

    Under noise it is a change of the recommendation, which the result at `result_order` caused.
    """

    result_order: int
    trial_id: int
    evaluation: int
    value: float
    at: float
    # With several objectives: their values.
    objectives: list[float] | None = None
    # With several objectives or noise: what patience counts it for, if that is known.
    gain: float | None = None
    # Under noise: the fields that a reply adds to `value`, which is a mean.
    estimate: Any = None
    # Under noise: the means of the whole front, if this is the first change since a checkpoint.
    front: list[list[float]] | None = None


def next_checkpoint(result_order: int) -> int:
    """The first after this result. There are four each time that the number of results doubles."""
    step = 1 << max(result_order.bit_length() - 3, 0)
    return (result_order // step + 1) * step


def add_events(connection: Connection, session_id: int, after: int, new: list[Event]) -> None:
    rows = [
        event._asdict() | {"session_id": session_id, "id": number}
        for number, event in list(enumerate(new, after + 1))[-EVENTS_KEPT:]
    ]
    _INSERT_EVENT.write(connection, rows)
    last = after + len(new)
    if last > EVENTS_KEPT and last // _PRUNE_EVERY > after // _PRUNE_EVERY:
        _PRUNE_EVENTS.write(connection, [{"session": session_id, "last": last - EVENTS_KEPT}])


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


def latest_gains(connection: Connection, session_id: int, count: int) -> list[Improvement]:
    """The newest first, without those that are known to have gained nothing."""
    query = (
        select(*(improvements.c[name] for name in Improvement._fields))
        .where(improvements.c.session_id == session_id, improvements.c.gain.is_distinct_from(0))
        .order_by(improvements.c.result_order.desc())
        .limit(count)
    )
    return [Improvement(*row) for row in connection.execute(query)]
