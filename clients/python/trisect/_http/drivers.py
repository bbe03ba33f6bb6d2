"""The blocking link and the asyncio link, and the decorators that turn logic into methods.

Each method of the SDK is written once, as a coroutine. Under asyncio the user awaits it. A
blocking link never suspends, so a single `send` runs the coroutine to its end, with no event loop.

Both links use httpcore, the engine under HTTPX. HTTPX itself would nearly double the time of a
request, for cookies, redirects and parsing that the SDK does not need.
"""

import functools
import os
import time
from collections.abc import AsyncGenerator, Callable, Coroutine, Generator
from contextlib import aclosing, closing
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, overload

import httpcore

from trisect._http.endpoint import Endpoint
from trisect._http.link import Link, is_success

P = ParamSpec("P")
T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


class BlockingLink(Link):
    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__(endpoint)
        self._pools = {os.getpid(): httpcore.ConnectionPool(**endpoint.pool_options())}

    @property
    def _http(self) -> httpcore.ConnectionPool:
        """A forked process must not talk over its parent's connections."""
        process = os.getpid()
        if process not in self._pools:
            self._pools[process] = httpcore.ConnectionPool(**self.endpoint.pool_options())
        return self._pools[process]

    def run(self, work: Coroutine[Any, Any, T]) -> T:
        try:
            work.send(None)
        except StopIteration as done:
            return cast(T, done.value)
        raise RuntimeError("A blocking call awaited an event loop.")

    def iterate(self, items: AsyncGenerator[T, None]) -> Generator[T, None, None]:
        try:
            while True:
                try:
                    item = self.run(items.asend(None))
                except StopAsyncIteration:
                    return
                yield item
        finally:
            self.run(items.aclose())

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    async def close(self) -> None:
        self.closed = True
        self._http.close()

    async def _send(self, request: httpcore.Request) -> httpcore.Response:
        with closing(self._http.handle_request(request)) as response:
            response.read()
        return response

    async def _stream(self, request: httpcore.Request) -> AsyncGenerator[bytes, None]:
        with closing(self._http.handle_request(request)) as response:
            if not is_success(response):
                response.read()
                self._check(response)
            for chunk in response.iter_stream():
                yield chunk


class AwaitingLink(Link):
    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__(endpoint)
        self._http = httpcore.AsyncConnectionPool(**endpoint.pool_options())

    def run(self, work: Coroutine[Any, Any, T]) -> Coroutine[Any, Any, T]:
        return work

    def iterate(self, items: AsyncGenerator[T, None]) -> AsyncGenerator[T, None]:
        return items

    async def sleep(self, seconds: float) -> None:
        import asyncio  # slow to import, and the blocking client does without

        await asyncio.sleep(seconds)

    async def close(self) -> None:
        self.closed = True
        await self._http.aclose()

    async def _send(self, request: httpcore.Request) -> httpcore.Response:
        async with aclosing(await self._http.handle_async_request(request)) as response:
            await response.aread()
        return response

    async def _stream(self, request: httpcore.Request) -> AsyncGenerator[bytes, None]:
        async with aclosing(await self._http.handle_async_request(request)) as response:
            if not is_success(response):
                await response.aread()
                self._check(response)
            async for chunk in response.aiter_stream():
                yield chunk


class Blocking:
    """Tells type checkers that a class's operations return their results."""


class Awaiting:
    """Tells type checkers that a class's operations are to be awaited."""


class Operation(Protocol[P, T_co]):
    @overload
    def __get__(self, instance: Blocking, owner: Any) -> Callable[P, T_co]: ...
    @overload
    def __get__(self, instance: Awaiting, owner: Any) -> Callable[P, Coroutine[Any, Any, T_co]]: ...


class Iteration(Protocol[P, T_co]):
    @overload
    def __get__(
        self, instance: Blocking, owner: Any
    ) -> Callable[P, Generator[T_co, None, None]]: ...
    @overload
    def __get__(
        self, instance: Awaiting, owner: Any
    ) -> Callable[P, AsyncGenerator[T_co, None]]: ...


def operation(logic: Callable[Concatenate[Any, P], Coroutine[Any, Any, T]]) -> Operation[P, T]:
    """Makes a coroutine method block or be awaited, as its object's `_link` decides."""

    @functools.wraps(logic)
    def method(self: Any, /, *args: P.args, **kwargs: P.kwargs) -> Any:
        return self._link.run(logic(self, *args, **kwargs))

    return cast("Operation[P, T]", method)


def iteration(logic: Callable[Concatenate[Any, P], AsyncGenerator[T, None]]) -> Iteration[P, T]:
    """Makes a generator method suit `for` or `async for`, as its object's `_link` decides."""

    @functools.wraps(logic)
    def method(self: Any, /, *args: P.args, **kwargs: P.kwargs) -> Any:
        return self._link.iterate(logic(self, *args, **kwargs))

    return cast("Iteration[P, T]", method)
