"""The trials that are on a session's front."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection, bindparam, delete, insert, select

from trisect_server.storage.prepared import Prepared
from trisect_server.storage.tables import fronts

_OWN = fronts.c.session_id == bindparam("session")
_INSERT = Prepared(insert(fronts))


def change(
    connection: Connection, session_id: int, joined: Mapping[int, list[float]], left: Sequence[int]
) -> None:
    """`joined` has the objectives' values by trial."""
    if left:
        one = delete(fronts).where(_OWN, fronts.c.trial_id == bindparam("trial"))
        connection.execute(one, [{"session": session_id, "trial": trial} for trial in left])
    rows = [
        {"session_id": session_id, "trial_id": trial, "objectives": values}
        for trial, values in joined.items()
    ]
    _INSERT.write(connection, rows)


def trial_ids(connection: Connection, session_id: int, after: int, limit: int) -> list[int]:
    query = select(fronts.c.trial_id).where(_OWN, fronts.c.trial_id > after)
    query = query.order_by(fronts.c.trial_id).limit(limit)
    return list(connection.scalars(query, {"session": session_id}))


def values(connection: Connection, session_id: int) -> list[list[float]]:
    query = select(fronts.c.objectives).where(_OWN).order_by(fronts.c.trial_id)
    return list(connection.scalars(query, {"session": session_id}))
