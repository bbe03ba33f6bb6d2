"""What the SDK and the server must judge alike about a parameter as the API states it."""

from collections.abc import Mapping
from typing import Any, TypeVar

_Choice = TypeVar("_Choice")


def choice_key(value: _Choice) -> tuple[bool, _Choice]:
    """Tells True from 1, which Python holds equal."""
    return isinstance(value, bool), value


def is_fixed(parameter: Mapping[str, Any]) -> bool:
    if parameter.get("type") == "choice":
        return len(parameter["values"]) == 1
    return bool(parameter["low"] == parameter["high"])
