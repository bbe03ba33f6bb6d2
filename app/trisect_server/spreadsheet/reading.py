"""Reads earlier results from a file, into the rows that a JSON import would have."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from trisect._shared.column_finder import ColumnFinder
from trisect._shared.exports import NO_RESULT, is_no_value
from trisect._shared.needs import Needs
from trisect._shared.text import loosely, trim
from trisect_server.spreadsheet import cells
from trisect_server.spreadsheet.choices import Choices, UnknownChoice
from trisect_server.spreadsheet.decimals import DecimalMark, Decimals
from trisect_server.spreadsheet.files import open_table
from trisect_server.spreadsheet.formulas import unguard
from trisect_server.spreadsheet.sheet import Row, StoredNumber, UnreadableTable
from trisect_server.spreadsheet.table import Table
from trisect_server.spreadsheet.writing import text_of

__all__ = ["UnreadableTable", "read_trials"]

_Parameter = Mapping[str, Any]
_Reader = Callable[[str], Any]


def read_trials(
    data: bytes,
    parameters: Sequence[_Parameter],
    decimal: DecimalMark | None = None,
    *,
    needs: Needs | None = None,
    renames: Mapping[str, str] | None = None,
    sheet: str | None = None,
    wider_space: bool = False,
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each row with its number. Bounds and states are left for the caller to check.

    Without `needs`, the objective is `value` and no other output is needed.

    With `wider_space` the file may hold points outside the session's space. An unknown choice is
    then passed on as its text, and the bounds say nothing about how to read a number.
    """
    needs = needs or Needs.of({"parameters": parameters})
    finder = ColumnFinder(parameters, needs, renames)
    table = open_table(data, parameters, finder, sheet)
    decimals = Decimals(_numeric_cells(table, parameters, wider_space), table.separator, decimal)
    reader = _TrialReader(table, parameters, needs, decimals, wider_space)
    return ((row.number, reader.read(row)) for row in table)


class _Column(NamedTuple):
    place: int
    # As messages call it.
    name: str
    read: _Reader


class _TrialReader:
    def __init__(
        self,
        table: Table,
        parameters: Sequence[_Parameter],
        needs: Needs,
        decimals: Decimals,
        wider_space: bool,
    ) -> None:
        columns, index = table.columns, table.columns.index
        self._state, self._read_state = index.get("state"), columns.read_state
        self._parameters = {
            name: _Column(place, name, _parameter_reader(parameter, decimals, wider_space))
            for parameter in parameters
            if (place := columns.parameters.get(name := parameter["name"])) is not None
        }
        fields: dict[str, _Reader] = {
            "value": partial(cells.read_value, decimals),
            "steps": partial(cells.read_steps, decimals),
            "reason": lambda cell: unguard(cell) if trim(cell) else None,
            "metadata": cells.read_metadata,
        }
        self._fields = {
            name: _Column(index[name], columns.objective if name == "value" else name, read)
            for name, read in fields.items()
            if name in index
        }
        # TRUE and FALSE may be outputs, but are no values of an objective.
        self._needed, self._others = (
            {
                name: _Column(
                    place,
                    name,
                    partial(
                        cells.read_value if name in needs.other_objectives else cells.read_output,
                        decimals,
                    ),
                )
                for name, place in part.items()
            }
            for part in (columns.needed_outputs, columns.other_outputs)
        )
        self._errors = {
            name: _Column(place, f"standard_errors.{name}", partial(cells.read_value, decimals))
            for name, place in columns.standard_errors.items()
        }
        if columns.seed is not None:
            self._fields["seed"] = _Column(columns.seed, "seed", partial(cells.read_seed, decimals))

    def read(self, row: Row) -> dict[str, Any]:
        state = None if self._state is None else self._read_state(trim(row.cells[self._state]))
        trial: dict[str, Any] = {"value": None, "state": state, "steps": None, "reason": None}
        if state == NO_RESULT:
            return trial | {"params": {}}
        trial |= _cells(row, self._fields)
        outputs = _cells(row, self._needed)
        if state in (None, "completed") and (lack := self._lack(row, trial["value"], outputs)):
            trial |= {"state": "failed", "reason": trial["reason"] or lack}
        if self._needed or self._others:
            outputs |= _readable_cells(row, self._others)
            trial["outputs"] = {name: each for name, each in outputs.items() if each is not None}
        if self._errors:
            told = {"value": trial["value"], **outputs}
            own = {name: each for name, each in self._errors.items() if told.get(name) is not None}
            trial["standard_errors"] = _cells(row, own)
        try:
            return trial | {"params": _cells(row, self._parameters)}
        except UnreadableTable:
            # In Optuna a trial can fail before it has all its parameters.
            texts = (trim(row.cells[column.place]) for column in self._parameters.values())
            if state == "failed" and not all(texts):
                return trial | {"state": NO_RESULT, "params": {}}
            raise

    def _lack(self, row: Row, value: float | None, outputs: dict[str, Any]) -> str | None:
        """Names the first cell that must have a number, and has none."""
        lacking = [self._fields["value"]] if value is None and "value" in self._fields else []
        lacking += [self._needed[name] for name in outputs if outputs[name] is None]
        for place, name, _ in lacking:
            what = "The value" if name == "value" else f"The output `{name}`"
            return f"{what} was {trim(row.cells[place]) or 'blank'}."
        return None


def _cells(row: Row, columns: Mapping[str, _Column]) -> dict[str, Any]:
    found = {}
    for key, (place, name, read) in columns.items():
        try:
            found[key] = read(row.cells[place])
        except UnreadableTable:
            raise  # about another row, which was read to learn the decimal mark
        except ValueError as error:
            raise UnreadableTable(f"Row {row.number}, column {name!r}: {error}.") from None
    return found


def _readable_cells(row: Row, columns: Mapping[str, _Column]) -> dict[str, Any]:
    """For outputs that nothing needs, among which a cell that is no number is passed over."""
    found = {}
    for key, (place, _, read) in columns.items():
        if cell := row.cells[place]:
            with suppress(ValueError):
                found[key] = read(cell)
    return found


def _numeric_cells(
    table: Table, parameters: Sequence[_Parameter], wider_space: bool
) -> Iterator[tuple[str, Callable[[float], bool]]]:
    unbounded = {"low": -math.inf, "high": math.inf}
    numeric = [each for each in parameters if each.get("type") != "choice"]
    if wider_space:
        numeric = [{**each, **unbounded} for each in numeric]
    found = table.columns
    columns = [
        (found.parameters[each["name"]], partial(_allows, each))
        for each in numeric
        if each["name"] in found.parameters
    ]
    results = [found.index["value"]] if "value" in found.index else []
    columns += [
        (at, partial(_allows, unbounded)) for at in (*results, *found.needed_outputs.values())
    ]
    for row in table:
        for column, allows in columns:
            if not isinstance(row.cells[column], StoredNumber):
                yield row.cells[column], allows


def _allows(column: _Parameter, number: float) -> bool:
    is_whole_if_need_be = column.get("type") != "integer" or number.is_integer()
    return is_whole_if_need_be and bool(column["low"] <= number <= column["high"])


def _parameter_reader(parameter: _Parameter, decimals: Decimals, wider_space: bool) -> _Reader:
    read = _present_reader(parameter, decimals, wider_space)
    if not parameter.get("when"):
        return read
    choices = {loosely(text_of(value)) for value in parameter.get("values", ())}

    def read_unless_absent(cell: str) -> Any:
        is_blank = is_no_value(cell) or trim(cell).lower() == "nan"
        return None if is_blank and loosely(cell) not in choices else read(cell)

    return read_unless_absent


def _present_reader(parameter: _Parameter, decimals: Decimals, wider_space: bool) -> _Reader:
    if parameter.get("type") != "choice":
        return partial(
            cells.read_integer if parameter.get("type") == "integer" else cells.read_real, decimals
        )
    choices = Choices(parameter["values"], partial(cells.read_real, decimals))
    return partial(_any_choice, choices) if wider_space else choices.read


def _any_choice(choices: Choices, cell: str) -> Any:
    try:
        return choices.read(cell)
    except UnknownChoice:
        if not trim(cell):
            raise
        return cell
