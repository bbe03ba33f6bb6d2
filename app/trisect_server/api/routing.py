"""Routes that check their caller first, and that cost nothing until they are used.

FastAPI's own route class builds its models when it is declared, and solves dependencies on every
request. Here that class only describes a route, for the OpenAPI document.
"""

from collections.abc import AsyncIterator, Awaitable, Callable
from functools import cached_property
from typing import Any, TypeVar

from fastapi import Response
from fastapi.routing import APIRoute
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from trisect_server import limits
from trisect_server.api import bodies, plain_text
from trisect_server.api.arguments import Arguments
from trisect_server.api.calls import HEADERS_ONLY, Call
from trisect_server.schemas.replies import Role

Endpoint = TypeVar("Endpoint", bound=Callable[..., Awaitable[Response]])


class GuardedRoute(Route):
    """Checks the key before it reads a byte of the body. Without a role it needs no key."""

    def __init__(
        self, method: str, path: str, endpoint: Endpoint, role: Role | None, details: dict[str, Any]
    ) -> None:
        super().__init__(path, endpoint)
        self.methods, self.app = {method}, self._serve
        self._role, self._details = role, details
        self._takes_plain_result = "x-plain-result" in details.get("openapi_extra", {})

    def described(self) -> APIRoute:
        role = {"x-role": self._role} if self._role else {}
        details = self._details | {"openapi_extra": role | self._details.get("openapi_extra", {})}
        return APIRoute(
            self.path, self.endpoint, methods=self.methods, operation_id=self.name, **details
        )

    @cached_property
    def _arguments(self) -> Arguments:
        return Arguments(self.endpoint)

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        scope["route"] = self
        call = Call(scope, receive)
        call.backend = call.app.state.backend
        if self._role:
            call.role = self._role
            await call.authenticate()
            call.backend.gate.charge(call.caller)
        if self._arguments.has_body:
            # Whatever the Content-Type, since curl's default is that of a form.
            data = await bodies.read(call, limits.BODY_BYTES)
            plain = plain_text.result_in(data) if self._takes_plain_result else None
            call.document = plain or bodies.parse(data)
        reply = await self.endpoint(call, **self._arguments.of(call))
        if scope.get(HEADERS_ONLY) and hasattr(reply, "body_iterator"):
            # An export would be computed in vain, and events would never end.
            reply.body_iterator = _empty_stream()
        await reply(scope, receive, send)


async def _empty_stream() -> AsyncIterator[bytes]:
    yield b""


class Router:
    """Its routes need a key of at least this role. Those without a tag are not documented."""

    def __init__(self, role: Role | None, tag: str | None, prefix: str = "/v1") -> None:
        self.routes: list[GuardedRoute] = []
        self._role, self._prefix = role, prefix
        self._details = {"tags": [tag]} if tag else {"include_in_schema": False}

    def route(self, method: str, path: str, **details: Any) -> Callable[[Endpoint], Endpoint]:
        """`details` are those of FastAPI's decorators."""

        def add(endpoint: Endpoint) -> Endpoint:
            described = self._details | details
            route = GuardedRoute(method, self._prefix + path, endpoint, self._role, described)
            self.routes.append(route)
            return endpoint

        return add

    def get(self, path: str, **details: Any) -> Callable[[Endpoint], Endpoint]:
        return self.route("GET", path, **details)

    def post(self, path: str, **details: Any) -> Callable[[Endpoint], Endpoint]:
        return self.route("POST", path, **details)

    def patch(self, path: str, **details: Any) -> Callable[[Endpoint], Endpoint]:
        return self.route("PATCH", path, **details)

    def delete(self, path: str, **details: Any) -> Callable[[Endpoint], Endpoint]:
        return self.route("DELETE", path, **details)
