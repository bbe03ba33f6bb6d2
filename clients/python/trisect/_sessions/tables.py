"""Trials to and from tables."""

import math
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from trisect._errors import InvalidRequest, invalid
from trisect._records import SessionInfo, TrialRecord
from trisect._shared.column_finder import ColumnFinder
from trisect._shared.columns import ColumnError, Targets, translate_trial
from trisect._shared.exports import NO_RESULT, as_flag, flatten_optuna, is_no_value
from trisect._shared.headings import DETAILS, Headings
from trisect._shared.needs import Needs
from trisect._shared.text import loosely
from trisect._values import NotANumber, as_output, given

if TYPE_CHECKING:
    import pandas

_TIMES = ("created_at", "started_at", "finished_at")
_IMPORTED = ("value", "state", "steps", "reason")


def as_dataframe(trials: list[TrialRecord], session: SessionInfo) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_dataframe() needs pandas: pip install pandas") from error
    headings = Headings([parameter["name"] for parameter in session.parameters])
    names = headings.parameters.values()
    outputs = headings.of_outputs(session.get("outputs", []))
    feasibility = headings.feasibility if session.get("constraints") else {}
    if added := [*outputs.values(), *feasibility.values()]:
        columns = ["id", "state", *names, "value", *added, *DETAILS]  # as in the CSV file
    else:
        columns = ["id", "state", "value", *names, *DETAILS]
    errors = {name: headings.error_prefix + name for name in session.get("standard_errors", [])}
    seed = {"seed": headings.seed} if session.get("noise") else {}
    columns += [*seed.values(), *errors.values()]
    rows = [
        trial
        | {headings.parameters[name]: value for name, value in trial.params.items()}
        | {heading: trial.outputs.get(name) for name, heading in outputs.items()}
        | {heading: trial[field] for field, heading in (feasibility | seed).items()}
        | {heading: trial["standard_errors"].get(name) for name, heading in errors.items()}
        for trial in trials
    ]
    frame = pandas.DataFrame(rows, columns=columns)
    for column in _TIMES:
        frame[column] = pandas.to_datetime(frame[column], utc=True, format="ISO8601")
    types: dict[str, Any] = dict.fromkeys(("value", *outputs.values(), *errors.values()), float)
    types |= dict.fromkeys(seed.values(), "Int64")
    types |= {feasibility["feasible"]: "boolean"} if feasibility else {}
    return frame.astype(types | {"steps": "Int64", "evaluation": "Int64"})


def as_import(
    trials: Any, session: SessionInfo, columns: Mapping[str, str] | None = None
) -> list[Any]:
    """Takes the API's rows, another session's trials, or flat rows as in a DataFrame.

    `columns` gives a heading the name of a parameter, an output, or a field such as `value`.
    """
    repeated_keys: list[Any] = []
    if hasattr(trials, "to_dict"):
        trials, repeated_keys = _records(trials)
    rows = [flatten_optuna(row) if _is_from_optuna(row) else row for row in trials]
    renames = {str(heading): name for heading, name in (columns or {}).items()}
    keys = [*{key: None for row in rows if _is_flat(row) for key in row}]
    targets = Targets(Needs.of(session))
    try:
        renamed = targets.of_renames(renames)
        reader = _FlatRows(keys + repeated_keys, session, targets.needs, renames) if keys else None
    except ColumnError as error:
        errors = [{"field": "trials", "message": str(error)}]
        raise InvalidRequest(f"trials: {error}", 422, "invalid_request", errors) from None
    return [
        reader.read(row)
        if reader and _is_flat(row)
        else _with_plain_outputs(translate_trial(row, renamed, targets), targets.needs)
        for row in rows
    ]


def _with_plain_outputs(row: Any, needs: Needs) -> Any:
    if not (isinstance(row, Mapping) and isinstance(row.get("outputs"), Mapping)):
        return row
    return {**row, "outputs": _plain_outputs(row["outputs"], needs)}


def _plain_outputs(cells: Mapping[Any, Any], needs: Needs) -> dict[Any, Any]:
    for name in cells.keys() & needs.objectives:
        if as_flag(str(cells[name])) is not None:
            raise invalid("trials", f"The objective {name!r} must be a number, not {cells[name]}.")
    return {name: _output(cell) for name, cell in cells.items()}


def _records(frame: Any) -> tuple[list[dict[Any, Any]], list[Any]]:
    """The rows, and the headings that several columns have, of which a row shows only one."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()  # a parameter may be the index
    # Optuna's `multi_index` gives headings such as ("params", "x") and ("value", "").
    keys = ["_".join(filter(None, map(str, k))) if isinstance(k, tuple) else k for k in frame]
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    repeated = [key for key, count in Counter(keys).items() if count > 1]
    return [dict(zip(keys, row, strict=True)) for row in cells], repeated


def _is_from_optuna(row: Any) -> bool:
    return isinstance(row, Mapping) and row.keys() >= {"number", "datetime_start", "params"}


def _is_flat(row: Any) -> bool:
    return isinstance(row, Mapping) and not isinstance(row.get("params"), Mapping)


class _FlatRows:
    """Turns rows that have a key for each parameter into those that the API takes."""

    def __init__(
        self, keys: list[Any], session: SessionInfo, needs: Needs, renames: dict[str, str]
    ) -> None:
        self._needs, names = needs, needs.parameters
        finder = ColumnFinder(session.parameters, needs, renames)
        if "value" not in keys and "state" in keys and {*keys} <= {*names, *_IMPORTED}:
            keys = [*keys, "value"]  # they may all have failed
        if {*finder.required.values()} <= {*keys}:
            # Keys that are spelt exactly are code, not typing: `Steps` is then another column.
            known = (*names, *needs.outputs, *_IMPORTED)
            exact, loose = {*known, *renames}, {*map(loosely, known)}
            keys = [key for key in keys if key in exact or loosely(str(key)) not in loose]
        columns = finder.find([str(key) for key in keys])
        self._read_state = columns.read_state
        key_of = {name: keys[column] for name, column in columns.index.items()}
        self._parameters = {name: keys[column] for name, column in columns.parameters.items()}
        conditional = {each["name"] for each in session.parameters if each.get("when")}
        self._always_there = self._parameters.keys() - conditional
        self._fields = {name: key_of[name] for name in _IMPORTED if name in key_of}
        self._needed = {name: keys[column] for name, column in columns.needed_outputs.items()}
        self._others = {name: keys[column] for name, column in columns.other_outputs.items()}
        self._errors = {name: keys[column] for name, column in columns.standard_errors.items()}
        self._seed = None if columns.seed is None else keys[columns.seed]

    def read(self, row: Mapping[Any, Any]) -> dict[str, Any]:
        params = {name: row[key] for name, key in self._parameters.items() if key in row}
        fields = given(**{name: _present(row.get(key)) for name, key in self._fields.items()})
        state = fields.pop("state", None)
        # Optuna's own `TrialState` is a number with a name.
        state = None if state is None else self._read_state(str(getattr(state, "name", state)))
        # In Optuna a trial can fail before it has all its parameters.
        lacks_point = any(_present(params.get(name)) is None for name in self._always_there)
        if state == NO_RESULT or (state == "failed" and lacks_point):
            return {"params": {}, "state": NO_RESULT}
        if isinstance(fields.get("value"), str) and is_no_value(fields["value"]):
            del fields["value"]
        outputs = self._outputs(row)
        if state in (None, "completed") and (lacking := self._lacking(row, fields, outputs)):
            state, fields = "failed", {"reason": f"{lacking} was missing."} | fields
        told = {"value": fields.get("value"), **outputs}
        errors = {
            name: _output(row.get(key))
            for name, key in self._errors.items()
            if told.get(name) is not None
        }
        fields |= given(standard_errors=errors or None, seed=_seed(row.get(self._seed)))
        return {"params": params, **fields, **given(outputs=outputs or None, state=state)}

    def _outputs(self, row: Mapping[Any, Any]) -> dict[str, Any]:
        """Of those that nothing needs, only the numbers."""
        others = {name: _output(row.get(key)) for name, key in self._others.items()}
        cells = {name: row[key] for name, key in self._needed.items() if key in row}
        needed = _plain_outputs(cells, self._needs)
        return needed | {name: each for name, each in others.items() if isinstance(each, float)}

    def _lacking(
        self, row: Mapping[Any, Any], fields: Mapping[str, Any], outputs: Mapping[str, Any]
    ) -> str | None:
        """The first needed cell that is empty. A key that is absent is for the server to refuse."""
        if "value" in self._fields.keys() - fields and self._fields["value"] in row:
            return "The value"
        return next((f"The output `{name}`" for name in outputs if outputs[name] is None), None)


def _output(cell: Any) -> Any:
    """A number, or None for no value. Anything else is left for the server to refuse."""
    if isinstance(cell, str) and is_no_value(cell):
        return None
    if isinstance(cell, str) and (flag := as_flag(cell)) is not None:
        return flag
    with suppress(NotANumber):
        return _present(as_output(cell, ""))
    return cell


def _seed(cell: Any) -> int | None:
    """Anything but a whole number is a column of the user's own."""
    number = _output(cell)
    is_whole = isinstance(number, float) and number.is_integer() and 0 <= number < 2**53
    return int(number) if is_whole else None


def _present(cell: Any) -> Any:
    """None for NaN and for the marks that pandas puts where a cell has nothing."""
    is_nan = isinstance(cell, float) and math.isnan(cell)
    return None if is_nan or type(cell).__name__ in ("NAType", "NaTType") else cell
