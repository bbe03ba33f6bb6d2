"""Clients that leave the processors to the server: one thread, and no more HTTP than it takes."""

import asyncio
import json
import re
import uuid
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing

from benchmarks.speed.support.contenders import SPACE
from tests.support.servers import Server

_LENGTH = re.compile(rb"content-length: (\d+)")


class Connection:
    """It retries nothing, so any error ends the benchmark."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer = reader, writer

    async def get(self, path: str) -> dict:
        return await self._send("GET", path, "", b"")

    async def post(self, path: str, body: dict | bytes) -> dict:
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        headers = f"Content-Length: {len(content)}\r\nIdempotency-Key: {uuid.uuid4().hex}\r\n"
        return await self._send("POST", path, headers, content)

    async def create(self, **fields: object) -> str:
        """The path of a new session of six parameters."""
        parameters = [
            {"name": name, "low": low, "high": high} for name, (low, high) in SPACE.items()
        ]
        problem = {"direction": "minimize", "parameters": parameters, "algorithm": {"name": "logo"}}
        return "/" + (await self.post("", problem | fields))["name"]

    async def _send(self, method: str, path: str, headers: str, content: bytes) -> dict:
        head = f"{method} /v1/sessions{path} HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n"
        self._writer.write(head.encode() + content)
        reply = await self._reader.readuntil(b"\r\n\r\n")
        body = await self._reader.readexactly(int(_LENGTH.search(reply)[1]))
        assert reply.startswith(b"HTTP/1.1 20"), body
        return json.loads(body)


@asynccontextmanager
async def connect(server: Server) -> AsyncIterator[Connection]:
    reader, writer = await asyncio.open_connection("127.0.0.1", server.port)
    with closing(writer):
        yield Connection(reader, writer)
