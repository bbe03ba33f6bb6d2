"""Writes trials as RFC 4180 CSV, a page at a time."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from trisect._shared.headings import BEFORE_PARAMETERS, DETAILS, Headings
from trisect_server.spreadsheet.formulas import guard

# More is quoted than the RFC asks: readers also split at semicolons and tabs, and trim bare cells.
_SEPARATOR_OR_QUOTE = re.compile(r'[",;\t\r\n]')


class Writer:
    """The columns are fixed at the start, since the header is sent before any trial is read."""

    def __init__(
        self,
        parameters: Sequence[str],
        outputs: Sequence[str] = (),
        errors: Sequence[str] = (),
        *,
        constrained: bool = False,
        seeded: bool = False,
    ) -> None:
        headings = Headings(parameters)
        self._parameters, self._outputs = headings.parameters, headings.of_outputs(outputs)
        self._feasibility = list(headings.feasibility.values()) if constrained else []
        self._errors = {name: headings.error_prefix + name for name in errors}
        self._seed = [headings.seed] if seeded else []

    def header(self) -> str:
        """The first line, after the byte-order mark without which Excel does not read UTF-8."""
        results = ["value", *self._outputs.values(), *self._feasibility]
        noise = [*self._seed, *self._errors.values()]
        return "\ufeff" + _line(
            [*BEFORE_PARAMETERS, *self._parameters.values(), *results, *DETAILS, *noise]
        )

    def rows(self, trials: Iterable[Mapping[str, Any]]) -> str:
        return "".join(_line(self._values(trial)) for trial in trials)

    def _values(self, trial: Mapping[str, Any]) -> list[Any]:
        params = map(trial["params"].get, self._parameters)
        values = [*map(trial.get, BEFORE_PARAMETERS), *params, trial["value"]]
        if self._outputs:
            values += map(trial["outputs"].get, self._outputs)
        if self._feasibility:
            values += trial["feasible"], "; ".join(trial["violated"])
        values += map(trial.get, DETAILS)
        if self._seed:
            values.append(trial["seed"])
        if self._errors:
            values += map(trial["standard_errors"].get, self._errors)
        return values


def text_of(value: Any) -> str:
    """What a cell shows of a value. A double gets the fewest digits that give it back exactly."""
    if isinstance(value, str):
        return value
    return "" if value == {} else json.dumps(value, ensure_ascii=False)


def _line(values: Iterable[Any]) -> str:
    return ",".join(map(_cell, values)) + "\r\n"


def _cell(value: Any) -> str:
    if type(value) in (float, int):
        return repr(value)
    if value is None:
        return ""
    text = guard(text_of(value))
    needs_quotes = _SEPARATOR_OR_QUOTE.search(text) or text != text.strip()
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text
