"""Answers a crowd that asks for the same thing with one read of the database."""

import asyncio
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from trisect_server.api.threads import Threads, answer

Reply = TypeVar("Reply")
# Between two reads for a crowd. Someone who reads alone never waits.
_CROWD_PAUSE_SECONDS = 0.025


class SharedReads:
    """A request joins the next read, never one that is under way.

    So its reply has every write that was acknowledged before it came, by any replica, and nothing
    is kept that could go stale.
    """

    def __init__(self, threads: Threads) -> None:
        self._threads = threads
        self._waiting: dict[Hashable, list[asyncio.Future[Any]]] = {}
        # The event loop keeps only weak references to its tasks.
        self._tasks: dict[Hashable, asyncio.Task[None]] = {}

    def read(self, name: Hashable, work: Callable[[], Reply]) -> asyncio.Future[Reply]:
        """One caller's work serves all, so `name` must hold all that it depends on."""
        future: asyncio.Future[Reply] = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(name, []).append(future)
        if name not in self._tasks:
            self._tasks[name] = asyncio.create_task(self._serve(name, work))
        return future

    async def _serve(self, name: Hashable, work: Callable[[], object]) -> None:
        while sharers := self._waiting.pop(name, None):
            reply, failure = None, None
            try:
                reply = await self._threads.read(work)
            except Exception as error:
                failure = error
            for future in sharers:
                answer(future, reply, failure)
            if len(sharers) > 1 or name in self._waiting:
                await asyncio.sleep(_CROWD_PAUSE_SECONDS)
        del self._tasks[name]
