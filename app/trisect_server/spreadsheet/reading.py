"""Reads earlier results from a file, a column at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any, NamedTuple

from trisect._shared.column_finder import ColumnFinder
from trisect._shared.exports import NO_RESULT, is_no_value
from trisect._shared.needs import Needs
from trisect._shared.text import loosely, trim
from trisect_server.spreadsheet import cells
from trisect_server.spreadsheet.choices import Choices, UnknownChoice
from trisect_server.spreadsheet.decimals import Allowed, DecimalMark, Decimals
from trisect_server.spreadsheet.files import open_table
from trisect_server.spreadsheet.formulas import unguard
from trisect_server.spreadsheet.sheet import StoredNumber, UnreadableTable
from trisect_server.spreadsheet.table import Part, Table
from trisect_server.spreadsheet.trials import Columns, Trials, rows_without
from trisect_server.spreadsheet.writing import text_of

__all__ = ["UnreadableTable", "read_trials"]

_Parameter = Mapping[str, Any]
_Reader = Callable[[str], Any]
# What is wrong with the first unreadable cell of a row, by the row's place in its part.
_Faults = dict[int, str]


def read_trials(
    data: bytes,
    parameters: Sequence[_Parameter],
    decimal: DecimalMark | None = None,
    *,
    needs: Needs | None = None,
    renames: Mapping[str, str] | None = None,
    sheet: str | None = None,
    wider_space: bool = False,
) -> Iterator[Trials]:
    """Some rows at a time. Bounds and states are left for the caller to check.

    Without `needs`, the objective is `value` and no other output is needed.

    With `wider_space` the file may hold points outside the session's space. An unknown choice is
    then passed on as its text, and the bounds say nothing about how to read a number.
    """
    needs = needs or Needs.of({"parameters": parameters})
    finder = ColumnFinder(parameters, needs, renames)
    table = open_table(data, parameters, finder, sheet)
    decimals = Decimals(_numeric_cells(table, parameters, wider_space), table.separator, decimal)
    reader = _TrialReader(table, parameters, needs, decimals, wider_space)
    return (trials for part in table for trials in reader.read(part))


class _Column(NamedTuple):
    place: int
    # As messages call it.
    name: str
    read: _Reader
    # Whether `read` gives a cell that is a plain number as that float.
    is_real: bool = False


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
        self._decimals, self._is_text = decimals, bool(table.separator)
        self._parameters = {
            name: _parameter_column(place, parameter, decimals, wider_space)
            for parameter in parameters
            if (place := columns.parameters.get(name := parameter["name"])) is not None
        }
        value, output = partial(cells.read_value, decimals), partial(cells.read_output, decimals)
        self._fields = {}
        if "value" in index:
            self._fields["value"] = _Column(index["value"], columns.objective, value, is_real=True)
        fields: dict[str, _Reader] = {
            "state": lambda cell: columns.read_state(trim(cell)),
            "steps": partial(cells.read_steps, decimals),
            "reason": lambda cell: unguard(cell) if trim(cell) else None,
            "metadata": cells.read_metadata,
        }
        self._fields |= {
            name: _Column(index[name], name, read) for name, read in fields.items() if name in index
        }
        if columns.seed is not None:
            self._fields["seed"] = _Column(columns.seed, "seed", partial(cells.read_seed, decimals))
        # TRUE and FALSE may be outputs, but are no values of an objective.
        self._needed, self._others = (
            {
                name: _Column(
                    place, name, value if name in needs.other_objectives else output, is_real=True
                )
                for name, place in part.items()
            }
            for part in (columns.needed_outputs, columns.other_outputs)
        )
        self._errors = {
            name: _Column(place, f"standard_errors.{name}", value, is_real=True)
            for name, place in columns.standard_errors.items()
        }

    def read(self, part: Part) -> Iterator[Trials]:
        """The rows above the first faulty one come before its fault is raised."""
        faults: _Faults = {}
        blank = {name: [None] * len(part.numbers) for name in ("value", "state", "steps", "reason")}
        fields = blank | self._read(part, self._fields, faults)
        outputs = self._read(part, self._needed, faults)
        # Among outputs that nothing needs, a cell that is no number is passed over.
        outputs |= self._read(part, self._others, {})
        errors = self._read_errors(part, {"value": fields["value"], **outputs}, faults)
        params = self._read_params(part, fields["state"], faults)
        self._fail_rows_that_lack_numbers(part, fields, outputs)
        trials = Trials(part.numbers, fields, params, outputs, errors)
        first = min((row for row in faults if fields["state"][row] != NO_RESULT), default=None)
        if first != 0:
            yield trials if first is None else trials.above(first)
        if first is not None:
            raise UnreadableTable(faults[first])

    def _read(self, part: Part, columns: Mapping[str, _Column], faults: _Faults) -> Columns:
        return {key: self._read_column(part, column, faults) for key, column in columns.items()}

    def _read_column(self, part: Part, column: _Column, faults: _Faults) -> list[Any]:
        """A cell that cannot be read gives None, and is added to `faults`."""
        texts = part.columns[column.place]
        # In a workbook, a number and a text may be spelt alike and differ.
        read = cache(column.read) if self._is_text else column.read
        found: list[Any] = [None] * len(texts)
        if column.is_real and self._is_text:
            found = self._decimals.read_column(texts)
        else:
            with suppress(ValueError):
                return list(map(read, texts))
        for row in rows_without(found):
            try:
                found[row] = read(texts[row])
            except UnreadableTable as error:
                # It is about another row, which was read to learn the decimal mark.
                faults.setdefault(row, str(error))
            except ValueError as error:
                faults.setdefault(row, f"Row {part.numbers[row]}, column {column.name!r}: {error}.")
        return found

    def _fail_rows_that_lack_numbers(self, part: Part, fields: Columns, outputs: Columns) -> None:
        """The reason names the first cell that must have a number, and has none."""
        needed = [(column, outputs[name]) for name, column in self._needed.items()]
        if "value" in self._fields:
            needed.insert(0, (self._fields["value"], fields["value"]))
        states, reasons = fields["state"], fields["reason"]
        for (place, name, *_), numbers in needed:
            what = "The value" if name == "value" else f"The output `{name}`"
            for row in rows_without(numbers):
                if states[row] in (None, "completed"):
                    lack = f"{what} was {trim(part.columns[place][row]) or 'blank'}."
                    states[row], reasons[row] = "failed", reasons[row] or lack

    def _read_errors(self, part: Part, told: Columns, faults: _Faults) -> Columns:
        """The error of an output that a row lacks may be anything."""
        errors = {}
        for name, column in self._errors.items():
            own: _Faults = {}
            errors[name] = self._read_column(part, column, own)
            for row, fault in own.items():
                if name in told and told[name][row] is not None:
                    faults.setdefault(row, fault)
        return errors

    def _read_params(self, part: Part, states: list[Any], faults: _Faults) -> Columns:
        own: _Faults = {}
        params = self._read(part, self._parameters, own)
        for row in own.keys() - faults.keys():
            # In Optuna a trial can fail before it has all its parameters.
            texts = (trim(part.columns[column.place][row]) for column in self._parameters.values())
            if states[row] == "failed" and not all(texts):
                states[row] = NO_RESULT
            else:
                faults[row] = own[row]
        return params


def _numeric_cells(
    table: Table, parameters: Sequence[_Parameter], wider_space: bool
) -> Iterator[tuple[Sequence[str], Allowed]]:
    found, columns = table.columns, []
    for each in parameters:
        if each.get("type") != "choice" and each["name"] in found.parameters:
            bounds = {} if wider_space else {"low": each["low"], "high": each["high"]}
            allowed = Allowed(**bounds, is_whole=each.get("type") == "integer")
            columns.append((found.parameters[each["name"]], allowed))
    results = [found.index["value"]] if "value" in found.index else []
    columns += [(place, Allowed()) for place in (*results, *found.needed_outputs.values())]
    for part in table:
        for column, allowed in columns:
            texts = part.columns[column]
            if not table.separator:
                texts = tuple(text for text in texts if not isinstance(text, StoredNumber))
            yield texts, allowed


def _parameter_column(
    place: int, parameter: _Parameter, decimals: Decimals, wider_space: bool
) -> _Column:
    read = _present_reader(parameter, decimals, wider_space)
    choices = {loosely(text_of(value)) for value in parameter.get("values", ())}

    def read_unless_absent(cell: str) -> Any:
        is_blank = is_no_value(cell) or trim(cell).lower() == "nan"
        return None if is_blank and loosely(cell) not in choices else read(cell)

    is_real = parameter.get("type") not in ("integer", "choice")
    reader = read_unless_absent if parameter.get("when") else read
    return _Column(place, parameter["name"], reader, is_real)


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
