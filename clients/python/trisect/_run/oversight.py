"""Looks across a run's results for what no single one shows."""

import re
import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from trisect._run.errors import warn
from trisect._run.evaluation import Result
from trisect._run.program import Program
from trisect._run.reading import units
from trisect._run.reading.finders import Reading

_EQUAL_VALUES = 5
_EQUAL_VALUES_IN_A_SHORT_RUN = 3


class Oversight:
    """`unit` is that of the session's values, or None until one has come."""

    def __init__(self, program: Program, unit: str | None) -> None:
        self._program, self.unit = program, unit
        self._lock = threading.Lock()
        self._first: list[Reading] = []
        self._points_by_input: dict[int, int] = {}

    def note_point(self, params: Mapping[str, Any]) -> None:
        """Warns when two points come out of their formats as the same text."""
        if formatted := self._program.formatted(params):
            point = hash(repr(params))
            seen = hash(repr({**params, **formatted}))
            if self._points_by_input.setdefault(seen, point) != point:
                names = ", ".join(list(formatted)[:5])
                warn(
                    "The program got the same input for two different points, because a format "
                    f"is coarser than the search. Give more digits to: {names}."
                )

    def checked(self, result: Result) -> Result:
        """The result in the session's unit, or a failure if it cannot be put in that unit."""
        if result.reading is None:
            return result
        with self._lock:
            value = self._in_unit(result.reading)
            if value is None:
                reason = (
                    f"The line {result.reading.line!r} has another unit than earlier results, "
                    f"which had {self.unit or 'none'}."
                )
                return Result("failed", reason=reason)
            if len(self._first) < _EQUAL_VALUES:
                self._first.append(replace(result.reading, value=value))
                if len(self._first) == _EQUAL_VALUES:
                    self._warn_if_equal()
        return replace(result, value=value)

    def conclude(self) -> None:
        if _EQUAL_VALUES_IN_A_SHORT_RUN <= len(self._first) < _EQUAL_VALUES:
            self._warn_if_equal()

    def _in_unit(self, reading: Reading) -> float | None:
        if self.unit is None or self.unit == reading.unit:
            self.unit = reading.unit
            return reading.value
        if not (self.unit and reading.unit):
            # `0` may well come without the `kg` of `2.5 kg`, but not without the `k` of `2.5 k`.
            if re.fullmatch(f"{units.SCALE}|%", self.unit or reading.unit) and reading.value:
                return None
            self.unit = self.unit or reading.unit
            return reading.value
        value = units.converted(reading.value, reading.unit, self.unit)
        if value is not None:
            warn(f"Results in {reading.unit} are stored in {self.unit}, as the first one was.")
        return value

    def _warn_if_equal(self) -> None:
        first = self._first[0]
        if all(reading.value == first.value for reading in self._first):
            warn(
                f"The first {len(self._first)} results have the same value, {first.value!r}, read "
                f"from the line {first.line!r}. Check that this is the right number, and that the "
                "parameters reach the program: --dry-run shows both."
            )
