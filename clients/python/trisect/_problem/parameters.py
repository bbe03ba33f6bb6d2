"""The notations for a search space, and their translation into the API's."""

import math
import re
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from enum import EnumType
from fractions import Fraction
from numbers import Number, Real
from typing import Any, Protocol, runtime_checkable

from trisect._errors import invalid
from trisect._problem.choices import without_numpy
from trisect._shared.numbers import parse_number
from trisect._values import given

# Words that may follow two bounds in a config file, to give their scale or type.
_AFTER_BOUNDS = re.compile(r"log.*|lin(ear)?|uniform|int(eger)?|real|float", re.IGNORECASE)
# What may stand between two bounds in one string, as in "0, 1", "0:1" or "0..1".
_BETWEEN_BOUNDS = re.compile(r"(?:[,;:\s]|\.{2,})+")


@runtime_checkable
class Bounds(Protocol):
    """SciPy's `Bounds`."""

    lb: Any
    ub: Any


Space = Mapping[str, Any] | Iterable[Any] | Bounds
Condition = Mapping[str, Any]


def real(
    low: float,
    high: float,
    *,
    log: bool = False,
    step: float | None = None,
    when: Condition | None = None,
) -> dict[str, Any]:
    """Describes a real parameter. `(low, high)` and `(low, high, "log")` are short for it.

    Args:
        low: The least value, which is included.
        high: The greatest value, which is included.
        log: Whether to search on a log scale, for a range that spans several powers of ten.
            `low` must then be above 0.
        step: Try only `low`, `low + step` and so on, up to `high`. It needs a linear scale.
        when: The choices under which the parameter exists, as in `{"cooling": ["water", "oil"]}`.
            Under any other it is absent from `params`.

    Returns:
        An entry for the `bounds` of `minimize`, or the `parameters` of `create_session`.

    Example:
        >>> space = {"rate": trisect.real(1e-6, 1, log=True)}
        >>> result = trisect.minimize(lambda p: abs(p["rate"] - 0.01), space, max_evaluations=9)
        >>> space = {
        ...     "cooling": ["air", "water"],
        ...     "flow": trisect.real(0.1, 0.5, step=0.1, when={"cooling": "water"}),
        ... }
        >>> trisect.minimize(lambda p: abs(p.get("flow", 0) - 0.3), space).params
        {'cooling': 'water', 'flow': 0.3}
    """
    return {"low": low, "high": high} | given(scale="log" if log else None, step=step, when=when)


def integer(
    low: int,
    high: int,
    *,
    log: bool = False,
    step: int | None = None,
    when: Condition | None = None,
) -> dict[str, Any]:
    """Describes an integer parameter. `range(low, high + 1)` is short for it.

    Args:
        low: The least value, which is included.
        high: The greatest value, which is included.
        log: Whether to search on a log scale. `low` must then be above 0.
        step: Try only `low`, `low + step` and so on, as a `range` with a step does.
        when: The choices under which the parameter exists, as for `real`.

    Returns:
        An entry for the `bounds` of `minimize`, or the `parameters` of `create_session`.

    Example:
        >>> space = {"layers": trisect.integer(1, 5)}
        >>> trisect.minimize(lambda p: abs(p["layers"] - 4), space).params
        {'layers': 4}
    """
    return real(low, high, log=log, step=step, when=when) | {"type": "integer"}


def choice(
    values: Iterable[Any], *, labels: Iterable[str] | None = None, when: Condition | None = None
) -> dict[str, Any]:
    """Describes a parameter that takes one of some values, which have no order or distance.

    Args:
        values: Any Python values, such as text, numbers, None, tuples or functions, or an `Enum`.
            The objective gets them as they are given.
        labels: A name for each value, which the session stores in its place. By default, text,
            finite numbers, True and False are stored as they are, and any other value is
            described, as in `(8, 8)` or `math.sin`.
        when: The choices under which the parameter exists, as for `real`.

    Returns:
        An entry for the `bounds` of `minimize`, or the `parameters` of `create_session`.

    Raises:
        TypeError: `values` is one string, or a set.

    Example:
        >>> space = {"cells": trisect.choice([16, 32, 64])}
        >>> trisect.minimize(lambda p: abs(p["cells"] - 30), space).params
        {'cells': 32}
        >>> space = {"pick": trisect.choice([min, max], labels=["least", "most"])}
        >>> trisect.minimize(lambda p: p["pick"](3, 4), space).params
        {'pick': <built-in function min>}
    """
    if isinstance(values, str | set | frozenset):
        # A set's order changes from run to run, which would make it another problem.
        raise TypeError(f"Give the choices as a list, not {reprlib.repr(values)}.")
    labels = labels if labels is None or isinstance(labels, str | set) else list(labels)
    return {"type": "choice", "values": list(values)} | given(labels=labels, when=when)


def read_space(space: Space) -> tuple[list[dict[str, Any]], bool]:
    """The API's `parameters`, and whether the user named them. Unnamed ones are x0, x1, …

    The choices are still the user's own. `GivenChoices` gives them their labels.
    """
    if isinstance(space, Mapping):
        return [_parameter(name, notation) for name, notation in space.items()], True
    entries: list[Any] = list(
        zip(space.lb, space.ub, strict=True) if isinstance(space, Bounds) else space
    )
    if all(isinstance(entry, Mapping) and "name" in entry for entry in entries):
        return [_parameter(entry["name"], entry) for entry in entries], True
    if all(isinstance(entry, Number | str) for entry in entries):
        raise ValueError(
            f"Give a (low, high) for each parameter, as in [(0, 1)] or {{'x': (0, 1)}}, "
            f"not {reprlib.repr(space)}."
        )
    return [_parameter(f"x{index}", entry) for index, entry in enumerate(entries)], False


def _parameter(name: str, notation: Any) -> dict[str, Any]:
    fields = {"name": name, **_domain(name, notation)}
    for side in ("low", "high"):
        if fields.get(side) is not None:
            fields[side] = _checked_bound(name, side, fields[side])
    if fields.get("step") is not None:
        fields["step"] = _checked_step(name, fields["step"])
    if (values := fields.get("values")) is not None:
        if isinstance(values, str | Mapping | set | frozenset) or not isinstance(values, Iterable):
            message = f"Give the `values` of {name!r} as a list, not {reprlib.repr(values)}."
            raise invalid("parameters", message)
        fields["values"] = list(map(without_numpy, values))
    return fields


def _domain(name: str, notation: Any) -> Mapping[str, Any]:
    notation = notation.tolist() if hasattr(notation, "tolist") else notation
    shown = reprlib.repr(notation)
    if _is_range_as_text(notation):
        raise invalid(
            "parameters",
            f"The parameter {name!r} is {shown}: bounds as text, as a config file may give them. "
            "Convert them with float(). If you do mean text, give trisect.choice([...]).",
        )
    match notation:
        case Mapping() as fields:
            return fields
        case range() | [] if not notation:
            raise invalid("parameters", f"The parameter {name!r} is {shown}, which has no values.")
        case range() as numbers:
            low, high = sorted((numbers[0], numbers[-1]))
            return integer(low, high, step=abs(numbers.step) if abs(numbers.step) > 1 else None)
        case EnumType():
            return choice(notation)
        case bool() | str() as fixed:
            return choice([fixed])
        case int(fixed):
            return integer(fixed, fixed)
        case float(fixed):
            return real(fixed, fixed)
        case [*values] if all(isinstance(value, str | bool) for value in values):
            return choice(values)
        case [low, high]:
            return real(low, high)
        case [low, high, "log"]:
            return real(low, high, log=True)
    raise ValueError(
        f"Cannot read {shown} as the parameter {name!r}. Give (low, high), "
        "(low, high, 'log'), trisect.integer(low, high) or trisect.choice([...])."
    )


def _checked_bound(name: str, side: str, bound: Any) -> Any:
    """The server would see any of these mistakes as text, and could not say what it was."""
    bound = bound.tolist() if hasattr(bound, "tolist") else bound
    start = f"The `{side}` bound of {name!r} is {reprlib.repr(bound)}"
    if isinstance(bound, str) and _number_in(bound) is not None:
        raise invalid("parameters", f"{start}, which is text. Give a number, without quotes.")
    if isinstance(bound, bool) or not isinstance(bound, Real | Decimal):
        advice = "A pair is (low, high). For two choices, give trisect.choice([...])."
        raise invalid("parameters", f"{start}, which is not a number. {advice}")
    if isinstance(bound, int | Fraction) and bound.denominator == 1:
        return bound.numerator
    if not math.isfinite(bound):
        advice = "A bound must be finite. Give the furthest value that makes sense."
        raise invalid("parameters", f"{start}. {advice}")
    return float(bound)


def _checked_step(name: str, step: Any) -> Any:
    step = without_numpy(step)
    if isinstance(step, bool) or not (isinstance(step, Real | Decimal) and math.isfinite(step)):
        message = f"The `step` of {name!r} must be a number above 0, not {reprlib.repr(step)}."
        raise invalid("parameters", message)
    return step if isinstance(step, int) else float(step)


def _is_range_as_text(notation: Any) -> bool:
    """Whether this is like ("1e-3", "1"), ["0", "10", "log"] or "(0, 1)"."""
    if isinstance(notation, str):
        parts = [part.strip("'\"") for part in _BETWEEN_BOUNDS.split(notation.strip("()[] "))]
        bounds = _bounds_in(parts)
        return bounds is not None and bounds[0] < bounds[1]
    is_text = isinstance(notation, Sequence) and all(isinstance(part, str) for part in notation)
    return is_text and _bounds_in(notation) is not None


def _bounds_in(parts: Sequence[str]) -> tuple[float, float] | None:
    if len(parts) == 2 or (len(parts) == 3 and _AFTER_BOUNDS.fullmatch(parts[2].strip())):
        low, high = _number_in(parts[0]), _number_in(parts[1])
        if low is not None and high is not None:
            return low, high
    return None


def _number_in(text: str) -> float | None:
    try:
        number = parse_number(text.replace("_", "").replace(",", "."))
    except ValueError:
        return None
    return None if math.isnan(number) else number
