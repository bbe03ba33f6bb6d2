"""Server-sent events."""

from collections.abc import AsyncIterator, Iterator
from contextlib import suppress

from fastapi import Response
from pydantic_core import to_json
from sse_starlette import EventSourceResponse, ServerSentEvent

from trisect_server import telemetry
from trisect_server.api.calls import SESSION, Call
from trisect_server.api.routing import Router
from trisect_server.service.errors import DatabaseUnavailable, Refusal
from trisect_server.service.reads import events
from trisect_server.service.reads.events import Batch

viewer = Router("viewer", "reading")
# How soon a quiet stream notices a revoked key, or that `max_seconds` has passed.
_RECHECK_SECONDS = 2
_SEND_SECONDS = 60
_LAST_EVENT_ID = {
    "name": "Last-Event-ID",
    "in": "header",
    "required": False,
    "schema": {"anyOf": [{"type": "string"}, {"type": "null"}], "title": "Last-Event-Id"},
}
_EXAMPLE = 'id: 1797867000000000-7\nevent: state\ndata: {"state":"finished","reason":"target"}\n\n'


@viewer.get(
    SESSION + "/events",
    response_class=Response,
    openapi_extra={"parameters": [_LAST_EVENT_ID]},
    responses={
        200: {"content": {"text/event-stream": {"schema": {"type": "string"}, "example": _EXAMPLE}}}
    },
)
async def follow_events(call: Call) -> Response:
    """Streams `trial` (a result), `best`, `closest`, `front`, `notice` and `state`.

    It sends `reset` if it cannot resume where asked.
    """
    last_id = call.headers.get("last-event-id") or None
    first = await call.read(lambda seen: events.after(seen, last_id))
    return EventSourceResponse(_stream(call, first), sep="\n", send_timeout=_SEND_SECONDS)


async def _stream(call: Call, batch: Batch) -> AsyncIterator[ServerSentEvent]:
    watcher = call.backend.watcher
    for message in _messages(batch):
        yield message
    # No event, but it says that the client has caught up, and where it would resume.
    yield ServerSentEvent(id=batch.last_id, sep="\n")
    # The stream just ends. The client comes back, and then learns why.
    with (
        telemetry.waiting.labels("events").track_inprogress(),
        suppress(Refusal, DatabaseUnavailable),
    ):
        while not watcher.is_closing:
            await watcher.wait(batch.session_id, batch.revision, _RECHECK_SECONDS)
            await call.authenticate()
            batch = await _following(call, batch)
            for message in _messages(batch):
                yield message


def _messages(batch: Batch) -> Iterator[ServerSentEvent]:
    for event in batch.events:
        yield ServerSentEvent(to_json(event.data).decode(), event=event.kind, id=event.id, sep="\n")


async def _following(call: Call, batch: Batch) -> Batch:
    """Streams that have come equally far share one read."""
    store, address = call.backend.store, call.address._replace(id=batch.session_id)
    following = await call.backend.shared.read(
        (address, batch.last_id),
        lambda: store.read(address, lambda seen: events.after(seen, batch.last_id)),
    )
    if following.has_unstored_finish:
        await call.write(lambda _: None, address)  # any write stores it, and its event
    return following
