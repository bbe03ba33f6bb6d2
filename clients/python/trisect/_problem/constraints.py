"""The notations for constraints, and their translation into the API's text.

SciPy's classes are known by their attributes, since SciPy may not be installed.
"""

import math
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from trisect._errors import invalid
from trisect._shared.expression_parser import quoted


def listed(constraints: Any) -> list[Any]:
    """One constraint may stand alone."""
    if isinstance(constraints, Iterable) and not isinstance(constraints, str | Mapping):
        return list(constraints)
    return [] if constraints is None else [constraints]


def is_function(constraint: Any) -> bool:
    """Whether it is a `NonlinearConstraint`, or one of SciPy's older dicts."""
    return "fun" in constraint if isinstance(constraint, Mapping) else hasattr(constraint, "fun")


def read_constraints(constraints: Any, names: Sequence[str]) -> list[str]:
    """The API's `constraints`. `names` are the parameters', in order."""
    return [
        text
        for index, constraint in enumerate(listed(constraints))
        for text in texts_of(constraint, names, f"constraints[{index}]")
    ]


def texts_of(constraint: Any, names: Sequence[str], field: str) -> list[str]:
    if isinstance(constraint, str):
        return [constraint]
    if all(hasattr(constraint, attribute) for attribute in ("A", "lb", "ub")):
        return _linear(constraint, names, field)
    if is_function(constraint):
        raise invalid(
            field,
            "Only `minimize` and `maximize` can call its function. "
            "Tell the function's result as an output, and limit that, as in 'stress <= 250'.",
        )
    if hasattr(constraint, "lb") and hasattr(constraint, "ub"):  # SciPy's Bounds
        limits = read_limits(constraint.lb, constraint.ub, field, len(names))
        if len(limits) != len(names):
            raise invalid(field, f"`lb` and `ub` need one number for each of {list(names)}.")
        pairs = zip(names, limits, strict=True)
        return [text for name, pair in pairs for text in limited(quoted(name), *pair)]
    raise invalid(
        field,
        f"Cannot read {reprlib.repr(constraint)}. Give text such as 'stress <= 250', "
        "or SciPy's LinearConstraint or NonlinearConstraint.",
    )


def read_limits(lb: Any, ub: Any, field: str, count: int = 1) -> list[tuple[float, float]]:
    """SciPy's `lb` and `ub` as pairs. A single number holds for all, and for at least `count`."""
    sides = [[float(limit) for limit in flattened(side)] for side in (lb, ub)]
    count = count if count > 1 else max(map(len, sides))
    lows, highs = (side * count if len(side) == 1 else side for side in sides)
    if not len(lows) == len(highs) == count:
        raise invalid(field, f"`lb` and `ub` must each be one number, or {count} of them.")
    limits = list(zip(lows, highs, strict=True))
    for low, high in limits:
        if not (low <= high and low < math.inf and high > -math.inf):
            raise invalid(field, f"No number lies between lb={low} and ub={high}.")
    return limits


def limited(expression: str, low: float, high: float) -> list[str]:
    """The constraint that holds `expression` within these limits, if either is finite."""
    if low == high:
        return [f"{expression} == {_written(low)}"]
    if low == -math.inf:
        return [] if high == math.inf else [f"{expression} <= {_written(high)}"]
    if high == math.inf:
        return [f"{expression} >= {_written(low)}"]
    return [f"{_written(low)} <= {expression} <= {_written(high)}"]


def flattened(value: Any) -> list[Any]:
    """The elements of an array or of nested lists. A masked one comes as None."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [element for part in value for element in flattened(part)]
    return [value]


def _linear(constraint: Any, names: Sequence[str], field: str) -> list[str]:
    matrix = constraint.A.toarray() if hasattr(constraint.A, "toarray") else constraint.A
    rows = matrix.tolist()
    limits = read_limits(constraint.lb, constraint.ub, field, len(rows))
    texts = []
    for row, (low, high) in zip(rows, limits, strict=True):
        if len(row) != len(names) or not all(map(math.isfinite, row)):
            message = f"Each row of `A` needs {len(names)} finite numbers, one for each parameter."
            raise invalid(field, message)
        if any(row):
            texts += limited(_weighted_sum(row, names), low, high)
        elif not low <= 0 <= high:
            raise invalid(field, f"A row of `A` is all zeros, which is not in {low} to {high}.")
    return texts


def _weighted_sum(weights: Sequence[float], names: Sequence[str]) -> str:
    terms = []
    for weight, name in zip(weights, names, strict=True):
        if weight:
            factor = "" if abs(weight) == 1 else f"{_written(abs(weight))} * "
            terms.append(f"{'-' if weight < 0 else '+'} {factor}{quoted(name)}")
    return " ".join(terms).removeprefix("+ ")


def _written(number: float) -> str:
    return repr(float(number) + 0.0).removesuffix(".0")  # adding 0 turns -0.0 into 0.0
