"""JSON replies, and RFC 9457 problem replies."""

import logging
import math
from http import HTTPStatus
from typing import Any

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from pydantic_core import to_json
from starlette.exceptions import HTTPException

from trisect_server import telemetry
from trisect_server.api import paths
from trisect_server.schemas.replies import Problem
from trisect_server.service.errors import Code, DatabaseUnavailable, Refusal

PROBLEM_JSON = "application/problem+json"
STATUS: dict[Code, int] = {
    "invalid_json": 400,
    "unauthorized": 401,
    "forbidden": 403,
    "foreign_origin": 403,
    "not_found": 404,
    "session_not_found": 404,
    "trial_not_found": 404,
    "method_not_allowed": 405,
    "already_told": 409,
    "no_rollout": 409,
    "no_smoothness": 409,
    "not_running": 409,
    "one_objective": 409,
    "problem_differs": 409,
    "session_paused": 409,
    "session_replaced": 409,
    "several_objectives": 409,
    "stale_attempt": 409,
    "too_large": 413,
    "idempotency_mismatch": 422,
    "invalid_request": 422,
    "truncation_unjustified": 422,
    "rate_limited": 429,
    "internal_error": 500,
    "unavailable": 503,
    "wait": 503,
}


class Json(Response):
    """The service's replies are typed already, so they are not validated again."""

    media_type = "application/json"

    def render(self, content: Any) -> bytes:
        return content if isinstance(content, bytes) else as_json(content)


def as_json(content: object) -> bytes:
    return to_json(content, inf_nan_mode="null")


def problem(refusal: Refusal) -> Response:
    status = STATUS[refusal.code]
    body: Problem = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "code": refusal.code,
        "detail": refusal.detail,
    }
    if refusal.errors:
        body["errors"] = list(refusal.errors)
    reply = Json(body, status, media_type=PROBLEM_JSON)
    if status in (429, 503):
        reply.headers["Retry-After"] = str(math.ceil(refusal.retry_after or 1))
    if status == 401:
        reply.headers["WWW-Authenticate"] = "Bearer"
    if status in (401, 403):
        telemetry.record("access_refused", logging.WARNING, code=refusal.code)
    return reply


EXPECTED_ERRORS = (Refusal, DatabaseUnavailable, HTTPException)


async def explain(request: Request, error: Exception) -> Response:
    """The problem reply for any error."""
    match error:
        case Refusal():
            return problem(error)
        case DatabaseUnavailable():
            telemetry.record_outage(str(error))
            detail = "The database is down, locked or full; the server's log says which."
            return problem(Refusal("unavailable", f"{detail} Send the same request again shortly."))
        case HTTPException(status_code=405):
            # The only paths without a route are those of the reference's files.
            allowed = ", ".join(paths.methods_of(request, request.scope["path"]) or ["GET", "HEAD"])
            reply = problem(Refusal("method_not_allowed", f"This path takes only {allowed}."))
            reply.headers["Allow"] = allowed
            return reply
        case HTTPException():
            if location := paths.without_trailing_slash(request):
                return RedirectResponse(location)
            return problem(Refusal("not_found", "There is no such path. See /docs for the routes."))
    telemetry.record_fault(error)
    detail = f"Trisect has a fault. Report it with the log of request {telemetry.request_id.get()}."
    return problem(Refusal("internal_error", detail))
