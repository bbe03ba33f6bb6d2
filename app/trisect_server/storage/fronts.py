"""The trials that are on a session's front."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, delete, insert, select

from trisect_server.storage.prepared import Prepared
from trisect_server.storage.tables import fronts

_OWN = fronts.c.session_id == bindparam("session")
_INSERT = Prepared(insert(fronts))
_DELETE = Prepared(delete(fronts).where(_OWN, fronts.c.trial_id == bindparam("trial")))


class Member(NamedTuple):
    """Under noise the objectives' values are means, and there is an estimate."""

    objectives: list[float]
    estimate: Any = None


def change(
    connection: Connection, session_id: int, joined: Mapping[int, Member], left: Sequence[int]
) -> None:
    """A trial that is in both is replaced."""
    _DELETE.write(connection, [{"session": session_id, "trial": trial} for trial in left])
    rows = [
        {"session_id": session_id, "trial_id": trial, **member._asdict()}
        for trial, member in joined.items()
    ]
    _INSERT.write(connection, rows)


def trial_ids(connection: Connection, session_id: int, after: int, limit: int) -> list[int]:
    query = select(fronts.c.trial_id).where(_OWN, fronts.c.trial_id > after)
    query = query.order_by(fronts.c.trial_id).limit(limit)
    return list(connection.scalars(query, {"session": session_id}))


def members(
    connection: Connection, session_id: int, among: Sequence[int] | None = None
) -> dict[int, Member]:
    query = select(fronts.c.trial_id, fronts.c.objectives, fronts.c.estimate).where(_OWN)
    if among is not None:
        query = query.where(fronts.c.trial_id.in_(among))
    rows = connection.execute(query.order_by(fronts.c.trial_id), {"session": session_id})
    return {trial: Member(objectives, estimate) for trial, objectives, estimate in rows}


def values(connection: Connection, session_id: int) -> list[list[float]]:
    query = select(fronts.c.objectives).where(_OWN).order_by(fronts.c.trial_id)
    return list(connection.scalars(query, {"session": session_id}))
