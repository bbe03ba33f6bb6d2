"""What the parts of a session share."""

from collections.abc import AsyncGenerator, Callable, Mapping
from typing import Any

from trisect._http import streams
from trisect._records import SessionInfo
from trisect._trials.channel import Channel
from trisect._values import given


class SessionBase:
    def __init__(
        self, channel: Channel, lease_seconds: float | None, info: Mapping[str, Any]
    ) -> None:
        self.info = SessionInfo(info)
        self.id, self.name = self.info.id, self.info.name
        self._channel, self._link, self._lease_seconds = channel, channel.link, lease_seconds

    def __repr__(self) -> str:
        return f"{type(self).__name__}(id={self.id}, name={self.name!r})"

    async def _refresh(self) -> SessionInfo:
        self.info = SessionInfo(await self._channel.get(""))
        return self.info

    def _list(
        self, route: str, field: str, kind: Callable[[Any], streams.T], **query: Any
    ) -> AsyncGenerator[streams.T, None]:
        request = self._channel.request("GET", f"/{route}", query=given(**query))
        return streams.pages(self._link, request, field, kind)
