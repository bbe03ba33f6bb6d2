"""Replies that come bit by bit: pages, downloads and server-sent events."""

import json
from collections.abc import AsyncGenerator, Awaitable, Callable, Iterator
from contextlib import aclosing
from dataclasses import replace
from typing import IO, Any, TypeVar

from trisect._http.link import Backoff, Link, Request, Transient
from trisect._replies import Event
from trisect._values import given

T = TypeVar("T")

_PAGE_SIZE = 1000
_RECONNECT_SECONDS = 0.2
# A stream with nothing to replay opens with the newest event's id, and no data.
_POSITION = "position"


async def pages(
    link: Link, request: Request, field: str, kind: Callable[[Any], T]
) -> AsyncGenerator[T, None]:
    query = {**(request.query or {}), "limit": _PAGE_SIZE}
    while True:
        page = await link.call(replace(request, query=query))
        for item in page[field]:
            yield kind(item)
        if page["next"] is None:
            return
        query["after"] = page["next"]


async def download(link: Link, request: Request, file: IO[bytes]) -> None:
    """A download that is cut short starts again."""
    backoff = Backoff(link)
    while True:
        file.seek(0)
        file.truncate()
        try:
            async with aclosing(link.stream(request)) as chunks:
                async for chunk in chunks:
                    file.write(chunk)
            return
        except Transient as failure:
            await backoff.pause(failure)


async def follow(
    link: Link,
    request: Request,
    last_id: str | None,
    has_finished: Callable[[], Awaitable[bool]] | None,
) -> AsyncGenerator[Event, None]:
    """Events until the session has finished, or for ever without `has_finished`."""
    last_id = last_id or await _newest_id(link, request)
    # A session that has finished already sends no event to say so: stop at its newest one.
    end = await _newest_id(link, request) if has_finished and await has_finished() else None
    if last_id == end:
        return
    async with aclosing(_messages(link, request, last_id)) as messages:
        async for message in messages:
            if message.type != _POSITION:
                yield message
            finishes = message.type == "state" and message.data["state"] == "finished"
            may_be_last = message.type == "reset" or (finishes and not end)
            if message.id == end or (may_be_last and has_finished and await has_finished()):
                return


async def _newest_id(link: Link, request: Request) -> str | None:
    async with aclosing(_messages(link, request, None)) as messages:
        return (await anext(messages)).id


async def _messages(
    link: Link, request: Request, last_id: str | None
) -> AsyncGenerator[Event, None]:
    """A stream that ends or breaks is opened again where it left off."""
    backoff = Backoff(link)
    while True:
        parser = EventParser(last_id)
        headers = {**request.headers, **given(**{"Last-Event-ID": last_id})}
        try:
            async with aclosing(link.stream(replace(request, headers=headers))) as chunks:
                async for chunk in chunks:
                    backoff = Backoff(link)
                    for message in parser.feed(chunk):
                        yield message
            await link.sleep(_RECONNECT_SECONDS)
        except Transient as failure:
            await backoff.pause(failure)
        last_id = parser.last_id


class EventParser:
    """Reads `text/event-stream`. It works on bytes, since str would also break lines at U+2028."""

    def __init__(self, last_id: str | None) -> None:
        self.last_id = last_id
        self._unfinished = b""
        self._fields: dict[str, str] = {}

    def feed(self, chunk: bytes) -> Iterator[Event]:
        *lines, self._unfinished = (self._unfinished + chunk).split(b"\n")
        for line in lines:
            if text := line.removesuffix(b"\r").decode():
                name, _, value = text.partition(":")
                before = self._fields.get("data", "") + "\n" if name == "data" else ""
                self._fields[name] = before + value.removeprefix(" ")
                continue
            fields, self._fields = self._fields, {}
            self.last_id = fields.get("id", self.last_id)
            if "data" in fields:
                data = json.loads(fields["data"].strip() or "{}")
                yield Event(id=self.last_id, type=fields.get("event", "message"), data=data)
            elif "id" in fields:
                yield Event(id=self.last_id, type=_POSITION, data={})
