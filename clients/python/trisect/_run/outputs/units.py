"""Keeps each output in one unit for the whole session: that of its first result."""

import re
import threading
from collections.abc import Mapping
from dataclasses import replace

from trisect._run.errors import NoValue, warn
from trisect._run.reading import units
from trisect._run.reading.finders import Reading
from trisect._shared.needs import DEFAULT_OBJECTIVE


class Units:
    def __init__(self, known: Mapping[str, str]) -> None:
        self._units, self._lock = dict(known), threading.Lock()

    def known(self) -> dict[str, str]:
        with self._lock:
            return {name: unit for name, unit in self._units.items() if unit}

    def converted(self, name: str, reading: Reading) -> Reading:
        with self._lock:
            value, unit = self._in_unit(name, reading), self._units[name]
        if value is None:
            raise NoValue(
                f"The line {reading.line!r} has another unit than earlier results, "
                f"which had {unit or 'none'}"
            )
        return replace(reading, value=value)

    def _in_unit(self, name: str, reading: Reading) -> float | None:
        unit = self._units.setdefault(name, reading.unit)
        if unit == reading.unit:
            return reading.value
        if not (unit and reading.unit):
            # `0` may well come without the `kg` of `2.5 kg`, but not without the `k` of `2.5 k`.
            if re.fullmatch(f"{units.SCALE}|%", unit or reading.unit) and reading.value:
                return None
            self._units[name] = unit or reading.unit
            return reading.value
        value = units.converted(reading.value, reading.unit, unit)
        if value is not None and name == DEFAULT_OBJECTIVE:
            warn(f"Results in {reading.unit} are stored in {unit}, as the first one was.")
        elif value is not None:
            warn(
                f"{name} came in {reading.unit}, and is stored in {unit}, as it first was. "
                f"Constraints and formulas take it in {unit}."
            )
        return value
