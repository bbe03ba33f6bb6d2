"""Checks a file's routine rows together, by column.

A row is routine if its point is in bounds, and it has either completed with finite numbers or
failed without a value. Any other is left to the checks of a single row, which alone refuse one.
"""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import repeat
from typing import Any

from trisect._shared.needs import DEFAULT_OBJECTIVE, is_output_name
from trisect_server import limits
from trisect_server.engine.records import Outcome, Result
from trisect_server.service.imports.rows import Earlier
from trisect_server.service.problem.definition import Definition
from trisect_server.service.problem.points import checked_points
from trisect_server.spreadsheet.trials import Columns, Trials, rows_without


def results(definition: Definition, trials: Trials) -> list[Earlier | None]:
    """One for each row, which is None unless the row is routine."""
    count = len(trials.numbers)
    if not _has_routine_outputs(definition, trials.outputs):
        return [None] * count
    points = checked_points(definition, trials.params, count)
    fields = {"seed": [None] * count, **trials.fields, "point": points}
    if definition.objective != DEFAULT_OBJECTIVE and definition.objective in definition.names:
        fields["value"] = _values_of_parameter(definition, points, fields["value"])
    unusual = {*_unusual_rows(definition, trials, fields)}
    incomplete = {*_incomplete_rows(definition, trials, fields)}
    if not (unusual or incomplete):
        return list(_completed(definition, fields, trials.outputs))
    completed = sorted({*range(count)} - unusual - incomplete)
    failed = [row for row in sorted(incomplete - unusual) if _has_plainly_failed(trials, row)]
    found: list[Earlier | None] = [None] * count
    for rows, read in ((completed, partial(_completed, definition)), (failed, _failed)):
        each_read = read(_only(fields, rows), _only(trials.outputs, rows))
        for row, each in zip(rows, each_read, strict=True):
            found[row] = each
    return found


def _has_routine_outputs(definition: Definition, outputs: Columns) -> bool:
    """Whether they are all there, and none is named like the objective or a parameter in use."""
    needed = {*definition.goal.outputs, *definition.objectives} - {*definition.names}
    return (
        outputs.keys() >= needed - {definition.objective}
        and outputs.keys().isdisjoint({definition.objective, *definition.parameters_named})
        and len(outputs) <= limits.OUTPUTS
        and all(map(is_output_name, outputs))
    )


def _values_of_parameter(
    definition: Definition, points: list[Any], told: list[float | None]
) -> list[float | None]:
    """None where the row tells another value than that of the parameter which is the objective."""
    own = (point and definition.parameter_value(definition.objective, point) for point in points)
    pairs = zip(told, own, strict=True)
    return [each if value is None else value if value == each else None for value, each in pairs]


def _unusual_rows(definition: Definition, trials: Trials, fields: Columns) -> Iterator[int]:
    """Whatever their outcome."""
    yield from rows_without(fields["point"])
    if any(fields["steps"]):
        most = (definition.rollout and definition.rollout.horizon) or limits.WHOLE
        yield from _where(not 0 <= (steps or 0) <= most for steps in fields["steps"])
    for column in (fields.get("metadata", []), *trials.standard_errors.values()):
        if column.count(None) < len(column):
            yield from _where(each is not None for each in column)


def _incomplete_rows(definition: Definition, trials: Trials, fields: Columns) -> Iterator[int]:
    """Those with another state, with a reason, or without a number that is needed."""
    for row, (state, reason) in enumerate(zip(fields["state"], fields["reason"], strict=True)):
        if state not in (None, "completed") or reason is not None:
            yield row
    needed = (trials.outputs[name] for name in definition.needed_outputs if name in trials.outputs)
    for column in (fields["value"], *needed):
        yield from (row for row, x in enumerate(column) if x is None or not math.isfinite(x))


def _has_plainly_failed(trials: Trials, row: int) -> bool:
    """Without a value, and with a reason that can be stored as it is."""
    state, value, reason = (trials.fields[name][row] for name in ("state", "value", "reason"))
    is_storable = not reason or (reason.isprintable() and len(reason) <= limits.REASON_CHARACTERS)
    return state == "failed" and value is None and is_storable


def _failed(fields: Columns, outputs: Columns) -> Iterator[Earlier | None]:
    found = (Result("failed", None, steps) for steps in fields["steps"])
    told, nothing = _by_row(outputs), repeat(None)
    points, reasons = fields["point"], fields["reason"]
    return map(Earlier, points, found, reasons, told, nothing, nothing, fields["seed"])


def _completed(
    definition: Definition, fields: Columns, outputs: Columns
) -> Iterator[Earlier | None]:
    """None for a row for which a constraint is undefined."""
    points, values, objective = fields["point"], fields["value"], definition.objective
    named = outputs | {objective: values}
    residuals = definition.goal.residuals_of_rows(points, named)
    others = [
        [definition.parameter_value(name, point) for point in points]
        if name in definition.names
        else outputs[name]
        for name in definition.objectives[1:]
    ]
    other_values = zip(*others, strict=True) if others else repeat(())
    outcomes: Iterator[Outcome] = repeat("completed")
    found = map(Result, outcomes, values, fields["steps"], residuals, other_values)
    is_output = objective != DEFAULT_OBJECTIVE and objective not in definition.names
    told, nothing = _by_row(named if is_output else outputs), repeat(None)
    rows = map(Earlier, points, found, nothing, told, nothing, nothing, fields["seed"])
    if not definition.goal.conditions:
        return rows
    return (None if math.inf in row.result.residuals else row for row in rows)


def _by_row(outputs: Columns) -> Iterable[dict[str, float] | None]:
    """Each row's finite outputs, or None if it has none."""
    if not outputs:
        return repeat(None)
    rows = map(zip, repeat(list(outputs)), zip(*outputs.values(), strict=True))
    if all(map(_is_finite, outputs.values())):
        return map(dict, rows)
    return (
        {name: each for name, each in row if each is not None and math.isfinite(each)} or None
        for row in rows
    )


def _is_finite(column: list[Any]) -> bool:
    return None not in column and all(map(math.isfinite, column))


def _where(flags: Iterable[bool]) -> list[int]:
    return [row for row, flag in enumerate(flags) if flag]


def _only(columns: Columns, rows: list[int]) -> Columns:
    return {name: [column[row] for row in rows] for name, column in columns.items()}
