"""Sessions and their problems."""

from collections.abc import Collection
from dataclasses import dataclass, fields
from typing import Any, Literal

from sqlalchemy import Connection, bindparam, delete, func, insert, select, update

from trisect_server.storage.prepared import Prepared
from trisect_server.storage.tables import problems, sessions
from trisect_server.storage.types import Now


@dataclass
class SessionRow:
    id: int
    project: str
    name: str
    settings: dict[str, Any]
    created_at: float
    updated_at: float
    revision: int = 0
    state: Literal["running", "paused", "finished"] = "running"
    reason: str | None = None
    # Trials by state.
    queued: int = 0
    running: int = 0
    completed: int = 0
    truncated: int = 0
    failed: int = 0
    # Those of the completed ones that break a constraint.
    infeasible: int = 0
    evaluations: int = 0
    # Distinct trials that have gone to a worker: what the budget limits.
    handed_out: int = 0
    consecutive_failures: int = 0
    last_trial: int = 0
    last_cell: int = 0
    last_result: int = 0
    last_event: int = 0
    last_queued: int = 0
    # How many retried trials still lack their result, and the revision of the last retry.
    retrying: int = 0
    last_retry: int = 0
    best_trial: int | None = None
    best_value: float | None = None
    # Under noise: the estimate at the best trial, or else at the closest. `best_value` is its mean.
    estimate: Any = None
    # Under noise: how far the figure that patience goes by has fallen behind its record.
    shortfall: float | None = None
    # The message that the results look noisy, once it has been given.
    notice: str | None = None
    # The least infeasible trial, while none is feasible.
    closest_trial: int | None = None
    # Of all outputs that have been told, and all standard errors. Replace a list to change it.
    output_names: list[str] | None = None
    error_names: list[str] | None = None
    # With several objectives: how many trials are on the front, and `last_result` at its change.
    front_size: int = 0
    front_changed: int = 0
    gap: float | None = None
    exhausted: bool = False
    # The clock of `max_seconds`: what it has counted, and since when it is counting again.
    seconds_run: float = 0.0
    running_since: float | None = None

    def copy(self) -> "SessionRow":
        """Every write takes one, and `dataclasses.replace` is several times slower."""
        row = object.__new__(SessionRow)
        vars(row).update(vars(self))
        return row


_COLUMNS = [sessions.c[field.name] for field in fields(SessionRow)]
# Changed or not, so that a few prepared statements serve for all writes.
_EVERY_WRITE = frozenset(
    {"revision", "updated_at", "queued", "running", "completed", "evaluations", "handed_out"}
    | {"last_trial", "last_cell", "last_result", "last_event", "consecutive_failures"}
)
_WITH_CLOCK = select(*_COLUMNS, Now()).where(sessions.c.project == bindparam("project"))
_NAMED = _WITH_CLOCK.where(sessions.c.name == bindparam("name"))
_FIND = Prepared(_NAMED)
_LOCK = Prepared(_NAMED.with_for_update(key_share=True))
_THIS = sessions.c.id == bindparam("session")
_UPDATE = Prepared(update(sessions).where(_THIS))
_UPDATE_PROBLEM = Prepared(update(problems).where(problems.c.session_id == bindparam("session")))
_ENGINE_STATE = Prepared(select(sessions.c.engine_state).where(_THIS))


def now(connection: Connection) -> float:
    return connection.execute(select(Now())).scalar_one()


def find(
    connection: Connection, project: str, name: str, *, lock: bool = False
) -> tuple[SessionRow, float] | None:
    """The session, and the time."""
    for *row, time in (_LOCK if lock else _FIND).rows(connection, project=project, name=name):
        return SessionRow(*row), time
    return None


def page(
    connection: Connection, project: str, after: int, limit: int
) -> list[tuple[SessionRow, float]]:
    query = _WITH_CLOCK.where(sessions.c.id > after).order_by(sessions.c.id).limit(limit)
    rows = connection.execute(query, {"project": project})
    return [(SessionRow(*row[:-1]), row[-1]) for row in rows]


def revisions(connection: Connection, ids: Collection[int]) -> dict[int, int]:
    query = select(sessions.c.id, sessions.c.revision).where(sessions.c.id.in_(ids))
    return {row.id: row.revision for row in connection.execute(query)}


def next_id(connection: Connection, time: float) -> int:
    """The time in microseconds, so that no id comes back, even in a restored or new database."""
    highest: int | None = connection.scalar(select(func.max(sessions.c.id)))
    return max(int(time * 1e6), (highest or 0) + 1)


def add(
    connection: Connection,
    session: SessionRow,
    problem: dict[str, Any],
    metadata: dict[str, Any],
    embedding_matrix: object,
) -> None:
    connection.execute(insert(sessions), vars(session))
    connection.execute(
        insert(problems).values(
            session_id=session.id,
            problem=problem,
            metadata=metadata,
            embedding_matrix=embedding_matrix,
        )
    )


def save(
    connection: Connection, session: SessionRow, stored: SessionRow, engine_state: object | None
) -> None:
    """`stored` is the row as it was read. What seldom changes is written only if it has."""
    before = vars(stored)
    values = {
        name: value
        for name, value in vars(session).items()
        if name in _EVERY_WRITE or value is not before[name]
    }
    if engine_state is not None:
        values["engine_state"] = engine_state
    _UPDATE.write(connection, [{"session": session.id, **values}])


def replace_revision(connection: Connection, session_id: int, old: int, new: int) -> bool:
    """Whether the session still had the old one."""
    query = update(sessions).where(sessions.c.id == session_id, sessions.c.revision == old)
    return bool(connection.execute(query.values(revision=new)).rowcount)


def rename(connection: Connection, session_id: int, project: str, name: str) -> None:
    query = update(sessions).where(sessions.c.id == session_id)
    connection.execute(query.values(project=project, name=name))


def remove_older(connection: Connection, project: str, time: float) -> None:
    is_older = sessions.c.created_at < time
    connection.execute(delete(sessions).where(sessions.c.project == project, is_older))


def remove(connection: Connection, session_id: int) -> None:
    connection.execute(delete(sessions).where(sessions.c.id == session_id))


def engine_state(connection: Connection, session_id: int) -> Any:
    return _ENGINE_STATE.rows(connection, session=session_id)[0][0]


def document(
    connection: Connection,
    session_id: int,
    column: Literal["problem", "metadata", "embedding_matrix"],
) -> Any:
    return connection.scalar(select(problems.c[column]).where(problems.c.session_id == session_id))


def save_metadata(connection: Connection, session_id: int, metadata: dict[str, Any]) -> None:
    _UPDATE_PROBLEM.write(connection, [{"session": session_id, "metadata": metadata}])
