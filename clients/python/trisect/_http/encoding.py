"""Builds the JSON bodies of requests."""

import json
import math
from collections.abc import Mapping
from typing import Any


def encode(body: Any) -> bytes:
    """Strict JSON. NumPy's types become Python's; NaN, infinity and other objects become text."""
    try:
        return json.dumps(body, allow_nan=False).encode()
    except (TypeError, ValueError):
        return json.dumps(_plain(body), default=str).encode()


def as_sent(body: Any) -> Any:
    """`body` as the server will see it, and give it back."""
    return json.loads(encode(body))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    return value
