"""Queues each session's writes, and hands those that wait to the store together."""

import asyncio
from collections import deque
from collections.abc import Callable, Hashable
from contextvars import copy_context
from functools import partial
from itertools import islice, takewhile
from typing import Any, NamedTuple, TypeVar

from trisect_server.api.threads import Threads, answer
from trisect_server.service.errors import DatabaseUnavailable
from trisect_server.service.transactions.batch import Outcome, Write
from trisect_server.service.transactions.store import Store

Reply = TypeVar("Reply")
_MOST_TOGETHER = 64


class _Turn(NamedTuple):
    job: Write | Callable[[], Any]
    future: asyncio.Future[Any]


class Turns:
    """Those who wait their turn hold neither a thread nor a connection.

    Nobody waits for company: a batch is whatever came while the one before it was being written.
    """

    def __init__(self, store: Store, threads: Threads) -> None:
        self._store, self._threads = store, threads
        self._queues: dict[Hashable, deque[_Turn]] = {}

    def write(self, write: Write) -> asyncio.Future[Any]:
        return self._join((write.address.project, write.address.name), write)

    def run(
        self, project: str, name: str | None, work: Callable[[], Reply]
    ) -> asyncio.Future[Reply]:
        """Work that has its own transaction, between this session's writes."""
        return self._join((project, name), partial(copy_context().run, work))

    def _join(self, key: Hashable, job: Write | Callable[[], Any]) -> asyncio.Future[Any]:
        turn = _Turn(job, asyncio.get_running_loop().create_future())
        if key in self._queues:
            self._queues[key].append(turn)
        else:
            self._queues[key] = deque([turn])
            self._start(key)
        return turn.future

    def _start(self, key: Hashable) -> None:
        jobs = [turn.job for turn in islice(self._queues[key], _MOST_TOGETHER)]
        running = self._threads.write(partial(self._work, jobs))
        running.add_done_callback(partial(self._answer, key))

    def _work(self, jobs: list[Any]) -> list[Outcome]:
        """The outcomes of the first few."""
        if writes := list(takewhile(lambda job: isinstance(job, Write), jobs)):
            return self._store.write_some(writes)
        return [Outcome(jobs[0]())]

    def _answer(self, key: Hashable, done: asyncio.Future[list[Outcome]]) -> None:
        queue = self._queues[key]
        try:
            outcomes = done.result()
        except DatabaseUnavailable as outage:
            # Or each of a long queue would sit out the database's timeout, one after another.
            outcomes = [Outcome(error=DatabaseUnavailable(str(outage))) for _ in queue]
        except asyncio.CancelledError:
            return  # the server has closed
        except Exception as error:
            outcomes = [Outcome(error=error)]
        for outcome in outcomes:
            answer(queue.popleft().future, *outcome)
        if queue:
            self._start(key)
        else:
            del self._queues[key]
