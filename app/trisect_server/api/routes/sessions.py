"""Sessions."""

from fastapi import Response

from trisect_server.api import paths
from trisect_server.api.calls import SESSION, After, Call, Limit
from trisect_server.api.responses import Json
from trisect_server.api.routing import Router
from trisect_server.schemas import replies
from trisect_server.schemas.sessions import CreateSession, PatchSession
from trisect_server.schemas.trials import Queue, Retry
from trisect_server.service import sessions
from trisect_server.service.problem.points import points_to_evaluate
from trisect_server.service.replies import views
from trisect_server.service.transactions.idempotency import once
from trisect_server.service.work import queueing, retrying

viewer = Router("viewer", "sessions")
worker = Router("worker", "sessions")
admin = Router("admin", "sessions")


@worker.post(
    "/sessions",
    status_code=201,
    response_model=replies.Session,
    responses={200: {"model": replies.Session, "description": "It exists, with this problem."}},
)
async def create_session(call: Call, body: CreateSession) -> Response:
    """Makes a session, which takes an admin. A worker may repeat the call for one that exists."""
    store, caller, retry = call.backend.store, call.caller, call.retry_key()
    session, is_new = await call.in_turn(
        lambda: sessions.create(store, caller.project, body, retry, may_add=caller.role == "admin")
    )
    location = paths.public_path(call, f"/v1/sessions/{session['name']}")
    return Json(session, 201 if is_new else 200, {"Location": location})


@viewer.get("/sessions", response_model=replies.SessionPage)
async def list_sessions(call: Call, after: After = 0, limit: Limit = 100) -> Response:
    """The sessions of the key's project, oldest first."""
    store, project = call.backend.store, call.caller.project
    return Json(
        await call.backend.threads.read(lambda: sessions.page(store, project, after, limit))
    )


@viewer.get(SESSION, response_model=replies.Session)
async def get_session(call: Call) -> Response:
    """The problem, the settings and the progress."""
    return Json(await call.poll(views.session))


@admin.patch(SESSION, response_model=replies.Session)
async def change_session(call: Call, body: PatchSession) -> Response:
    """Changes settings, pauses or resumes. Raising a limit reopens a finished session."""
    return Json(await call.write(lambda change: sessions.patch(change, body)))


@admin.post(SESSION + "/queue", response_model=replies.Queued)
async def queue_points(call: Call, body: Queue) -> Response:
    """These points go out before any other, in order. They count toward the budget."""
    session_id, definition = await call.read(lambda seen: (seen.session.id, seen.definition))
    points = await call.backend.threads.read(
        lambda: points_to_evaluate(definition, body.points, "points")
    )
    retry = call.retry_key()
    queued = await call.write(
        lambda change: once(change, retry, lambda: queueing.queue(change, points)),
        call.address._replace(id=session_id),
        is_slow=True,
    )
    return Json(queued)


@admin.post(SESSION + "/retry", response_model=replies.Retried)
async def retry_trials(call: Call, body: Retry) -> Response:
    """Failed trials go out again, at no cost to the budget, even if the session has finished."""
    key = call.retry_key()
    return Json(
        await call.write(lambda change: once(change, key, lambda: retrying.retry(change, body.ids)))
    )


@admin.delete(SESSION, status_code=204)
async def delete_session(call: Call) -> Response:
    """Removes the session with all its rows."""
    address = call.address
    await call.in_turn(lambda: sessions.delete(call.backend.store, address))
    return Response(status_code=204)
