"""Interval arithmetic: limits on an expression's value over a box.

See Moore, "Interval Analysis" (1966). The ends are rounded as the expression's own values are, and
rounding keeps order, so the limits hold for the values that are actually computed.
"""

import math
from collections.abc import Mapping

from trisect._shared.expressions import OPERATIONS, Expression

Interval = tuple[float, float]

_ANYTHING = (-math.inf, math.inf)


def value_range(expression: Expression, ranges: Mapping[str, Interval]) -> Interval | None:
    """Holds every value that it takes in the box. None if it is undefined throughout."""
    results: list[Interval] = []
    for node in expression.nodes:
        if not node.operands:
            results.append(ranges[node.name] if node.kind == "name" else (node.number,) * 2)
            continue
        operands = [results[operand] for operand in node.operands]
        if node.kind in ("sqrt", "log") and operands[0][1] < 0:
            return None
        try:
            ends = _extremes(node.kind, operands)
        except (ArithmeticError, ValueError):
            ends = [math.nan]
        results.append(_ANYTHING if any(map(math.isnan, ends)) else (min(ends), max(ends)))
    return results[-1]


def _extremes(kind: str, operands: list[Interval]) -> list[float]:
    """Values among which are the operation's least and greatest."""
    operation, (low, high), last = OPERATIONS[kind], operands[0], operands[-1]
    if kind in ("min", "max"):
        return [operation(ends) for ends in zip(*operands, strict=True)]
    if kind == "sqrt":
        return [math.sqrt(max(low, 0.0)), math.sqrt(high)]
    if kind == "log":
        return [math.log(end) if end > 0 else -math.inf for end in (low, high)]
    # `abs` and even powers turn at 0.
    firsts = [low, high, 0.0] if low < 0 < high and kind in ("abs", "**") else [low, high]
    if len(operands) == 1:
        return [operation(first) for first in firsts]
    has_pole = kind == "/" and last[0] <= 0 <= last[1]
    may_alternate = kind == "**" and low < 0 and last[0] < last[1]
    if has_pole or may_alternate:
        return list(_ANYTHING)
    return [operation(first, second) for first in firsts for second in last]
