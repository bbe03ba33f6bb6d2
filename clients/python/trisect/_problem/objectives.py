"""The notations for a session's objectives, and their translation into the API's."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from trisect._errors import invalid

Objectives = Mapping[str, str] | Iterable[str | Mapping[str, Any]]


def read_objectives(
    direction: str | None, objective: str | None, objectives: Objectives | None
) -> list[dict[str, Any]] | None:
    """The API's `objectives`, or None if none is named. A bare name takes `direction`."""
    if objective is not None and objectives is not None:
        raise invalid("objective", "Give `objective` or `objectives`, not both.")
    if objective is not None and not isinstance(objective, str):
        shown = reprlib.repr(objective)
        raise invalid("objective", f"Give the name of an output, such as 'mass', not {shown}.")
    entries: Any = objectives if objective is None else objective
    if entries is None:
        return None
    if isinstance(entries, Mapping):
        return [{"name": name, "direction": way} for name, way in entries.items()]
    return [
        _entry(each, direction) for each in ([entries] if isinstance(entries, str) else entries)
    ]


def _entry(entry: str | Mapping[str, Any], direction: str | None) -> dict[str, Any]:
    if isinstance(entry, Mapping):
        return dict(entry)
    if direction is None:
        raise invalid("direction", f"Say whether to 'minimize' or 'maximize' {entry!r}.")
    return {"name": entry, "direction": direction}
