"""One request to the server, tried until it is answered.

The SDK's logic is written once, as coroutines that await a Link. `drivers.py` has a Link that
blocks and one for asyncio.
"""

import json
import logging
import math
import os
import random
import time
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, Callable, Coroutine, Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlencode

import httpcore

from trisect import __version__
from trisect._errors import ConnectionFailed, TrisectError, refusal
from trisect._http.encoding import encode
from trisect._http.endpoint import Endpoint, without_secrets

log = logging.getLogger("trisect")

_CONNECT_SECONDS = 5.0
_LONGEST_PAUSE = 5.0
_QUIET_SECONDS = 10.0
_TRANSIENT_STATUSES = frozenset({408, 429, 502, 503, 504})
# A 500 is a fault in the server. It may pass, but more likely stays, so it gets less patience.
_FAULT_SECONDS = 30.0
_UNANSWERED = (
    httpcore.NetworkError,
    httpcore.TimeoutException,
    httpcore.ProtocolError,
    httpcore.ProxyError,
    httpcore.UnsupportedProtocol,
)


@dataclass(slots=True)
class Request:
    """Sending the same Request again is safe: it keeps its idempotency key."""

    method: str
    path: str
    # Bytes go as they are, and anything else as JSON.
    body: Any = None
    query: Mapping[str, Any] | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    # How long the server may rightly take, beyond the usual timeout.
    extra_seconds: float = 0.0
    key: str = field(default_factory=lambda: os.urandom(16).hex())
    # What the user should see if the request has to wait for long.
    describe: Callable[[], str] | None = None
    tries: int = 0
    has_succeeded: bool = False


class Transient(Exception):
    """A failure that is worth another try. `error` is raised if the tries run out."""

    def __init__(
        self, error: TrisectError, retry_after: float = 0.0, *, is_fault: bool = False
    ) -> None:
        self.error, self.retry_after, self.is_fault = error, retry_after, is_fault


class Link(ABC):
    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = endpoint
        # Where the sessions are, for messages.
        self.place = f"the server at {without_secrets(endpoint.url)}"
        self.closed = False
        self._has_answered = False
        self._headers = {
            "Host": endpoint.address.authority,
            "User-Agent": f"trisect/{__version__}",
            "Accept-Encoding": "identity",
        }
        if endpoint.key:
            self._headers["Authorization"] = f"Bearer {endpoint.key}"

    @abstractmethod
    def run(self, work: Coroutine[Any, Any, Any]) -> Any:
        """What a public method returns: the result, or the coroutine to await."""

    @abstractmethod
    def iterate(self, items: AsyncGenerator[Any, None]) -> Any:
        """What a public generator returns: a plain one, or an asynchronous one."""

    @abstractmethod
    async def sleep(self, seconds: float) -> None: ...

    @abstractmethod
    async def close(self) -> None: ...

    @abstractmethod
    async def _send(self, request: httpcore.Request) -> httpcore.Response: ...

    @abstractmethod
    def _stream(self, request: httpcore.Request) -> AsyncGenerator[bytes, None]:
        """Yields the body. If the server refuses, reads the whole reply and calls `_check`."""

    async def call(
        self, request: Request, within: float | None = None, *, retry_faults: bool = False
    ) -> Any:
        """The reply's JSON.

        With `within`, the request is tried once, for that many seconds. With `retry_faults`, it
        is tried again after a 500 too.
        """
        backoff = Backoff(self, _FAULT_SECONDS if retry_faults else 0.0, request.describe)
        while True:
            try:
                return await self._call_once(request, within)
            except Transient as failure:
                if within is not None:
                    raise failure.error from failure.__cause__
                await backoff.pause(failure)

    async def stream(self, request: Request) -> AsyncGenerator[bytes, None]:
        """One try, which may raise Transient."""
        chunks = self._stream(self._prepare(request))
        try:
            async for chunk in chunks:
                self._has_answered = True
                yield chunk
        except _UNANSWERED as error:
            raise self._unanswered(error) from error
        finally:
            await chunks.aclose()

    @property
    def patience(self) -> float:
        """A server that has never answered is more likely a wrong address than a restart."""
        endpoint = self.endpoint
        if self._has_answered:
            return endpoint.retry_seconds
        return min(endpoint.first_contact_seconds, endpoint.retry_seconds)

    async def _call_once(self, request: Request, within: float | None) -> Any:
        try:
            response = await self._send(self._prepare(request, within))
        except _UNANSWERED as error:
            raise self._unanswered(error) from error
        self._check(response)
        reply = {} if response.status == 204 else _json_object(response)
        if reply is None:
            raise self._foreign(response)
        self._has_answered = request.has_succeeded = True
        return reply

    def _prepare(self, request: Request, within: float | None = None) -> httpcore.Request:
        if self.closed:
            raise TrisectError("This client is closed. Use it inside its `with` block.")
        request.tries += 1
        headers, content = {**self._headers, **request.headers}, request.body
        if request.method == "POST":
            headers["Idempotency-Key"] = request.key
        if not isinstance(content, bytes | None):
            headers["Content-Type"], content = "application/json", encode(content)
        if content is not None or request.method == "POST":
            headers["Content-Length"] = str(len(content or b""))
        query = f"?{_query_string(request.query)}" if request.query else ""
        seconds = within or self.endpoint.timeout + request.extra_seconds
        timeouts = {"connect": min(seconds, _CONNECT_SECONDS), "read": seconds, "write": seconds}
        return httpcore.Request(
            request.method,
            self.endpoint.address.url(request.path + query),
            headers=[(name.encode(), value.encode()) for name, value in headers.items()],
            content=content,
            extensions={"timeout": timeouts},
        )

    def _check(self, response: httpcore.Response) -> None:
        if is_success(response):
            return
        problem = _json_object(response) or {}
        error: TrisectError
        if isinstance(problem.get("code"), str):
            self._has_answered = True
            if problem["code"] == "session_not_found":
                problem["detail"] = f"{problem.get('detail', '')} Looked in {self.place}."
            error = refusal(response.status, problem)
        else:
            error = self._foreign(response)
        if response.status in _TRANSIENT_STATUSES:
            raise Transient(error, _retry_after(response))
        if response.status == 500:
            raise Transient(error, is_fault=True)
        raise error

    def _foreign(self, response: httpcore.Response) -> ConnectionFailed:
        moved = _header(response, b"location")
        return ConnectionFailed(
            f"The reply from {self.endpoint.url} is not Trisect's: HTTP {response.status}"
            f"{f', moved to {moved}' if moved else ''}. Check the address."
        )

    def _unanswered(self, error: Exception) -> Transient:
        url, cause = self.endpoint.url, str(error).rstrip(".") or type(error).__name__
        if self._has_answered:
            return Transient(ConnectionFailed(f"The server at {url} stopped answering: {cause}."))
        advice = "Check the address, or start one with `trisect serve`."
        return Transient(ConnectionFailed(f"No server answers at {url}: {cause}. {advice}"))


class Backoff:
    """The pauses between the tries of one request: doubling, with jitter."""

    # Its own generator, so that a retry does not disturb a user's seeded `random`.
    _jitter = random.SystemRandom()

    def __init__(
        self, link: Link, fault_seconds: float = 0.0, describe: Callable[[], str] | None = None
    ) -> None:
        self._link, self._fault_seconds, self._describe = link, fault_seconds, describe
        self._first_failure: float | None = None
        self._first_fault: float | None = None
        self._seconds = 0.05
        self._logged = False

    async def pause(self, failure: Transient) -> None:
        """Waits for the next try, or raises the failure's error if time is up."""
        now = time.monotonic()
        self._first_failure = self._first_failure or now
        waited = now - self._first_failure
        left = self._link.patience - waited
        if failure.is_fault:
            self._first_fault = self._first_fault or now
            left = min(left, self._fault_seconds - (now - self._first_fault))
        if left <= 0:
            raise failure.error from failure.__cause__
        if waited > _QUIET_SECONDS and not self._logged:
            self._logged = True
            details = f" {self._describe()}" if self._describe else ""
            log.warning("%s Trying again for up to %.0f s.%s", failure.error, left, details)
        seconds = failure.retry_after + self._seconds * self._jitter.uniform(0.5, 1)
        self._seconds = min(self._seconds * 2, _LONGEST_PAUSE)
        await self._link.sleep(min(seconds, left))


def is_success(response: httpcore.Response) -> bool:
    return 200 <= response.status < 300


def _query_string(query: Mapping[str, Any]) -> str:
    spelled = {
        name: str(value).lower() if isinstance(value, bool) else value
        for name, value in query.items()
    }
    return urlencode(spelled, doseq=True, errors="replace")


def _header(response: httpcore.Response, name: bytes) -> str | None:
    found = (value for key, value in response.headers if key.lower() == name)
    return next(found, b"").decode("latin-1") or None


def _json_object(response: httpcore.Response) -> dict[str, Any] | None:
    try:
        reply = json.loads(response.content)
    except ValueError:
        return None
    return reply if isinstance(reply, dict) else None


def _retry_after(response: httpcore.Response) -> float:
    try:
        seconds = float(_header(response, b"retry-after") or 0)
    except ValueError:  # a date, from a proxy
        return 0.0
    return seconds if 0 < seconds < math.inf else 0.0
