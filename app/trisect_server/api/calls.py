"""A request as a route sees it: its caller, its JSON body, and the way to its session."""

import hashlib
import json
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from fastapi import Path, Query, Request
from starlette.types import Scope

from trisect_server import limits
from trisect_server.api.access import Caller
from trisect_server.api.backend import Backend
from trisect_server.engine.engine import Engine
from trisect_server.schemas.replies import Role
from trisect_server.service.errors import invalid
from trisect_server.service.transactions.batch import Write
from trisect_server.service.transactions.change import Change
from trisect_server.service.transactions.idempotency import RetryKey
from trisect_server.service.transactions.snapshot import Address, Snapshot

Reply = TypeVar("Reply")
# Marks the scope of a HEAD request, which is routed as a GET.
HEADERS_ONLY = "trisect.headers_only"
_HEADERS = "trisect.headers"
SESSION = "/sessions/{name}"
TRIAL = SESSION + "/trials/{id}"
TrialId = Annotated[int, Path(alias="id")]
After = Annotated[int, Query(ge=0, le=limits.WHOLE, description="The `next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=limits.PAGE)]

# Neither spacing nor the order of fields makes another body.
_canonical = json.JSONEncoder(sort_keys=True).encode


def headers_of(scope: Scope) -> dict[str, str]:
    """The first of each name. Starlette's `Headers` searches a list, and raises for each miss."""
    if _HEADERS not in scope:
        pairs = reversed(scope["headers"])
        scope[_HEADERS] = {name.decode("latin-1"): text.decode("latin-1") for name, text in pairs}
    headers: dict[str, str] = scope[_HEADERS]
    return headers


class Call(Request):
    """A request whose caller is known, and whose body is read as JSON."""

    backend: Backend
    caller: Caller
    role: Role
    document: dict[str, Any]

    async def authenticate(self) -> None:
        """A request that is held calls this again, since its key may have been revoked."""
        authorization = headers_of(self.scope).get("authorization", "")
        self.caller = await self.backend.gate.identify(authorization, self.role)

    def whole_header(self, name: str) -> int | None:
        text = headers_of(self.scope).get(name.lower())
        if text is not None and not (text.isascii() and text.isdigit() and len(text) < 19):
            raise invalid(name, "Give the whole number that the server gave, or no such header.")
        return None if text is None else int(text)

    @property
    def address(self) -> Address:
        meant = self.whole_header("Trisect-Session")
        return Address(self.caller.project, self.path_params["name"], meant)

    def retry_key(self, content: bytes | None = None) -> RetryKey | None:
        key = headers_of(self.scope).get("idempotency-key")
        if key is None:
            return None
        if not 0 < len(key) <= limits.KEY_CHARACTERS:
            raise invalid("Idempotency-Key", f"Give 1 to {limits.KEY_CHARACTERS} characters.")
        if content is None:
            content = _canonical(self.document).encode()
        return RetryKey(key, self.scope["path"], hashlib.sha256(content).hexdigest()[:32])

    async def read(
        self, look: Callable[[Snapshot], Reply], address: Address | None = None
    ) -> Reply:
        where = address or self.address
        return await self.backend.threads.read(lambda: self.backend.store.read(where, look))

    async def poll(self, look: Callable[[Snapshot], Reply]) -> Reply:
        """A read that all who ask for this URL at about the same time share."""
        address, store = self.address, self.backend.store
        name = address, self.scope["path"], self.scope["query_string"]
        return await self.backend.shared.read(name, lambda: store.read(address, look))

    async def inspect(self, look: Callable[[Snapshot, Engine], Reply]) -> Reply:
        address = self.address
        return await self.in_turn(lambda: self.backend.store.inspect(address, look))

    async def write(
        self,
        decide: Callable[[Change], Reply],
        address: Address | None = None,
        *,
        is_slow: bool = False,
    ) -> Reply:
        write = Write(address or self.address, decide, is_slow)
        reply: Reply = await self.backend.turns.write(write)
        return reply

    async def in_turn(self, work: Callable[[], Reply]) -> Reply:
        """After the other writes to this session."""
        return await self.backend.turns.run(self.caller.project, self.path_params.get("name"), work)
