"""The notations for a session's objectives, and their translation into the API's."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from trisect._errors import invalid
from trisect._problem.settings import spelt_out, with_finite_numbers

Objectives = Mapping[str, str | Mapping[str, Any]] | Iterable[str | Mapping[str, Any]]


def read_objectives(
    direction: str | None, objective: str | None, objectives: Objectives | None
) -> list[dict[str, Any]] | None:
    """The API's `objectives`, or None if none is named. `direction` is their default."""
    if objective is not None and objectives is not None:
        raise invalid("objective", "Give `objective` or `objectives`, not both.")
    if objective is not None and not isinstance(objective, str):
        shown = reprlib.repr(objective)
        raise invalid("objective", f"Give the name of an output, such as 'mass', not {shown}.")
    entries: Any = objectives if objective is None else objective
    if entries is None:
        return None
    if isinstance(entries, Mapping):
        entries = [spelt_out(way, "direction") | {"name": name} for name, way in entries.items()]
    return [
        _entry(each, direction) for each in ([entries] if isinstance(entries, str) else entries)
    ]


def _entry(entry: str | Mapping[str, Any], direction: str | None) -> dict[str, Any]:
    fields = with_finite_numbers(spelt_out(entry, "name"), "objectives.")
    if fields.setdefault("direction", direction) is None:
        name = fields.get("name")
        raise invalid("direction", f"Say whether to 'minimize' or 'maximize' {name!r}.")
    return fields


def overall_direction(direction: str | None, objectives: list[dict[str, Any]] | None) -> str | None:
    """The API's `direction` is the first objective's, and the caller's may be meant for another."""
    is_used = any(each["direction"] == direction for each in (objectives or [])[1:])
    return None if is_used else direction


def describe_objectives(objectives: Iterable[Mapping[str, Any]]) -> str:
    """As in `mass:min (reference 20.0), life:max`."""
    return ", ".join(
        f"{each['name']}:{each['direction']!s:.3}"
        + ("" if each.get("reference") is None else f" (reference {float(each['reference'])})")
        for each in objectives
    )
