"""Who may do what: keys, roles, and the rate limit."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable
from typing import NamedTuple, get_args

from trisect_server.schemas.replies import Role
from trisect_server.service import keys
from trisect_server.service.errors import Refusal
from trisect_server.settings import Settings, is_loopback

_ROLES = get_args(Role)  # from the least to the most


class Caller(NamedTuple):
    role: Role
    project: str
    # None on an open server, and for the program that embeds the server.
    key_id: int | None = None


_OWNER = Caller("admin", "default")


class Gate:
    def __init__(
        self,
        settings: Settings,
        read_keys: Callable[[], Awaitable[list[keys.KeyRow]]],
        owner_key: str | None,
    ) -> None:
        # An embedded server has an owner, and other users of the machine must not get in.
        self._may_be_open = is_loopback(settings.host) and owner_key is None
        self._rate = settings.rate_limit
        self._read_keys = read_keys
        self._owner = {keys.digest(owner_key): _OWNER} if owner_key else {}
        self._callers: dict[str, Caller] = {}
        self._has_keys = True
        self._read_at = -math.inf
        self._reading: asyncio.Task[None] | None = None
        self._spent_until: dict[int | None, float] = {}

    async def is_open(self) -> bool:
        await self._refresh()
        return self._may_be_open and not self._has_keys

    async def identify(self, authorization: str, role: Role) -> Caller:
        if await self.is_open():
            return _OWNER
        scheme, _, key = authorization.partition(" ")
        caller = self._callers.get(keys.digest(key.strip())) if scheme.lower() == "bearer" else None
        if caller is None:
            raise Refusal(
                "unauthorized",
                "This server needs a valid key: send `Authorization: Bearer KEY`. "
                "`trisect keys create` makes one.",
            )
        if _ROLES.index(caller.role) < _ROLES.index(role):
            raise Refusal("forbidden", f"This needs the role {role}; the key's is {caller.role}.")
        return caller

    def charge(self, caller: Caller) -> None:
        """A leaky bucket for each key, which holds a second's requests, or at least one."""
        if self._rate is None:
            return
        now, cost = time.monotonic(), 1 / self._rate
        spent_until = max(self._spent_until.get(caller.key_id, now), now)
        if (early := spent_until - now - max(1 - cost, 0)) > 0:
            detail = f"A key may send {self._rate:g} requests a second. Wait, and send it again."
            raise Refusal("rate_limited", detail, retry_after=early)
        self._spent_until[caller.key_id] = spent_until + cost

    async def _refresh(self) -> None:
        """All who find the keys stale share one read, and in an outage its error."""
        oldest = time.monotonic() - keys.STALE_SECONDS
        while self._read_at < oldest:
            if self._reading is None or self._reading.done():
                self._reading = asyncio.create_task(self._read())
            await asyncio.shield(self._reading)

    async def _read(self) -> None:
        began = time.monotonic()
        rows = await self._read_keys()
        self._callers = self._owner | {
            row.digest: Caller(row.role, row.project, row.id)
            for row in rows
            if row.revoked_at is None
        }
        self._has_keys, self._read_at = bool(rows), began
