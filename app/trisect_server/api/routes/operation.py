"""For whoever runs the server."""

from fastapi import Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST

from trisect_server import telemetry
from trisect_server.api.calls import Call
from trisect_server.api.responses import Json
from trisect_server.api.routing import Router
from trisect_server.schemas import replies
from trisect_server.service import health

public = Router(None, "operation", prefix="")
viewer = Router("viewer", "operation", prefix="")
_METRICS_EXAMPLE = 'trisect_events_total{event="trial_completed"} 200.0\n'


@public.get("/healthz", response_model=replies.Health)
async def check_health(call: Call) -> Response:
    """200 once the database answers and its schema is current. It needs no key."""
    backend = call.backend
    await backend.shared.read("health", lambda: health.check(backend.store))
    return Json({"status": "ok"})


@viewer.get(
    "/metrics",
    response_class=PlainTextResponse,
    responses={200: {"content": {"text/plain": {"example": _METRICS_EXAMPLE}}}},
)
async def get_metrics(call: Call) -> Response:
    """For Prometheus."""
    return Response(telemetry.metrics(), media_type=CONTENT_TYPE_LATEST)


@viewer.get("/v1/access", response_model=replies.Access)
async def get_access(call: Call) -> Response:
    """The key's role and project, and whether the server is open to all on its machine."""
    is_open = await call.backend.gate.is_open()
    return Json({"role": call.caller.role, "project": call.caller.project, "open": is_open})
