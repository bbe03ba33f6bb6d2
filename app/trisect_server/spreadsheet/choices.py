"""Finds a choice as a spreadsheet, pandas or a person has rewritten it."""

import bisect
import math
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any

from trisect._shared.text import loosely, trim
from trisect_server.spreadsheet.formulas import unguard
from trisect_server.spreadsheet.writing import text_of

# A spreadsheet keeps 15 digits.
_ROUNDING = 1e-14
# Whole, and with a digit past the 15th, so that no spreadsheet has rounded it.
_LONG_INTEGER = re.compile(r"([+-]?[0-9]{15,4000}[1-9]0{0,200})(?:[.,]0*)?")


class UnknownChoice(ValueError):
    pass


class Choices:
    """Goes by the exact spelling, else by a loose one, else by the number."""

    def __init__(self, values: Sequence[Any], read_number: Callable[[str], float]) -> None:
        self._values = values
        self._read_number = read_number
        self._exact: dict[str, list[Any]] = {}
        self._loose: dict[str, list[Any]] = {}
        for value in values:
            self._exact.setdefault(text_of(value), []).append(value)
            self._loose.setdefault(loosely(text_of(value)), []).append(value)
        self._numbers = sorted(
            value
            for value in values
            if type(value) in (int, float) and abs(value) <= sys.float_info.max
        )

    def read(self, cell: str) -> Any:
        text = unguard(cell)
        found = (
            self._exact.get(text)
            or self._exact.get(cell)
            or self._exact.get(trim(text))
            or self._loose.get(loosely(text))
            or self._equal_numbers(text)
        )
        if not found:
            shown = ", ".join(f"{value!r:.100}" for value in self._values[:20])
            raise UnknownChoice(f"{text[:80]!r} is none of the choices {shown}")
        if len(found) > 1:
            raise ValueError(f"{text[:80]!r} could be the choice {found[0]!r} or {found[1]!r}")
        return found[0]

    def _equal_numbers(self, text: str) -> list[Any]:
        if whole := _LONG_INTEGER.fullmatch(trim(text)):
            return self._exact.get(str(int(whole[1])), []) or self._within(int(whole[1]), 0)
        try:
            number = self._read_number(text)
        except ValueError:
            return []
        return self._within(number, _ROUNDING * abs(number)) if math.isfinite(number) else []

    def _within(self, number: float, distance: float) -> list[Any]:
        """At most two, which is enough to know that there is a doubt."""
        first = bisect.bisect_left(self._numbers, number - distance)
        return [value for value in self._numbers[first : first + 2] if value <= number + distance]
