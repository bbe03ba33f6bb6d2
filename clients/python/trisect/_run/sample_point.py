"""A point at which to try the program, chosen without a server."""

import math
import random
from collections.abc import Mapping
from typing import Any

from trisect._run.errors import WrongCommand, warn
from trisect._run.goal import Goal

_DRAWS = 2000


def middle(parameters: list[dict[str, Any]]) -> dict[str, Any]:
    return {each["name"]: _at(each, 0.5) for each in parameters}


def broken_constraints(goal: Goal, params: Mapping[str, Any]) -> list[str]:
    """Of those that name only parameters."""
    known = [text for text in goal.constraints if params.keys() >= set(goal.names_in(text))]
    return [text for text in known if not goal.verdict(text, params)[0]]


def allowed_point(parameters: list[dict[str, Any]], goal: Goal) -> dict[str, Any]:
    """The middle, or else a random point that meets the constraints on parameters."""
    draw, centre = random.Random(0).random, middle(parameters)
    if not (broken := broken_constraints(goal, centre)):
        return centre
    for _ in range(_DRAWS):
        params = {each["name"]: _at(each, draw()) for each in parameters}
        if not broken_constraints(goal, params):
            return params
    warn(f"This point breaks {broken[0]}, as no trial will. Give a better one with --start.")
    return centre


def _at(parameter: Mapping[str, Any], share: float) -> Any:
    """The value at this share of the range."""
    try:
        if values := parameter.get("values"):
            return values[max(math.ceil(share * len(values)) - 1, 0)]
        low, high = parameter["low"], parameter["high"]
        if parameter.get("scale") == "log":
            value = math.pow(low, 1 - share) * math.pow(high, share)
        else:
            value = low * (1 - share) + high * share
        value = min(max(value, low), high)
    except (KeyError, TypeError, ValueError):
        raise WrongCommand(f"The parameter {parameter['name']!r} has no usable range.") from None
    return round(value) if parameter.get("type") == "integer" else float(value)
