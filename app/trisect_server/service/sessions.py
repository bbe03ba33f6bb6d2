"""Create, list, change and delete sessions."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple, cast

from pydantic import ValidationError
from sqlalchemy import Connection

from trisect_server import telemetry
from trisect_server.engine.space.embedding import draw_embedding
from trisect_server.schemas import replies
from trisect_server.schemas.sessions import CreateSession, PatchSession, Settings
from trisect_server.service.errors import DatabaseUnavailable, Refusal, invalid, malformed
from trisect_server.service.imports import copying, importing
from trisect_server.service.imports.rows import Rows
from trisect_server.service.problem import checks
from trisect_server.service.problem.definition import Definition
from trisect_server.service.problem.parameters import count_free
from trisect_server.service.replies import views
from trisect_server.service.transactions import idempotency, lifecycle
from trisect_server.service.transactions.change import Change
from trisect_server.service.transactions.idempotency import RetryKey
from trisect_server.service.transactions.open_trials import OpenTrials
from trisect_server.service.transactions.snapshot import Address, Snapshot
from trisect_server.service.transactions.store import Store
from trisect_server.service.work import queueing
from trisect_server.storage import sessions
from trisect_server.storage.sessions import SessionRow

_STORED_SETTINGS = set(replies.SessionSettings.__annotations__)
# The project of sessions that are being copied into. One that is there for longer was cut short.
_UNFINISHED, _LONGEST_COPY_SECONDS = "(unfinished)", 3600


class _Draft(NamedTuple):
    """A session that is about to be made."""

    problem: replies.SessionProblem
    copies: Rows | None


def create(
    store: Store, project: str, request: CreateSession, retry: RetryKey | None, *, may_add: bool
) -> tuple[replies.Session, bool]:
    """The session, and whether this request made it."""
    draft = None
    # Finding a point that meets the constraints, or copying, takes too long to do under the lock.
    if may_add and (request.constraints or request.source):
        with store.database.reading() as connection:
            made_as = retry and idempotency.recall(connection, project, retry)
            name = made_as or request.name
            if not (name and sessions.find(connection, project, name)):
                draft = _draft(store, connection, project, request)
    with (
        _built_apart(store, request, draft) as built,
        store.database.writing(alone=True) as connection,
    ):
        made_as = retry and idempotency.recall(connection, project, retry)
        name = made_as or request.name or f"session-{secrets.token_hex(6)}"
        if found := sessions.find(connection, project, name, lock=True):
            snapshot = store.snapshot(connection, *found)
            _require_same_problem(request, snapshot)
            lifecycle.notice_deadline(snapshot)
            return views.session(snapshot), bool(made_as)
        if not may_add:
            raise Refusal(
                "forbidden",
                f"There is no session `{name}` in project `{project}`; an admin key can create it.",
            )
        sessions.remove_older(
            connection, _UNFINISHED, sessions.now(connection) - _LONGEST_COPY_SECONDS
        )
        if built:
            sessions.rename(connection, store.find(connection, built).session.id, project, name)
            snapshot = store.find(connection, Address(project, name))
        else:
            draft = draft or _draft(store, connection, project, request)
            snapshot = _add(connection, project, name, request, draft.problem)
            snapshot = _begin_under_lock(snapshot, draft)
        if retry and not made_as:
            idempotency.remember(snapshot, project, retry, name)
        reply = views.session(snapshot)
    telemetry.record("session_created", project=project, session=name)
    return reply, True


@contextmanager
def _built_apart(
    store: Store, request: CreateSession, draft: _Draft | None
) -> Iterator[Address | None]:
    """A session with copied results gets them by an import, in a project that no key can have.

    It is removed again unless the block moves it out of there.
    """
    if not (draft and draft.copies):
        yield None
        return
    address = Address(_UNFINISHED, secrets.token_hex(8))
    with store.database.writing(alone=True) as connection:
        session = _add(connection, address.project, address.name, request, draft.problem).session
    try:
        store.write(address, partial(_begin, draft=draft), is_slow=True)
        yield address
    finally:
        store.forget(session.id)  # its engine would log under the passing name
        with suppress(DatabaseUnavailable), store.database.writing() as connection:
            if sessions.find(connection, address.project, address.name, lock=True):
                sessions.remove(connection, session.id)


def _draft(store: Store, connection: Connection, project: str, request: CreateSession) -> _Draft:
    problem = checks.complete(request)
    if not request.source:
        return _Draft(problem, None)
    found = sessions.find(connection, project, request.source)
    if not found:
        raise invalid("from", f"There is no session `{request.source}` in project `{project}`.")
    given = request.from_params or {}
    rows, copied = copying.gather(store.snapshot(connection, *found), Definition(problem), given)
    source: replies.SessionSource = {"from": request.source, "from_params": given, "copied": copied}
    return _Draft(cast(replies.SessionProblem, {**problem, **source}), rows)


def _require_same_problem(request: CreateSession, snapshot: Snapshot) -> None:
    if field := checks.first_difference(request, snapshot.definition):
        message = (
            "It differs from the stored session. Give the same, or choose another name, "
            "with `from` to keep the results."
        )
        raise Refusal(
            "problem_differs",
            f"Session `{snapshot.session.name}` exists with another problem. {field}: {message}",
            [{"field": field, "message": message}],
        )


def _add(
    connection: Connection,
    project: str,
    name: str,
    request: CreateSession,
    problem: replies.SessionProblem,
) -> Snapshot:
    settings = _checked(problem, request)
    matrix = None
    if embedding := problem["embedding"]:
        free = count_free(problem["parameters"])
        drawn = draw_embedding(embedding["kind"], embedding["dimensions"], embedding["seed"], free)
        matrix = drawn.matrix
    now = sessions.now(connection)
    session = SessionRow(sessions.next_id(connection, now), project, name, settings, now, now)
    sessions.add(connection, session, dict(problem), request.metadata, matrix)
    return Snapshot(connection, session, Definition(problem), now)


def _begin(change: Change, draft: _Draft) -> None:
    queueing.queue(change, list(map(change.definition.point, draft.problem["start"])))
    if draft.copies:
        importing.add(change, draft.copies)
    change.notes.clear()  # the log has one line for a new session


def _begin_under_lock(empty: Snapshot, draft: _Draft) -> Snapshot:
    if not (draft.problem["start"] or draft.copies):
        return empty
    change = Change(empty, None, OpenTrials(empty), may_defer=False, grace=0.0)
    _begin(change, draft)
    change.store_rows()
    if change.imported:
        change.imported.insert(change.connection)
    sessions.save(change.connection, change.session, empty.session, change.engine.state())
    return change


def _checked(problem: replies.SessionProblem, settings: Settings) -> dict[str, Any]:
    stored = settings.model_dump(include=_STORED_SETTINGS)
    # As format 0001 did not have them, they are stored only if they are set.
    for rule in ("patience", "tolerance"):
        if stored["stop"][rule] is None:
            del stored["stop"][rule]
    checks.check_settings(problem, cast(replies.SessionSettings, stored))
    return stored


def page(store: Store, project: str, after: int, limit: int) -> replies.SessionPage:
    with store.database.reading() as connection:
        found = sessions.page(connection, project, after, limit + 1)
        rows, following = views.split_page(found, limit, lambda row: row[0].id)
        snapshots = [store.snapshot(connection, *row) for row in rows]
        for snapshot in snapshots:
            lifecycle.notice_deadline(snapshot)
        return {"sessions": list(map(views.session, snapshots)), "next": following}


def patch(change: Change, request: PatchSession) -> replies.Session:
    connection, session = change.connection, change.session
    edits = request.model_dump(exclude_unset=True, exclude={"state"})
    metadata = sessions.document(connection, session.id, "metadata")
    merged = _merge(session.settings | {"metadata": metadata}, edits)
    # Its null means "off", where a removed field would fall back to the default.
    merged.setdefault("max_consecutive_failures", None)
    try:
        settings = Settings.model_validate(merged)
    except ValidationError as error:
        raise malformed(error.errors()) from None
    before, session.settings = session.settings, _checked(change.definition.problem, settings)
    if before["smoothness"] != session.settings["smoothness"]:
        session.gap = change.engine.gap()
    if "metadata" in edits:
        sessions.save_metadata(connection, session.id, settings.metadata)
    if edits:
        change.note("session_changed", fields=sorted(edits))
    was_running = session.state == "running"
    change.settle()
    if request.state == "paused" and session.state == "running":
        lifecycle.enter(change, "paused", lifecycle.PAUSED_ON_REQUEST)
    elif request.state == "running" and not was_running and session.state != "finished":
        session.consecutive_failures = 0
        lifecycle.enter(change, "running")
    if change.has_changed:
        session.updated_at = change.now
    return {**views.session(change), "metadata": settings.metadata}  # not stored yet


def _merge(target: Any, edits: Any) -> Any:
    """RFC 7396."""
    if not isinstance(edits, dict):
        return edits
    merged = dict(target) if isinstance(target, dict) else {}
    for key, value in edits.items():
        if value is None:
            merged.pop(key, None)
        else:
            merged[key] = _merge(merged.get(key), value)
    return merged


def delete(store: Store, address: Address) -> None:
    with store.database.writing() as connection:
        session_id = store.find(connection, address, lock=True).session.id
        sessions.remove(connection, session_id)
    store.forget(session_id)
    telemetry.record("session_deleted", project=address.project, session=address.name)
