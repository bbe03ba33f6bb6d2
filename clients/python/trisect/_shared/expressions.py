"""Arithmetic on named numbers, as constraints and formulas use it. It is never run as code."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

OPERATIONS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
    "negate": operator.neg,
    "abs": abs,
    "min": min,
    "max": max,
    "sqrt": math.sqrt,
    "log": math.log,
    "exp": math.exp,
}


class Node(NamedTuple):
    """A number, a name, or one of the `OPERATIONS` on earlier nodes, given by their indices."""

    kind: str
    operands: tuple[int, ...] = ()
    number: float = 0.0
    name: str = ""


@dataclass(frozen=True)
class Expression:
    """Its nodes stand in the order of evaluation, so the last one is the result."""

    nodes: tuple[Node, ...]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Each once, in the order in which they are written."""
        return tuple(dict.fromkeys(node.name for node in self.nodes if node.kind == "name"))

    def evaluate(self, values: Mapping[str, float]) -> float:
        """NaN if any step is undefined or overflows, as `log(0)` and `1 / 0` are."""
        results = self.evaluate_nodes(values)
        return results[-1] if results else math.nan

    def evaluate_rows(self, columns: Mapping[str, Sequence[float]], count: int) -> list[float]:
        """As `evaluate` for each of `count` rows, to the last bit, which NumPy would not give."""
        results: list[list[float]] = []
        with suppress(ArithmeticError, ValueError):
            for kind, operands, number, name in self.nodes:
                if operands:
                    column = list(map(OPERATIONS[kind], *[results[each] for each in operands]))
                else:
                    column = list(map(float, columns[name])) if kind == "name" else [number] * count
                results.append(column)
            if all(all(map(math.isfinite, column)) for column in results):
                return results[-1]
        rows = ({name: columns[name][row] for name in self.names} for row in range(count))
        return list(map(self.evaluate, rows))

    def evaluate_nodes(self, values: Mapping[str, float]) -> list[float] | None:
        """The value of every node, or None if one of them is not finite."""
        results: list[float] = []
        try:
            for kind, operands, number, name in self.nodes:
                if operands:
                    number = OPERATIONS[kind](*[results[operand] for operand in operands])
                elif kind == "name":
                    number = float(values[name])
                results.append(number)
        except (ArithmeticError, ValueError):
            return None
        return results if all(map(math.isfinite, results)) else None


class Comparison(NamedTuple):
    """`left relation right`, where the relation is `<=`, `<` or `==`."""

    left: Expression
    relation: str
    right: Expression

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.left.names + self.right.names))
