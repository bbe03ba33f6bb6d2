"""Trials as a file gives them, by column."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from trisect._shared.exports import NO_RESULT

# Each has an entry for each row, which is None where the row has nothing.
Columns = dict[str, list[Any]]


class Trials(NamedTuple):
    # Of the rows, as a spreadsheet shows them.
    numbers: list[int]
    # Always `value`, `state`, `steps` and `reason`; `metadata` and `seed` if the file has them.
    fields: Columns
    params: Columns
    outputs: Columns
    standard_errors: Columns

    def above(self, row: int) -> "Trials":
        numbers, *groups = self
        cut = ({name: column[:row] for name, column in group.items()} for group in groups)
        return Trials(numbers[:row], *cut)

    def as_json(self, row: int) -> dict[str, Any]:
        """As a JSON import would have it. Rows count from 0."""
        if self.fields["state"][row] == NO_RESULT:
            return {"value": None, "state": NO_RESULT, "steps": None, "reason": None, "params": {}}
        trial = _at(self.fields, row)
        outputs = {name: each for name, each in _at(self.outputs, row).items() if each is not None}
        if self.outputs:
            trial["outputs"] = outputs
        if self.standard_errors:
            told, errors = {"value": trial["value"], **outputs}, _at(self.standard_errors, row)
            trial["standard_errors"] = {
                name: error for name, error in errors.items() if told.get(name) is not None
            }
        return trial | {"params": _at(self.params, row)}


def rows_without(column: Sequence[Any]) -> list[int]:
    """Those where it has None."""
    if all(column):  # which is far quicker
        return []
    return [row for row, entry in enumerate(column) if entry is None]


def _at(columns: Columns, row: int) -> dict[str, Any]:
    return {name: column[row] for name, column in columns.items()}
