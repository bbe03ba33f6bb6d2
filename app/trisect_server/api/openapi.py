"""Writes the OpenAPI document, with what all routes share."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter

from trisect_server import limits
from trisect_server.api.examples import EXAMPLES
from trisect_server.api.responses import PROBLEM_JSON
from trisect_server.api.routing import GuardedRoute
from trisect_server.schemas.replies import Problem
from trisect_server.schemas.sessions import NAME
from trisect_server.schemas.trials import Import

_SCHEMAS = "#/components/schemas/"
_NAME = {
    "name": "name",
    "in": "path",
    "required": True,
    "schema": {"type": "string", "pattern": f"^{NAME.pattern}$"},
    "example": "branin",
}
_SESSION_ID = {
    "name": "Trisect-Session",
    "in": "header",
    "description": "The session's `id`. If its name now belongs to another, the reply is 409.",
    "schema": {"type": "integer", "minimum": 0, "maximum": limits.WHOLE},
}
_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "The same key and body give the first outcome again, for at least 24 hours.",
    "schema": {"type": "string", "minLength": 1, "maxLength": limits.KEY_CHARACTERS},
}
_PROBLEMS = {
    "4XX": "Refused. `code` says why, and `detail` what to do.",
    "503": "Send the same request again after `Retry-After` seconds.",
}


def describe(app: FastAPI) -> dict[str, Any]:
    routes = [route.described() for route in app.routes if isinstance(route, GuardedRoute)]
    document = get_openapi(
        title=app.title,
        version=app.version,
        summary=app.summary,
        servers=app.servers,
        routes=routes,
    )
    schemas = document["components"]["schemas"]
    del schemas["HTTPValidationError"], schemas["ValidationError"]
    for shape in (Problem, Import):
        schema = TypeAdapter(shape).json_schema(ref_template=_SCHEMAS + "{model}")
        schemas |= schema.pop("$defs") | {shape.__name__: schema}
    document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            _complete_operation(path, method, operation)
    return document


def _complete_operation(path: str, method: str, operation: dict[str, Any]) -> None:
    shared = [_NAME, _SESSION_ID] if "{name}" in path else []
    if method == "post":
        shared.append(_IDEMPOTENCY_KEY)
    operation["parameters"] = shared + operation.get("parameters", [])
    if "x-role" in operation:
        operation["security"] = [{"key": []}]
        operation["description"] += f"\n\nRole: `{operation['x-role']}`."
    responses = operation["responses"]
    responses.pop("422", None)
    for status, description in _PROBLEMS.items():
        content = {PROBLEM_JSON: {"schema": {"$ref": _SCHEMAS + "Problem"}}}
        responses[status] = {"description": description, "content": content}
    for message in (operation.get("requestBody", {}), *responses.values()):
        for media in message.get("content", {}).values():
            name = media["schema"].get("$ref", "").removeprefix(_SCHEMAS)
            if name in EXAMPLES:
                media["example"] = EXAMPLES[name]
