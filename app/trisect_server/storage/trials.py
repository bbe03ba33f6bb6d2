"""Trials."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

from sqlalchemy import (
    Connection,
    bindparam,
    func,
    insert,
    literal_column,
    select,
    union_all,
    update,
)

from trisect_server.storage.prepared import Prepared
from trisect_server.storage.tables import sessions, trials

TrialState = Literal["queued", "running", "completed", "truncated", "failed"]


@dataclass
class TrialRow:
    session_id: int
    id: int
    params: dict[str, Any]
    coordinates: Any
    origin: Literal["tree", "local", "imported", "user"]
    created_at: float
    state: TrialState = "queued"
    value: float | None = None
    outputs: dict[str, float] | None = None
    standard_errors: dict[str, float] | None = None
    # Only of an import that gave one. Any other trial's follows from its id.
    seed: int | None = None
    # The indices of the constraints that it breaks, if any.
    violated: list[int] | None = None
    steps: int | None = None
    reason: str | None = None
    metadata: dict[str, Any] | None = None
    # How many evaluations there were once its result came, and its place among all results.
    evaluation: int | None = None
    result_order: int | None = None
    # Its place in the users' queue, until it leaves that.
    queue_order: int | None = None
    # True from a retry until its new result, which takes nothing of the budget.
    is_retry: bool | None = None
    attempt: int = 0
    worker: str | None = None
    # As its holder asked; None follows the session's setting.
    lease_seconds: float | None = None
    lease_expires_at: float | None = None
    leases_lost: int = 0
    # It failed only by running out of attempts, so a value may still come.
    abandoned: bool = False
    started_at: float | None = None
    finished_at: float | None = None

    def copy(self) -> "TrialRow":
        return TrialRow(*vars(self).values())

    def is_unheld_at(self, time: float) -> bool:
        """The same test as the query of `unheld`."""
        if self.lease_expires_at is not None:
            return self.lease_expires_at <= time
        return self.state == "queued" and self.queue_order is None


_CONSTANT = ("session_id", "id", "params", "coordinates", "created_at")
_OF_RESULT = (
    *("value", "outputs", "standard_errors", "seed", "violated", "steps", "reason", "metadata"),
    *("evaluation", "result_order", "is_retry", "finished_at"),
)
_NAMES = [field.name for field in fields(TrialRow)]
_NAMES_WITHOUT_RESULT = [name for name in _NAMES if name not in _OF_RESULT]
_CHANGING = [name for name in _NAMES if name not in _CONSTANT]
_CHANGING_WITHOUT_RESULT = [name for name in _CHANGING if name not in _OF_RESULT]
_OWN = trials.c.session_id == bindparam("session")
# Leaves out the rows of an import that is not complete: see `imported.py`.
IS_ENTERED = trials.c.id <= (
    select(sessions.c.last_trial).where(sessions.c.id == bindparam("session")).scalar_subquery()
)
# Written out, so that a prepared plan knows how few these are.
_QUEUED = trials.c.state == literal_column("'queued'")
_RUNNING = trials.c.state == literal_column("'running'")
_ALL = select(*(trials.c[name] for name in _NAMES)).where(_OWN)
_ONE = Prepared(_ALL.where(trials.c.id == bindparam("trial")))
# Two selects, so that each walks its own part of the index by state.
_UNHELD = Prepared(
    union_all(
        _ALL.where(_QUEUED, trials.c.queue_order.is_(None)),
        _ALL.where(_RUNNING, trials.c.lease_expires_at <= bindparam("now")),
    )
)
_IN_QUEUE = _ALL.where(trials.c.queue_order.is_not(None)).order_by(trials.c.queue_order)
_INSERT = Prepared(insert(trials))
_UPDATE = Prepared(update(trials).where(_OWN, trials.c.id == bindparam("trial")))
_FOR_ENGINE = select(
    trials.c.id,
    trials.c.params,
    trials.c.origin,
    trials.c.coordinates,
    trials.c.state,
    trials.c.value,
    trials.c.outputs,
    trials.c.standard_errors,
    trials.c.steps,
    trials.c.result_order,
).where(_OWN)
_CREATED = Prepared(
    _FOR_ENGINE.where(trials.c.id.between(bindparam("first"), bindparam("last"))).order_by(
        trials.c.id
    )
)
_TOLD = Prepared(
    _FOR_ENGINE.where(trials.c.result_order > bindparam("result")).order_by(trials.c.result_order)
)
BATCH = 1000
# So many new rows are worth a statement of their own, without the columns that all leave empty.
_MANY = 100


def get(connection: Connection, session_id: int, trial_id: int) -> TrialRow:
    return TrialRow(*_ONE.rows(connection, session=session_id, trial=trial_id)[0])


def by_id(connection: Connection, session_id: int, ids: Collection[int]) -> dict[int, TrialRow]:
    rows = connection.execute(_ALL.where(trials.c.id.in_(ids)), {"session": session_id})
    return {row.id: TrialRow(*row) for row in rows}


def outputs(connection: Connection, session_id: int, ids: Sequence[int]) -> Iterator[Any]:
    """Of those of these trials that have any, in the order of the ids if they ascend."""
    query = select(trials.c.outputs).where(_OWN, trials.c.outputs.is_not(None))
    for start in range(0, len(ids), BATCH):
        batch = query.where(trials.c.id.in_(ids[start : start + BATCH])).order_by(trials.c.id)
        yield from connection.scalars(batch, {"session": session_id})


def page(
    connection: Connection,
    session_id: int,
    state: TrialState | None,
    after: int,
    limit: int,
    *,
    descending: bool = False,
    leases_ended_until: float | None = None,
) -> list[TrialRow]:
    """A trial whose lease expires by `leases_ended_until` counts as queued, not as running."""
    order = trials.c.id.desc() if descending else trials.c.id
    query = _ALL.where(IS_ENTERED).order_by(order).limit(limit)
    if after:
        query = query.where(trials.c.id < after if descending else trials.c.id > after)
    if leases_ended_until is not None and state in ("queued", "running"):
        is_held = _RUNNING & (trials.c.lease_expires_at > leases_ended_until)
        is_open = trials.c.state.in_(("queued", "running"))
        query = query.where(is_held if state == "running" else is_open & ~is_held)
    elif state:
        query = query.where(trials.c.state == state)
    return [TrialRow(*row) for row in connection.execute(query, {"session": session_id})]


def unheld(connection: Connection, session_id: int, now: float) -> list[TrialRow]:
    """Those that are queued, though not by a user, and those whose lease has run out."""
    return [TrialRow(*row) for row in _UNHELD.rows(connection, session=session_id, now=now)]


def first_in_queue(connection: Connection, session_id: int, count: int) -> list[TrialRow]:
    """Of those that users have queued or retried."""
    rows = connection.execute(_IN_QUEUE.limit(count), {"session": session_id})
    return [TrialRow(*row) for row in rows]


def failed(connection: Connection, session_id: int, last_trial: int) -> list[TrialRow]:
    query = _ALL.where(trials.c.state == "failed", trials.c.id <= last_trial).order_by(trials.c.id)
    return [TrialRow(*row) for row in connection.execute(query, {"session": session_id})]


def held_by(connection: Connection, session_id: int, worker: str) -> list[TrialRow]:
    query = _ALL.where(_RUNNING, trials.c.worker == worker).order_by(trials.c.id)
    return [TrialRow(*row) for row in connection.execute(query, {"session": session_id})]


def next_expiry(connection: Connection, session_id: int) -> float | None:
    query = select(func.min(trials.c.lease_expires_at)).where(_OWN, _RUNNING)
    expiry: float | None = connection.scalar(query, {"session": session_id})
    return expiry


def count_workers(connection: Connection, session_id: int, now: float) -> int:
    """Those that hold a live lease. A lease without a name counts as a worker of its own."""
    named = func.count(trials.c.worker.distinct())
    unnamed = func.count() - func.count(trials.c.worker)
    query = select(named + unnamed).where(_OWN, _RUNNING, trials.c.lease_expires_at > now)
    return connection.execute(query, {"session": session_id}).scalar_one()


def created(
    connection: Connection, session_id: int, after: int, last: int
) -> Iterator[Sequence[Any]]:
    """What the engine needs of these trials."""
    return in_batches(_CREATED, connection, session_id, after, last)


def in_batches(
    query: Prepared, connection: Connection, session_id: int, after: int, last: int
) -> Iterator[Sequence[Any]]:
    """The rows with these ids, few at a time to bound memory."""
    for first in range(after + 1, last + 1, BATCH):
        end = min(first + BATCH - 1, last)
        yield from query.rows(connection, session=session_id, first=first, last=end)


def told(connection: Connection, session_id: int, after_result: int) -> Iterable[Sequence[Any]]:
    """What the engine needs of the trials whose result came later than this one."""
    return _TOLD.rows(connection, session=session_id, result=after_result)


def add(connection: Connection, rows: list[TrialRow]) -> None:
    names = _NAMES if _any_result_changed(rows) else _NAMES_WITHOUT_RESULT
    values = list(map(vars, rows))
    if len(rows) >= _MANY:
        names = [name for name in names if any(row[name] is not None for row in values)]
    _INSERT.write(connection, values, names)


def save(connection: Connection, rows: list[TrialRow]) -> None:
    names = _CHANGING if _any_result_changed(rows) else _CHANGING_WITHOUT_RESULT
    keyed = [vars(row) | {"session": row.session_id, "trial": row.id} for row in rows]
    _UPDATE.write(connection, keyed, [*names, "session", "trial"])


def _any_result_changed(rows: list[TrialRow]) -> bool:
    """An ask leaves a result's many columns empty, and each that is bound takes time."""
    return any(row.result_order or row.is_retry for row in rows)
