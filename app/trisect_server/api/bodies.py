"""Reads request bodies: bounded, and as JSON whatever their Content-Type says."""

import json
from typing import Any

from fastapi import Request
from starlette.requests import ClientDisconnect

from trisect._shared.text import decode
from trisect_server import limits
from trisect_server.service.errors import Refusal, invalid

_LARGE_BYTES = 2**20


async def read(request: Request, most_bytes: int) -> bytes:
    """Refuses a body that is too large as soon as that is known."""
    chunks, size = [], 0
    if int(request.headers.get("content-length", 0)) <= most_bytes:
        try:
            async for chunk in request.stream():
                chunks.append(chunk)
                if (size := size + len(chunk)) > most_bytes:
                    break
            else:
                return b"".join(chunks)
        except ClientDisconnect:
            raise Refusal("invalid_json", "The body was cut short. Send it again.") from None
    raise Refusal("too_large", f"The body is over {most_bytes // 2**20} MiB. Send less at a time.")


def parse(data: bytes) -> dict[str, Any]:
    """NaN and Infinity pass, as many JSON writers emit them; the schemas say where they may be."""
    text = decode(data).strip() or "{}"
    try:
        document = json.loads(text, object_hook=_pause if len(data) > _LARGE_BYTES else None)
    except RecursionError:
        raise _too_deep() from None
    except ValueError as error:
        raise Refusal("invalid_json", f"The body is not JSON. Mend this: {error}.") from None
    if not isinstance(document, dict):
        raise invalid("body", "Give a JSON object, in braces.")
    if text.count("{") + text.count("[") > limits.JSON_DEPTH:
        _check_depth(document)
    if "\\ud" in text or "\\uD" in text:
        # Half of a surrogate pair can be neither stored nor sent back. It becomes "?".
        return dict(json.loads(json.dumps(document, ensure_ascii=False).encode(errors="replace")))
    return document


def _pause(document: dict[str, Any]) -> dict[str, Any]:
    """Lets other threads run. Without a call into Python the parser holds them up until its end."""
    return document


def _check_depth(document: dict[str, Any]) -> None:
    level: list[Any] = [document]
    for _ in range(limits.JSON_DEPTH):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
    if level:
        raise _too_deep()


def _too_deep() -> Refusal:
    return invalid("body", f"It is nested over {limits.JSON_DEPTH} levels deep. Flatten it.")
