"""What happens to every request: its id, its metrics, the check of its origin, the last catch."""

import random
import re
import time
from functools import lru_cache

from fastapi import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from trisect_server import telemetry
from trisect_server.api.backend import Backend
from trisect_server.api.calls import HEADERS_ONLY, headers_of
from trisect_server.api.responses import explain
from trisect_server.service.errors import Refusal
from trisect_server.settings import is_loopback

_REQUEST_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)
_HOST = re.compile(r"(?:\[(?P<ipv6>[^\]]+)\]|(?P<name>[^:]+))(?::\d*)?")
_METHODS = {"GET", "HEAD", "POST", "PATCH", "DELETE", "OPTIONS"}
# An id is no secret, and asking the system for each would hand the interpreter to another thread.
_random = random.Random()


class Envelope:
    def __init__(self, app: ASGIApp, backend: Backend) -> None:
        self._app, self._backend = app, backend

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        method, headers = scope["method"], headers_of(scope)
        if method == "HEAD":
            # A copy, since uvicorn reads the original to know that it must drop the body.
            scope = {**scope, "method": "GET", HEADERS_ONLY: True}
        given = headers.get("x-request-id", "")
        request_id = given if _REQUEST_ID.fullmatch(given) else _random.randbytes(8).hex()
        telemetry.request_id.set(request_id)
        began, has_replied = time.perf_counter(), False

        async def send_marked(message: Message) -> None:
            nonlocal has_replied
            if message["type"] == "http.response.start":
                has_replied = True
                message["headers"] = [
                    *message["headers"],
                    (b"x-request-id", request_id.encode()),
                    (b"x-content-type-options", b"nosniff"),
                ]
                _measure(scope, method, message["status"], time.perf_counter() - began)
            await send(message)

        try:
            if self._is_foreign(headers) and await self._backend.gate.is_open():
                raise Refusal(
                    "foreign_origin",
                    "A server without keys takes no other Host or Origin than its own. Use its "
                    "loopback address, list the origin in --cors-origins, or make a key.",
                )
            await self._app(scope, receive, send_marked)
        except Exception as error:
            reply = await explain(Request(scope), error)
            if has_replied:
                raise  # cuts the connection, so that half a reply is not taken for a whole one
            await reply(scope, receive, send_marked)

    def _is_foreign(self, headers: dict[str, str]) -> bool:
        """Any web page can make a browser call loopback, directly or by rebinding its own name."""
        host = headers.get("host", "localhost").lower()
        if not _names_loopback(host):
            return True
        origin = headers.get("origin")
        if origin is None:
            return False
        allowed = (f"http://{host}", f"https://{host}", *self._backend.settings.origins)
        return origin.lower() not in allowed and "*" not in allowed


@lru_cache(16)
def _names_loopback(host: str) -> bool:
    parts = _HOST.fullmatch(host)
    return parts is not None and is_loopback(parts["ipv6"] or parts["name"])


def _measure(scope: Scope, method: str, status: int, seconds: float) -> None:
    route = getattr(scope.get("route"), "path", "other")
    telemetry.record_request(method if method in _METHODS else "other", route, status, seconds)
