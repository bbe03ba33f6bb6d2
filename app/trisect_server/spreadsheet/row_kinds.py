"""Tells trials from the other rows of a sheet: comments, units, rules and repeated headers."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from trisect._shared.column_finder import Columns
from trisect._shared.exports import is_no_value
from trisect._shared.text import loosely, trim
from trisect_server.spreadsheet.header import Header
from trisect_server.spreadsheet.sheet import (
    Block,
    IsComment,
    Row,
    Sheet,
    UnreadableTable,
    all_start_like_numbers,
    starts_like_number,
)
from trisect_server.spreadsheet.writing import text_of

_EXCEL_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_SUMMARY = re.compile(r"(grand |sub)?totals?|sum|average|avg|mean|median|min(imum)?|max(imum)?")


class TrialRows:
    """Iterating reads the sheet anew."""

    def __init__(
        self,
        sheet: Sheet,
        header: Header,
        columns: Columns,
        parameters: Sequence[Mapping[str, Any]],
    ) -> None:
        self._sheet, self._header, self._columns = sheet, header, columns
        index = columns.parameters
        self._header_cells = self._trimmed(header.row.cells)
        self._has_labels = 0 not in columns.index.values()
        present = [parameter for parameter in parameters if parameter["name"] in index]
        self._choices = {
            index[parameter["name"]]: {loosely(text_of(value)) for value in parameter["values"]}
            for parameter in present
            if parameter.get("type") == "choice"
        }
        numeric = {index[parameter["name"]] for parameter in present} - self._choices.keys()
        self._has_numeric_parameter = bool(numeric)
        self.numeric_columns = numeric | {*columns.needed_outputs.values()}
        if "value" in columns.index:
            self.numeric_columns.add(columns.index["value"])

    def __iter__(self) -> Iterator[Block]:
        may_be_units, label_above = True, ""
        for block in self._below_header(self._is_comment):
            if len(block.cells) > 1 and self._has_only_trials(block):
                may_be_units, label_above = False, block.cells[-1][0]
                yield block
                continue
            for row in block.rows():
                if self._is_header(row.cells):  # as pasting one file under another leaves it
                    may_be_units = True
                elif self._has_number(row.cells):
                    self._refuse_summary(row, label_above)
                    may_be_units, label_above = False, row.cells[0]
                    yield Block.of(row)
                elif any(map(trim, row.cells)) and not _is_rule(row.cells):
                    if not (may_be_units and self._is_units(row.cells)):
                        yield Block.of(row)
                    may_be_units = False

    def _below_header(self, is_comment: IsComment) -> Iterator[Block]:
        return self._sheet.rows_below(self._header.row, self._columns.width, is_comment)

    def _has_only_trials(self, block: Block) -> bool:
        """Whether each row has a number in one column, and none is a header or a summary."""
        width = min(map(len, block.cells))
        reached = (column for column in sorted(self.numeric_columns) if column < width)
        full = next((each for each in reached if all_start_like_numbers(block.column(each))), None)
        if full is None:
            return False
        if full == 0 and not starts_like_number(self._header_cells[0]):
            return True
        labels = {*map(trim, block.column(0))}
        if self._header_cells[0] in labels and any(map(self._is_header, block.cells)):
            return False
        return not (self._has_labels and any(map(_is_summary, labels)))

    def _refuse_summary(self, row: Row, label_above: str) -> None:
        """A row of averages lies within the bounds, so it could pass for the best trial."""
        label = trim(row.cells[0])
        # Where the runs have names and not numbers, `max` may be one of them.
        if self._has_labels and _is_summary(label) and starts_like_number(label_above):
            raise UnreadableTable(
                f"Row {row.number} begins with {label!r}, like a row of totals. Remove it."
            )

    def _trimmed(self, cells: list[str]) -> list[str]:
        return [trim(cell) for cell in cells[: self._columns.width]]

    def _is_header(self, cells: list[str]) -> bool:
        starts_alike = bool(cells) and trim(cells[0]) == self._header_cells[0]
        return starts_alike and self._trimmed(cells) == self._header_cells

    def _has_number(self, cells: list[str]) -> bool:
        return any(
            column < len(cells) and starts_like_number(cells[column])
            for column in self.numeric_columns
        )

    def _is_units(self, cells: list[str]) -> bool:
        """A row without a number may yet be a trial: one that failed, or one of choices only."""
        cells = cells + [""] * (self._columns.width - len(cells))
        state = self._columns.index.get("state")
        if state is not None and not is_no_value(cells[state].strip("[]() ")):
            return False
        if any(cells[column].startswith("=") for column in self.numeric_columns):
            return False  # formulas without a result
        if self._has_numeric_parameter:
            return True
        return all(
            loosely(cells[column]) not in choices and is_no_value(cells[column].strip("[]() "))
            for column, choices in self._choices.items()
        )

    def _is_comment(self, row: Row) -> bool:
        if not _is_marked(row) or self._is_header(row.cells) or self._is_trial_despite_mark(row):
            return False
        if self._is_reordered_header(row.cells):
            raise UnreadableTable(
                f"Row {row.number} is a header with the columns in another order. "
                "Import the two parts of the file one at a time."
            )
        return True

    def _is_trial_despite_mark(self, row: Row) -> bool:
        """A choice, an error of Excel's and a run's label can begin with `#` too."""
        first = trim(row.cells[0])
        if len(row.cells) < self._columns.required_width:
            return False
        if 0 in self._choices and loosely(first) in self._choices[0]:
            return first != "#" or self._has_number(row.cells)
        if 0 in self.numeric_columns:
            return _EXCEL_ERROR.fullmatch(first) is not None
        if first[1:2] in ("", " ", "#") or not self._has_number(row.cells):
            return False
        if 0 in self._choices:  # a mistyped `#3` among `#1` and `#2` is an error, not a comment
            is_commented_out = loosely(first[1:]) in self._choices[0]
            return self._has_marked_choice and not is_commented_out
        if self._first_unmarked_label is None:
            return True
        if first[1].isdigit() and not starts_like_number(self._first_unmarked_label):
            raise UnreadableTable(
                f"Row {row.number}: {first[:80]!r} could be a label, or begin a comment. "
                "Remove the # from a label, or put a space after it in a comment."
            )
        return False

    @cached_property
    def _has_marked_choice(self) -> bool:
        return any(choice.startswith("#") for choice in self._choices[0])

    @cached_property
    def _first_unmarked_label(self) -> str | None:
        """None if every trial's first cell begins with `#`, which then marks no comment."""
        rows = (row for block in self._below_header(_is_marked) for row in block.rows())
        return next((trim(row.cells[0]) for row in rows if self._has_number(row.cells)), None)

    def _is_reordered_header(self, cells: list[str]) -> bool:
        if len(cells) < len(self._header_names):
            return False
        names = _bare_names(cells)
        return names != self._header_names and sorted(names) == sorted(self._header_names)

    @cached_property
    def _header_names(self) -> list[str]:
        return _bare_names(self._header.headings)


def _is_marked(row: Row) -> bool:
    return bool(row.cells) and trim(row.cells[0]).startswith("#")


def _is_summary(label: str) -> bool:
    return _SUMMARY.fullmatch(label.lower().rstrip(":.")) is not None


def _is_rule(cells: list[str]) -> bool:
    """A line that is only drawn, as in Markdown."""
    drawn = "".join(cells)
    return not drawn.strip("-=+:| ") and any("---" in cell or "===" in cell for cell in cells)


def _bare_names(cells: list[str]) -> list[str]:
    return [name for cell in cells if (name := loosely(cell).removeprefix("#").lstrip())]
