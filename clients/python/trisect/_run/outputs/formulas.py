"""Outputs that are computed from parameters and other outputs."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from trisect._run.errors import NoValue, WrongCommand
from trisect._run.reading.finders import Reading
from trisect._shared.expression_parser import ExpressionError, parse_formula


class Formula:
    def __init__(self, output: str, text: str, absent: float | None = None) -> None:
        try:
            self.expression = parse_formula(text)
        except ExpressionError as error:
            raise WrongCommand(f"Cannot read the formula of {output!r}. {error}") from None
        self.text, self.names, self.absent = text, self.expression.names, absent

    def reading(self, values: Mapping[str, Any]) -> Reading:
        if lacking := [name for name in self.names if name not in values]:
            if self.absent is None:
                raise NoValue(f"Its formula needs {lacking[0]}, which is absent")
            values = {**values, **dict.fromkeys(lacking, self.absent)}
        results = self.expression.evaluate_nodes(values)
        if results is None:
            given = ", ".join(f"{name} = {values[name]!r}" for name in self.names[:12])
            raise NoValue(f"Its formula, {self.text:.200}, is undefined or overflows for {given}")
        return Reading(results[-1], self.text)


def in_order_of_use(formulas: Mapping[str, Formula]) -> dict[str, Formula]:
    """Each comes after those that it uses."""
    sorter = TopologicalSorter({output: formula.names for output, formula in formulas.items()})
    try:
        return {name: formulas[name] for name in sorter.static_order() if name in formulas}
    except CycleError as error:
        cycle = ", which uses ".join(reversed(error.args[1][:-1]))
        raise WrongCommand(
            f"A formula depends on itself: {error.args[1][0]} uses {cycle}."
        ) from None


def with_ingredients(names: Iterable[str], formulas: Mapping[str, Formula]) -> list[str]:
    """The names in order, each followed by all that its formula uses."""
    found: dict[str, None] = {}
    pending = list(names)[::-1]
    while pending:
        if (name := pending.pop()) not in found:
            found[name] = None
            pending += formulas[name].names[::-1] if name in formulas else ()
    return list(found)
