"""The notations for points to start from or to queue, and their translation into the API's."""

import reprlib
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from trisect._errors import invalid
from trisect._problem.choices import GivenChoices


def read_points(
    given: Any, names: Sequence[str], choices: GivenChoices, field: str
) -> list[dict[str, Any]]:
    """One point or several. Each is a dict, or has a value for each of `names`, in order."""
    if hasattr(given, "columns"):  # a DataFrame
        has_names = any(isinstance(column, str) for column in given.columns)
        given = given.to_dict("records") if has_names else given.to_numpy(dtype=object)
    if len(names) == 1:
        given = choices.stored(names[0], given)
    given = _plain(given)
    if isinstance(given, Mapping):
        points: list[Any] = [given]
    elif isinstance(given, list):
        # A choice may itself be a tuple or a dict, and is then no point.
        entries = _values(given, names, choices) if len(given) == len(names) else given
        entries = list(map(_plain, entries))
        are_points = all(isinstance(entry, Mapping | list) for entry in entries)
        points = entries if are_points else [entries]
    else:
        points = [[given]]
    return [_params(point, names, choices, field) for point in points]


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
    point: Mapping[str, Any] | list[Any], names: Sequence[str], choices: GivenChoices, field: str
) -> dict[str, Any]:
    if isinstance(point, Mapping):
        return {name: _plain(value) for name, value in choices.stored_point(point).items()}
    if len(point) != len(names):
        raise invalid(
            field,
            f"A point needs one value for each of {reprlib.repr(list(names))}, and "
            f"{reprlib.repr(point)} has {len(point)}. For several points, give a list of them.",
        )
    return dict(zip(names, map(_plain, _values(point, names, choices)), strict=True))


def _values(point: list[Any], names: Sequence[str], choices: GivenChoices) -> list[Any]:
    return [choices.stored(name, value) for name, value in zip(names, point, strict=True)]
