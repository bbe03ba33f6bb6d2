"""A point at which to try the program, chosen without a server."""

import math
import random
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from trisect._run.conditions import without_absent
from trisect._run.errors import WrongCommand, warn
from trisect._run.goal import Goal

_DRAWS = 2000


def middle(
    parameters: list[dict[str, Any]], given: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """The middle of the ranges, but for the values that are `given`."""
    params = {each["name"]: _at(each, 0.5) for each in parameters}
    return without_absent(params | dict(given or {}), parameters)


def broken_constraints(
    goal: Goal, params: Mapping[str, Any], parameters: list[dict[str, Any]]
) -> list[str]:
    """Of those that name only parameters."""
    names = {each["name"] for each in parameters}
    known = [text for text in goal.constraints if names >= set(goal.names_in(text))]
    return [text for text in known if not goal.verdict(text, params)[0]]


def allowed_point(parameters: list[dict[str, Any]], goal: Goal) -> dict[str, Any]:
    """The middle, or else a random point that meets the constraints on parameters."""
    draw, centre = random.Random(0).random, middle(parameters)
    if not (broken := broken_constraints(goal, centre, parameters)):
        return centre
    for _ in range(_DRAWS):
        params = without_absent(
            {each["name"]: _at(each, draw()) for each in parameters}, parameters
        )
        if not broken_constraints(goal, params, parameters):
            return params
    warn(f"This point breaks {broken[0]}, as no trial will. Give a better one with --start.")
    return centre


def _at(parameter: Mapping[str, Any], share: float) -> Any:
    """The value at this share of the range."""
    try:
        if values := parameter.get("values"):
            return values[max(math.ceil(share * len(values)) - 1, 0)]
        low, high = parameter["low"], parameter["high"]
        if "step" in parameter:
            start, end, step = (Decimal(repr(each)) for each in (low, high, parameter["step"]))
            value = float(start + step * round(share * int((end - start) / step)))
        elif parameter.get("scale") == "log":
            value = math.pow(low, 1 - share) * math.pow(high, share)
        else:
            value = low * (1 - share) + high * share
        value = min(max(value, low), high)
    except (ArithmeticError, KeyError, TypeError, ValueError):
        raise WrongCommand(f"The parameter {parameter['name']!r} has no usable range.") from None
    return round(value) if parameter.get("type") == "integer" else float(value)
