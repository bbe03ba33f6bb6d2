"""Turns what users' code produces into what the API takes, and points into arrays and text."""

import functools
import json
import math
import numbers
import reprlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

from trisect._shared.numbers import parse_number

# Text that stands for "no value", in lower case. The server itself reads "nan" and "inf".
_WORDS_FOR_NO_VALUE = frozenset(
    {"", "-", "--", "na", "n/a", "#n/a", "<na>", "nat", "none", "null", "missing", "failed"}
)
# pandas.NA and pandas.NaT, known by name because pandas may not be installed.
_TYPES_FOR_NO_VALUE = ("NAType", "NaTType")
_REASON_CHARACTERS = 10_000
# Up to here, a float holds every whole number exactly.
_LARGEST_EXACT_INTEGER = 2**53


class NotANumber(TypeError):
    """A mistake in the user's code, which `catch` must not turn into a failed trial."""


def as_result(value: Any, what: str = "A trial's value") -> dict[str, Any]:
    """The body of the tell that reports `value`. `what` names it in messages."""
    if is_missing(value):
        return failure(f"{what} was {reprlib.repr(value)}, which stands for no value.")
    return {"value": as_value(value, what)}


def failure(reason: object) -> dict[str, Any]:
    """The body of a tell that fails its trial. `reason` is text or an exception."""
    text = f"{type(reason).__name__}: {reason}" if isinstance(reason, BaseException) else reason
    text = str(text).encode(errors="backslashreplace").decode()
    # The server keeps only the end, and a whole log must not make the request too large.
    return {"outcome": "failed", "reason": text[-_REASON_CHARACTERS:]}


def as_value(value: Any, what: str = "A trial's value") -> float | str:
    """Text is left for the server, which reads numbers as programs print them."""
    return value if isinstance(value, str) else as_number(value, what)


def as_number(value: Any, what: str) -> float:
    """Takes any real scalar, or an array of one. A missing value gives NaN."""
    if is_missing(value):
        return math.nan
    scalar = _only_element(value)
    is_complex = isinstance(scalar, numbers.Complex) and not isinstance(scalar, numbers.Real)
    try:
        if not (is_complex or isinstance(scalar, bool | str | bytes)):
            return float(scalar)
    except OverflowError:
        return math.inf if scalar > 0 else -math.inf
    except (TypeError, ValueError, RuntimeError):
        pass
    hint = " Is a `return` missing? To fail the trial, give math.nan." if value is None else ""
    raise NotANumber(f"{what} must be one real number, not {reprlib.repr(value)}.{hint}")


def as_output(value: Any, what: str) -> float | None:
    """Like `as_number`, but it reads text too, True and False are 1 and 0, and None is no value."""
    if value is None or is_missing(value):
        return None
    scalar = _only_element(value)
    if isinstance(scalar, bool):
        return float(scalar)
    if isinstance(value, str):
        with suppress(ValueError):
            return parse_number(value)
    return as_number(value, what)


def is_missing(value: Any) -> bool:
    """Whether `value` is some library's way to say "no value".

    None does not count: far more often it comes from a forgotten `return`, which should stop the
    search before it spends its budget.
    """
    if isinstance(value, str):
        return value.strip().lower() in _WORDS_FOR_NO_VALUE
    if isinstance(value, Decimal):
        return value.is_nan()
    if isinstance(value, list | tuple):
        return not value
    if type(value).__name__ in _TYPES_FOR_NO_VALUE:
        return True
    if not (hasattr(value, "shape") and hasattr(value, "item")):
        return False
    if (size := math.prod(value.shape)) != 1:
        return not size
    if _is_masked(value):
        return True
    # NumPy turns NaT into None, and an array of objects may hold any of the forms above.
    element = value.item()
    return element is None or (type(element) is not type(value) and is_missing(element))


def _is_masked(array: Any) -> bool:
    """`item()` would give the number under the mask. In pandas, `mask` is a method."""
    mask = getattr(array, "mask", None)
    return mask is not None and not callable(mask) and bool(mask)


def _only_element(value: Any) -> Any:
    """What an array of one element holds. Anything else comes back as it is."""
    try:
        element = value.item()
    except (AttributeError, TypeError, ValueError, RuntimeError):
        return value
    # An array of objects may hold a NumPy scalar, and a long double's item is a long double.
    return element if type(element) is type(value) else _only_element(element)


def as_text(value: Any) -> str:
    """A double gets the fewest digits that give it back exactly."""
    return value if isinstance(value, str) else json.dumps(value)


def as_vector(params: Mapping[str, Any], order: Sequence[str]) -> Any:
    """A NumPy array of floats; a list if NumPy is missing or a float cannot hold some choice.

    An absent parameter is NaN.
    """
    values = [params.get(name, math.nan) for name in order]
    if (numpy := _numpy()) and all(map(_fits_a_float, values)):
        return numpy.array(values, dtype=float)
    return values


def _fits_a_float(value: Any) -> bool:
    return type(value) is float or (type(value) is int and abs(value) <= _LARGEST_EXACT_INTEGER)


@functools.cache
def _numpy() -> Any:
    try:
        import numpy
    except ImportError:
        return None
    return numpy


def given(**fields: Any) -> dict[str, Any]:
    """The fields that are not None."""
    return {name: value for name, value in fields.items() if value is not None}
