"""Reads earlier results from a file, into the rows that a JSON import would have."""

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from trisect._shared.exports import NO_RESULT, is_no_value
from trisect._shared.text import trim
from trisect_server.spreadsheet.choices import Choices, UnknownChoice
from trisect_server.spreadsheet.decimals import DecimalMark, Decimals
from trisect_server.spreadsheet.files import open_table
from trisect_server.spreadsheet.formulas import unguard
from trisect_server.spreadsheet.sheet import Row, StoredNumber, UnreadableTable
from trisect_server.spreadsheet.table import Table

__all__ = ["UnreadableTable", "read_trials"]

_DIGITS = re.compile(r"[+-]?[0-9]{1,30}")

_Parameter = Mapping[str, Any]


def read_trials(
    data: bytes,
    parameters: Sequence[_Parameter],
    decimal: DecimalMark | None = None,
    *,
    renames: Mapping[str, str] | None = None,
    sheet: str | None = None,
    wider_space: bool = False,
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each row with its number. Bounds and states are left for the caller to check.

    With `wider_space` the file may hold points outside the session's space. An unknown choice is
    then passed on as its text, and the bounds say nothing about how to read a number.
    """
    table = open_table(data, parameters, renames, sheet)
    decimals = Decimals(_numeric_cells(table, parameters, wider_space), table.separator, decimal)
    reader = _TrialReader(table, parameters, decimals, wider_space)
    return ((row.number, reader.read(row)) for row in table)


class _TrialReader:
    def __init__(
        self, table: Table, parameters: Sequence[_Parameter], decimals: Decimals, wider_space: bool
    ) -> None:
        self._index = table.columns.index
        self._read_state = table.columns.read_state
        self._parameters = {
            parameter["name"]: _parameter_reader(parameter, decimals, wider_space)
            for parameter in parameters
            if parameter["name"] in self._index
        }
        fields: dict[str, Callable[[str], Any]] = {
            "value": partial(_value, decimals),
            "steps": partial(_steps, decimals),
            "reason": lambda cell: unguard(cell) if trim(cell) else None,
            "metadata": _metadata,
        }
        self._fields = {name: read for name, read in fields.items() if name in self._index}

    def read(self, row: Row) -> dict[str, Any]:
        index = self._index
        state = self._read_state(trim(row.cells[index["state"]])) if "state" in index else None
        trial = {"value": None, "state": state, "steps": None, "reason": None}
        if state == NO_RESULT:
            return trial | {"params": {}}
        trial |= self._cells(row, self._fields)
        if trial["value"] is None and state in (None, "completed"):
            shown = trim(row.cells[index["value"]]) or "blank"
            trial |= {"state": "failed", "reason": trial["reason"] or f"The value was {shown}."}
        try:
            return trial | {"params": self._cells(row, self._parameters)}
        except UnreadableTable:
            # In Optuna a trial can fail before it has all its parameters.
            if state == "failed" and not all(trim(row.cells[index[n]]) for n in self._parameters):
                return trial | {"state": NO_RESULT, "params": {}}
            raise

    def _cells(self, row: Row, readers: dict[str, Callable[[str], Any]]) -> dict[str, Any]:
        found = {}
        for name, read in readers.items():
            try:
                found[name] = read(row.cells[self._index[name]])
            except UnreadableTable:
                raise  # about another row, which was read to learn the decimal mark
            except ValueError as error:
                raise UnreadableTable(f"Row {row.number}, column {name!r}: {error}.") from None
        return found


def _numeric_cells(
    table: Table, parameters: Sequence[_Parameter], wider_space: bool
) -> Iterator[tuple[str, Callable[[float], bool]]]:
    unbounded = {"low": -math.inf, "high": math.inf}
    numeric = [each for each in parameters if each.get("type") != "choice"]
    if wider_space:
        numeric = [{**each, **unbounded} for each in numeric]
    index = table.columns.index
    columns = [
        (index[each["name"]], partial(_allows, each))
        for each in (*numeric, {"name": "value", **unbounded})
        if each["name"] in index
    ]
    for row in table:
        for column, allows in columns:
            if not isinstance(row.cells[column], StoredNumber):
                yield row.cells[column], allows


def _allows(column: _Parameter, number: float) -> bool:
    is_whole_if_need_be = column.get("type") != "integer" or number.is_integer()
    return is_whole_if_need_be and bool(column["low"] <= number <= column["high"])


def _parameter_reader(
    parameter: _Parameter, decimals: Decimals, wider_space: bool
) -> Callable[[str], Any]:
    if parameter.get("type") != "choice":
        return partial(_integer if parameter.get("type") == "integer" else _real, decimals)
    choices = Choices(parameter["values"], partial(_real, decimals))
    return partial(_any_choice, choices) if wider_space else choices.read


def _any_choice(choices: Choices, cell: str) -> Any:
    try:
        return choices.read(cell)
    except UnknownChoice:
        if not trim(cell):
            raise
        return cell


def _bare(cell: str) -> str:
    """Without the apostrophe that people type to keep a spreadsheet from rounding a number."""
    return trim(cell).removeprefix("'")


def _number(decimals: Decimals, cell: str) -> float:
    if isinstance(cell, StoredNumber):
        return float(cell)
    if not (text := _bare(cell)):
        raise ValueError("the cell is empty")
    return decimals.read(text)


def _value(decimals: Decimals, cell: str) -> float | None:
    return None if is_no_value(_bare(cell)) else _number(decimals, cell)


def _real(decimals: Decimals, cell: str) -> float:
    number = _number(decimals, cell)
    if not math.isfinite(number):
        raise ValueError(f"{trim(cell)[:80]!r} is not a finite number")
    return number


def _integer(decimals: Decimals, cell: str) -> int:
    if _DIGITS.fullmatch(text := _bare(cell)):
        return int(text)
    number = _real(decimals, cell)
    if not number.is_integer():
        raise ValueError(f"{text[:80]!r} is not a whole number")
    return int(number)


def _steps(decimals: Decimals, cell: str) -> int | None:
    return None if is_no_value(cell) or trim(cell).lower() == "nan" else _integer(decimals, cell)


def _metadata(cell: str) -> Any:
    """An export has a JSON object here. Anything else is a column of the user's own."""
    try:
        return json.loads(cell) if cell.startswith("{") else None
    except (ValueError, RecursionError):
        return None
