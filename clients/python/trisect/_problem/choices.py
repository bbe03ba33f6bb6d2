"""Makes sure that a choice reaches the objective as it was given.

The server stores choices as JSON, which has text, finite numbers, true and false.
"""

import math
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from trisect._errors import invalid
from trisect._http.encoding import as_sent

_JSON_TYPES = (bool, int, float, str)
# NumPy's kinds of boolean, integer, unsigned integer, float and text.
_NUMPY_KINDS = ("b", "i", "u", "f", "U")


def checked_choices(name: str, values: Iterable[Any]) -> list[Any]:
    """The values, with NumPy's scalars as Python's. Refuses any that JSON would change."""
    checked = [_without_numpy(value) for value in values]
    for value in checked:
        is_finite = not isinstance(value, float) or math.isfinite(value)
        if not (isinstance(value, _JSON_TYPES) and is_finite):
            raise invalid(
                "parameters",
                f"{reprlib.repr(value)} cannot be a choice of {name!r}. A choice is text, a finite "
                "number, True or False. Choose among names, and look them up in the objective.",
            )
    return checked


def _without_numpy(value: Any) -> Any:
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    return value.item() if kind in _NUMPY_KINDS and value.shape == () else value


class GivenChoices:
    """Remembers the choices, such as the members of an IntEnum, whose type JSON does not keep."""

    def __init__(self, parameters: Iterable[Mapping[str, Any]] = ()) -> None:
        self._originals = {
            (parameter["name"], _key(as_sent(value))): value
            for parameter in parameters
            for value in parameter.get("values") or ()
            if type(value) not in _JSON_TYPES
        }

    def restore(self, params: dict[str, Any]) -> dict[str, Any]:
        """A point from the server, with each choice as the user gave it."""
        if not self._originals:
            return params
        return {
            name: self._originals.get((name, _key(value)), value) for name, value in params.items()
        }


def _key(value: Any) -> tuple[bool, Any]:
    """Tells True from 1, which Python holds equal."""
    return isinstance(value, bool), value
