"""The notations for points to start from or to queue, and their translation into the API's."""

import reprlib
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from trisect._errors import invalid


def read_points(given: Any, names: Sequence[str], field: str) -> list[dict[str, Any]]:
    """One point or several. Each is a dict, or has a value for each of `names`, in order."""
    if hasattr(given, "columns"):  # a DataFrame
        has_names = any(isinstance(column, str) for column in given.columns)
        given = given.to_dict("records") if has_names else given.to_numpy(dtype=object)
    given = _plain(given)
    if isinstance(given, Mapping):
        points: list[Any] = [given]
    elif isinstance(given, list):
        entries = list(map(_plain, given))
        are_points = all(isinstance(entry, Mapping | list) for entry in entries)
        points = entries if are_points else [entries]
    else:
        points = [[given]]
    return [_params(point, names, field) for point in points]


def _plain(value: Any) -> Any:
    """An array as a list, a Series with names as a dict, and any number as JSON holds it."""
    if hasattr(value, "to_dict") and any(isinstance(key, str) for key in value.keys()):  # noqa: SIM118
        return value.to_dict()
    if hasattr(value, "_asdict"):
        return value._asdict()
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Decimal | Fraction):
        return float(value)
    # A set has no order, so it is left for the server to refuse.
    is_ordered = isinstance(value, Iterable) and not isinstance(value, str | Mapping | set)
    return list(value) if is_ordered else value


def _params(
    point: Mapping[str, Any] | list[Any], names: Sequence[str], field: str
) -> dict[str, Any]:
    if isinstance(point, Mapping):
        return {name: _plain(value) for name, value in point.items()}
    if len(point) != len(names):
        raise invalid(
            field,
            f"A point needs one value for each of {reprlib.repr(list(names))}, and "
            f"{reprlib.repr(point)} has {len(point)}. For several points, give a list of them.",
        )
    return dict(zip(names, map(_plain, point), strict=True))
