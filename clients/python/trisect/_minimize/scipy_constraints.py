"""SciPy's constraints that are functions: `NonlinearConstraint`, and the older dicts.

Each number that such a function returns becomes an output, such as `constraints[0]` or
`constraints[0][2]`, and its limits become a constraint on that output.
"""

import math
import reprlib
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from trisect._errors import TrisectWarning, invalid
from trisect._problem.constraints import (
    flattened,
    is_function,
    limited,
    listed,
    read_limits,
    texts_of,
)
from trisect._shared.expression_parser import quoted
from trisect._values import NotANumber, as_number, is_missing

# No computed number meets an equality exactly.
# It may be off by this much, or by this share of its value if that is more.
EQUALITY_TOLERANCE = 1e-6
_NO_LIMITS = (-math.inf, math.inf)
_LIMITS_OF_TYPE = {"ineq": (0.0, math.inf), "eq": (0.0, 0.0)}


@dataclass(frozen=True)
class FunctionConstraint:
    name: str
    function: Callable[..., Any]
    args: tuple[Any, ...]
    # A low and a high for each number that the function returns. One pair may stand for them all,
    # until `sized` has repeated it.
    limits: tuple[tuple[float, float], ...]

    @property
    def outputs(self) -> list[str]:
        count = len(self.limits)
        return [self.name] if count == 1 else [f"{self.name}[{index}]" for index in range(count)]

    @property
    def texts(self) -> list[str]:
        pairs = zip(self.outputs, self.limits, strict=True)
        return [text for name, limits in pairs for text in limited(quoted(name), *limits)]

    def sized(self, count: int) -> Self:
        return replace(self, limits=self.limits * count) if len(self.limits) == 1 else self

    def count_among(self, outputs: Collection[str]) -> int:
        return sum(name == self.name or name.startswith(f"{self.name}[") for name in outputs)

    def call(self, point: Any) -> list[float] | None:
        """None if the function gives one sign of no value, such as NaN, for all its numbers."""
        returned = self.function(point, *self.args)
        if is_missing(returned):
            return None
        is_masked = hasattr(returned, "mask")  # `flattened` gives None for a masked element
        # As in `as_number`, True and False are refused: SciPy would hold both to be >= 0.
        numbers = [
            math.nan
            if each is None and is_masked
            else as_number(each, f"Each result of {self.name}")
            for each in flattened(returned)
        ]
        return numbers if len(numbers) > 1 or all(map(math.isfinite, numbers)) else None

    def measure(self, point: Any) -> dict[str, float]:
        numbers = self.call(point) or [math.nan] * len(self.limits)
        if len(numbers) != len(self.limits):
            raise NotANumber(
                f"The function of {self.name} must give as many numbers at every point as it has "
                f"limits, which is {len(self.limits)}. It gave {reprlib.repr(numbers)}."
            )
        named = zip(self.outputs, numbers, self.limits, strict=True)
        return {name: number for name, number, limits in named if limits != _NO_LIMITS}


def split_constraints(
    constraints: Any, names: Sequence[str]
) -> tuple[list[str], list[FunctionConstraint]]:
    """Those that are text or linear, as the API takes them, and those that are functions."""
    texts, functions = [], []
    for index, constraint in enumerate(listed(constraints)):
        field = f"constraints[{index}]"
        if not is_function(constraint):
            texts += texts_of(constraint, names, field)
        elif (function := _read_function(constraint, field)).texts:
            functions.append(function)
    return texts, functions


def _read_function(constraint: Any, field: str) -> FunctionConstraint:
    if isinstance(constraint, Mapping):
        kind = constraint.get("type")
        if str(kind).lower() not in _LIMITS_OF_TYPE:
            raise invalid(field, f"Its 'type' must be 'ineq' or 'eq', not {reprlib.repr(kind)}.")
        function, args = constraint["fun"], constraint.get("args", ())
        limits = [_LIMITS_OF_TYPE[str(kind).lower()]]
    else:
        function, args = constraint.fun, ()
        limits = read_limits(constraint.lb, constraint.ub, field)
        if any(flattened(getattr(constraint, "keep_feasible", False))):
            message = (
                f"Ignoring `keep_feasible` of {field}. Only a constraint that is linear, or text "
                "that names only parameters, is met at every point that is evaluated."
            )
            warnings.warn(message, TrisectWarning, stacklevel=5)
    if not callable(function):
        raise invalid(field, f"Its `fun` must be a function, not {reprlib.repr(function)}.")
    args = tuple(args) if isinstance(args, tuple | list) else (args,)
    return FunctionConstraint(field, function, args, tuple(_with_room(*each) for each in limits))


def _with_room(low: float, high: float) -> tuple[float, float]:
    room = EQUALITY_TOLERANCE * max(1.0, abs(low)) if low == high else 0.0
    return low - room, high + room
