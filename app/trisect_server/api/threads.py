"""Runs the service's blocking calls without letting one session hold up another."""

import asyncio
import contextvars
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Reply = TypeVar("Reply")
# Reads go two at a time, not counting those that have taken longer than this.
_QUICK_SECONDS = 0.02


class Threads:
    """Reads and writes have their own threads, so that a locked database still answers reads."""

    def __init__(self, count: int) -> None:
        self._readers = ThreadPoolExecutor(count, "trisect-read")
        self._writers = ThreadPoolExecutor(count, "trisect-write")
        self._quick_reads = asyncio.Semaphore(2)

    async def read(self, work: Callable[[], Reply]) -> Reply:
        """Threads share the interpreter evenly, so a crowd of readers would starve the writer."""
        async with self._quick_reads:
            context = contextvars.copy_context()  # carries the request's id to the log
            reading = asyncio.get_running_loop().run_in_executor(self._readers, context.run, work)
            await asyncio.wait([reading], timeout=_QUICK_SECONDS)
        return await reading

    def write(self, work: Callable[[], Reply]) -> asyncio.Future[Reply]:
        return asyncio.get_running_loop().run_in_executor(self._writers, work)

    def close(self) -> None:
        self._readers.shutdown(cancel_futures=True)
        self._writers.shutdown(cancel_futures=True)


def answer(future: asyncio.Future[Reply], reply: Reply, error: Exception | None) -> None:
    """Wakes a request that waits, unless it has been cancelled."""
    if future.cancelled():
        return
    if error:
        future.set_exception(error)
    else:
        future.set_result(reply)
