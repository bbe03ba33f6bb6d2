"""Reads and checks the rows of an import, before anything is written."""

from typing import Any

from pydantic import ValidationError

from trisect._shared.columns import ColumnError, Targets, parse_renames, translate_trial
from trisect._shared.needs import Needs
from trisect_server import limits
from trisect_server.schemas import replies
from trisect_server.schemas.trials import Import, ImportedTrial
from trisect_server.service.errors import Refusal, invalid, malformed
from trisect_server.service.imports import routine
from trisect_server.service.imports.rows import Earlier, Options, Rows
from trisect_server.service.problem.definition import Definition
from trisect_server.service.problem.points import MissingParameter, OutOfBounds, checked_point
from trisect_server.service.work import leases
from trisect_server.service.work.findings import finding_of
from trisect_server.spreadsheet.reading import UnreadableTable, read_trials
from trisect_server.spreadsheet.sheet import TableTooLarge, most_rows, too_many_rows
from trisect_server.spreadsheet.trials import Trials, rows_without

_SKIP_ADVICE = (
    "Create a session with wider bounds, or leave such rows out with --skip-out-of-bounds "
    "(over HTTP and in Python, skip_out_of_bounds)."
)


def check_json_size(data: bytes) -> None:
    """Before it is parsed, since `{}` takes thirty times its size in memory."""
    if data.count(b'"params"') > limits.IMPORT_ROWS:
        raise Refusal("too_large", str(too_many_rows(limits.IMPORT_ROWS)))
    # A listed trial has three objects, and some twenty values beside its parameters.
    objects, values = data.count(b"{") + data.count(b"["), data.count(b",")
    if objects > 4 * limits.IMPORT_ROWS or values > 2 * limits.IMPORT_VALUES:
        raise Refusal("too_large", "The body holds too many objects or values. Split it.")


def from_json(definition: Definition, document: dict[str, Any], options: Options) -> Rows:
    _require_no_embedding(definition)
    if options.sheet is not None:
        raise invalid("sheet", "The body is JSON, which has no sheets.")
    targets = Targets(Needs.of(definition.problem))
    renames = targets.of_renames(_renames(targets, options))
    if isinstance(trials := document.get("trials"), list):
        if len(trials) > (most := most_rows(len(definition.names))):
            raise Refusal("too_large", str(too_many_rows(most)))
        trials = [translate_trial(trial, renames, targets) for trial in trials]
        document = document | {"trials": trials}
    try:
        given = Import.model_validate(document).trials
    except ValidationError as error:
        raise malformed(error.errors()) from None
    checker = _Checker(definition, options)
    for index, row in enumerate(given):
        checker.check(f"trials[{index}].", row)
    return checker.rows


def from_table(definition: Definition, data: bytes, options: Options) -> Rows:
    """From delimited text, or from a workbook."""
    _require_no_embedding(definition)
    needs = Needs.of(definition.problem)
    try:
        table = read_trials(
            data,
            definition.problem["parameters"],
            options.decimal,
            needs=needs,
            renames=_renames(Targets(needs), options),
            sheet=options.sheet,
            wider_space=options.skip_out_of_bounds,
        )
        checker = _Checker(definition, options)
        for trials in table:
            checker.check_together(trials)
        return checker.rows
    except TableTooLarge as error:
        raise Refusal("too_large", str(error)) from None
    except UnreadableTable as error:
        raise Refusal(
            "invalid_request", str(error), [{"field": "body", "message": str(error)}]
        ) from None


def _renames(targets: Targets, options: Options) -> dict[str, str]:
    try:
        renames = parse_renames(
            options.columns,
            [*targets.parameters, *targets.needs.parameters, *targets.needs.outputs],
        )
        targets.of_renames(renames)  # which refuses an unknown name
    except ColumnError as error:
        raise invalid("column", str(error)) from None
    return renames


def _validated(number: int, row: dict[str, Any]) -> tuple[str, ImportedTrial]:
    where = f"row {number}, "
    try:
        return where, ImportedTrial.model_validate(row)
    except ValidationError as error:
        raise malformed(error.errors(), within=where) from None


def _require_no_embedding(definition: Definition) -> None:
    if definition.problem["embedding"]:
        raise invalid(
            "trials",
            "A session with an embedding searches a subspace, in which these points do not lie. "
            "Import them into a session without one.",
        )


class _Checker:
    """Collects the rows that pass, in their order."""

    def __init__(self, definition: Definition, options: Options) -> None:
        self.rows = Rows(out_of_bounds=0 if options.skip_out_of_bounds else None)
        self._definition = definition
        # How many more values of parameters and outputs it takes.
        self._room = limits.IMPORT_VALUES

    def check_together(self, trials: Trials) -> None:
        count, width = len(trials.numbers), len(self._definition.names)
        found: list[Earlier | None] = [None] * count
        if count * (width + len(trials.outputs) + len(trials.standard_errors)) <= self._room:
            found = routine.results(self._definition, trials)
        start = 0
        for row in (*rows_without(found), count):
            self.rows.results += filter(None, found[start:row])
            self.rows.count += row - start
            lacking = sum(column[start:row].count(None) for column in trials.outputs.values())
            self._room -= (row - start) * (width + len(trials.outputs)) - lacking
            if row < count:
                self.check(*_validated(trials.numbers[row], trials.as_json(row)))
            start = row + 1

    def check(self, where: str, row: ImportedTrial) -> None:
        """`where` is the words that say where it stands."""
        definition, rows = self._definition, self.rows
        rows.count += 1
        self._room -= (
            len(definition.names) + len(row.outputs or ()) + len(row.standard_errors or ())
        )
        if self._room < 0:
            raise Refusal(
                "too_large",
                f"An import takes at most {limits.IMPORT_VALUES:,} values of parameters and "
                "outputs. Split it.",
            )
        try:
            if outcome := _outcome(definition, row):
                point = checked_point(definition, row.params, "params.")
                finding = finding_of(definition, point, outcome, row)
                rows.results.append(Earlier.of(point, finding, row.metadata, row.seed))
        except OutOfBounds as outside:
            if rows.out_of_bounds is None:
                raise invalid(where + outside.field, f"{outside.message} {_SKIP_ADVICE}") from None
            rows.out_of_bounds += 1
        except Refusal as refusal:
            if isinstance(refusal, MissingParameter) and _may_lack(definition, row, refusal.name):
                return
            error = refusal.errors[0]
            raise invalid(where + error["field"], error["message"]) from None


def _may_lack(definition: Definition, row: ImportedTrial, name: str) -> bool:
    """In Optuna a trial can fail before it has its conditional parameters. It has no point."""
    return row.state == "failed" and bool(definition.parameters[definition.names.index(name)].when)


def _outcome(definition: Definition, row: ImportedTrial) -> replies.Outcome | None:
    """None for a row that holds no result."""
    state = row.state or "completed"
    if state == "queued" or state == "running":
        return None
    if state == "truncated":
        if definition.rollout is None:
            return None  # part of a sum says nothing without the rule that stopped it
        if row.steps is None:
            raise invalid("steps", "A truncated trial needs the steps after which it stopped.")
    has_result = (
        row.value is not None or row.outputs or definition.objective in definition.parameters_named
    )
    if not has_result and state != "failed":
        raise invalid("value", "It is missing. Give it, set `state` to failed, or remove the row.")
    leases.check_steps(definition.rollout, row.steps)
    return state
