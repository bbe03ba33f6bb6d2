"""Reads that touch a bounded part of a session, however large it is."""

from collections.abc import Collection, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, bindparam, func, literal_column, select

from trisect_server.storage.prepared import Prepared
from trisect_server.storage.sessions import SessionRow
from trisect_server.storage.tables import attempts, cells, improvements, sessions, trials
from trisect_server.storage.timeline import Improvement
from trisect_server.storage.trials import IS_ENTERED

Rows = Sequence[Row[*tuple[Any, ...]]]

_TRIALS = trials.c.session_id == bindparam("session")
_CELLS = cells.c.session_id == bindparam("session")
_IMPROVEMENTS = improvements.c.session_id == bindparam("session")
_LAST_IMPROVING = (
    select(func.max(improvements.c.result_order))
    .where(_IMPROVEMENTS, improvements.c.result_order <= bindparam("result"))
    .correlate(None)
)
_BEST_AS_OF = Prepared(
    select(*(improvements.c[name] for name in Improvement._fields)).where(
        _IMPROVEMENTS, improvements.c.result_order == _LAST_IMPROVING.scalar_subquery()
    )
)
_EVALUATED_SINCE = Prepared(
    select(
        func.count(),
        func.count().filter(trials.c.state == literal_column("'failed'")),
        func.min(trials.c.finished_at),
        func.max(trials.c.finished_at),
        func.avg(trials.c.finished_at - trials.c.started_at),
    ).where(
        _TRIALS,
        trials.c.result_order > bindparam("result"),
        trials.c.origin != literal_column("'imported'"),
    )
)
_LEASES = Prepared(
    select(
        func.count().filter(trials.c.lease_expires_at <= bindparam("now")),
        func.max(trials.c.started_at),
    ).where(_TRIALS, trials.c.state == literal_column("'running'"))
)
_RESULT = ("id", "state", "origin", "value", "evaluation", "result_order", "steps", "finished_at")
_IS_WITHIN_LIMITS = trials.c.violated.is_(None).label("is_within_limits")
_CELL_WITH_RESULT = (
    select(
        *(cells.c[name] for name in ("id", "parent", "depth", "axis", "position", "evaluation")),
        cells.c.trial_id,
        trials.c.state,
        trials.c.value,
        _IS_WITHIN_LIMITS,
        trials.c.evaluation.label("told"),
    )
    .join_from(cells, trials, _TRIALS & (trials.c.id == cells.c.trial_id))
    .where(_CELLS)
    .order_by(cells.c.id)
)


class Evaluated(NamedTuple):
    """The times mean nothing if the total is 0."""

    total: int
    failed: int
    first_at: float
    last_at: float
    mean_seconds: float


def latest_sessions(
    connection: Connection, project: str, search: str, limit: int
) -> tuple[list[SessionRow], int]:
    """Those last changed whose name holds `search`, and how many match in all."""
    matches = (sessions.c.project == project) & sessions.c.name.icontains(search, autoescape=True)
    query = select(*(sessions.c[field.name] for field in fields(SessionRow))).where(matches)
    query = query.order_by(sessions.c.updated_at.desc(), sessions.c.id.desc()).limit(limit)
    total = connection.execute(select(func.count()).where(matches)).scalar_one()
    return [SessionRow(*row) for row in connection.execute(query)], total


def best_as_of(connection: Connection, session_id: int, result: int) -> Improvement | None:
    rows = _BEST_AS_OF.rows(connection, session=session_id, result=result)
    return Improvement(*rows[0]) if rows else None


def evaluated_since(connection: Connection, session_id: int, result: int) -> Evaluated:
    return Evaluated(*_EVALUATED_SINCE.rows(connection, session=session_id, result=result)[0])


def leases(connection: Connection, session_id: int, now: float) -> tuple[int, float | None]:
    """How many have run out, and when the newest began."""
    overdue, newest = _LEASES.rows(connection, session=session_id, now=now)[0]
    return overdue, newest


def improving_results(
    connection: Connection, session_id: int, stretch: int, limit: int
) -> set[int]:
    """Their places among the results. Of more than `limit`, the last in each `stretch`.

    The very first is kept too, since it tells when a session became feasible.
    """
    order, values = improvements.c.result_order, {"session": session_id}
    query = select(order).where(_IMPROVEMENTS).order_by(order).limit(limit + 1)
    found = connection.scalars(query, values).all()
    if len(found) > limit:
        query = select(func.max(order)).where(_IMPROVEMENTS).group_by((order - 1) // stretch)
        found = [found[0], *connection.scalars(query, values)]
    return set(found)


def improving_among(connection: Connection, session_id: int, orders: Collection[int]) -> set[int]:
    order = improvements.c.result_order
    query = select(order).where(_IMPROVEMENTS, order.in_(orders))
    return set(connection.scalars(query, {"session": session_id}))


def result_orders(connection: Connection, session_id: int, ids: Collection[int]) -> set[int]:
    """The places among the results of those trials that have one."""
    query = select(trials.c.result_order).where(_TRIALS, trials.c.id.in_(ids))
    return set(connection.scalars(query, {"session": session_id})) - {None}


def results(
    connection: Connection, session_id: int, orders: Collection[int], documents: Collection[str]
) -> Rows:
    """`documents` names the large columns to read too: `params`, `coordinates` or `outputs`."""
    query = select(*(trials.c[name] for name in (*_RESULT, *documents)), _IS_WITHIN_LIMITS)
    query = query.where(_TRIALS, IS_ENTERED, trials.c.result_order.in_(orders))
    query = query.order_by(trials.c.result_order)
    return connection.execute(query, {"session": session_id}).all()


def first_cells(connection: Connection, session_id: int, count: int) -> Rows:
    query = _CELL_WITH_RESULT.where(cells.c.id <= count)
    return connection.execute(query, {"session": session_id}).all()


def greatest_depth(connection: Connection, session_id: int, ids: Collection[int]) -> int:
    query = select(func.max(cells.c.depth)).where(_CELLS, cells.c.id.in_(ids))
    return connection.scalar(query, {"session": session_id}) or 0


def lineages(connection: Connection, session_id: int, ids: Collection[int], after: int) -> Rows:
    """These cells and their ancestors, as far as their ids lie beyond `after`."""
    line = select(cells.c.id).where(_CELLS, cells.c.id.in_(ids)).cte("line", recursive=True)
    # A subquery must use the key, where a join might scan all cells at every step.
    parent = select(cells.c.parent).where(_CELLS, cells.c.id == line.c.id).correlate(line)
    line = line.union(select(parent.scalar_subquery()).where(line.c.id > after))
    query = _CELL_WITH_RESULT.where(cells.c.id.in_(select(line.c.id).where(line.c.id > after)))
    return connection.execute(query, {"session": session_id}).all()


def attempts_between(connection: Connection, session_id: int, first: int, last: int) -> Rows:
    """Of the trials with these ids."""
    lease = select(trials.c.lease_expires_at).where(
        _TRIALS, trials.c.id == attempts.c.trial_id, trials.c.attempt == attempts.c.attempt
    )
    names = ("trial_id", "attempt", "worker", "started_at", "ended_at", "ending")
    query = (
        select(*(attempts.c[name] for name in names), lease.scalar_subquery())
        .where(attempts.c.session_id == session_id, attempts.c.trial_id.between(first, last))
        .order_by(attempts.c.trial_id, attempts.c.attempt)
    )
    return connection.execute(query, {"session": session_id}).all()
