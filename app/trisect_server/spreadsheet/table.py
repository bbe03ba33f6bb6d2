"""The rows of a sheet that hold trials: not its comments, units, rules or repeated headers."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from trisect._shared.columns import ColumnError, ColumnFinder
from trisect._shared.exports import is_no_value
from trisect._shared.text import listed, loosely, trim
from trisect_server.spreadsheet.header import Header
from trisect_server.spreadsheet.sheet import Row, Sheet, UnreadableTable, most_rows, too_many_rows
from trisect_server.spreadsheet.writing import text_of

# `1/s` is a unit.
_NUMBER_START = re.compile(r"'?[+\-−]?[.,]?\d(?!/[^\W\d])")
_EXCEL_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_REMARK = re.compile(r"\s#")


class Table:
    """Iterating reads the sheet anew, so that no more than one row is held at a time."""

    def __init__(
        self,
        sheet: Sheet,
        header: Header,
        finder: ColumnFinder,
        parameters: Sequence[Mapping[str, Any]],
    ) -> None:
        try:
            self.columns = finder.find(header.headings)
        except ColumnError as error:
            raise UnreadableTable(f"Row {header.row.number}: {error}") from None
        self.separator = header.row.separator
        self._sheet, self._header = sheet, header
        self._header_cells = _without_blank_end(header.row.cells)
        self._most_rows = most_rows(len(parameters))
        index = self.columns.index
        self._required_width = 1 + max(index[name] for name in finder.required)
        self._width = 1 + max(index.values())
        present = [parameter for parameter in parameters if parameter["name"] in index]
        self._choices = {
            index[parameter["name"]]: {loosely(text_of(value)) for value in parameter["values"]}
            for parameter in present
            if parameter.get("type") == "choice"
        }
        numeric = {index[parameter["name"]] for parameter in present} - self._choices.keys()
        self._numeric = numeric | {index["value"]}

    def check_size(self) -> None:
        """Counting is much quicker than reading, and takes no memory."""
        if self._sheet.may_exceed(self._most_rows):
            for _ in self:
                pass

    def __iter__(self) -> Iterator[Row]:
        """Each row reaches every column that was found."""
        count, is_under_header = 0, True
        for row in self._sheet.rows_below(self._header.row, self._is_comment):
            if not self._has_number(row.cells):
                cells = _without_blank_end(row.cells)
                if cells == self._header_cells:  # as pasting one file under another leaves it
                    is_under_header = True
                    continue
                if not cells or _is_rule(cells) or (is_under_header and self._is_units(cells)):
                    continue
            count, is_under_header = count + 1, False
            if count > self._most_rows:
                raise too_many_rows(self._most_rows)
            yield self._fitted(row)

    def _has_number(self, cells: list[str]) -> bool:
        for column in self._numeric:
            if column < len(cells) and _NUMBER_START.match(trim(cells[column])):
                return cells[column] != self._header.headings[column]
        return False

    def _is_units(self, cells: list[str]) -> bool:
        """A row without a number may yet be a trial, if its parameters are all choices."""
        state = self.columns.index.get("state", len(cells))
        if state < len(cells) and not is_no_value(cells[state].strip("[]()")):
            return False
        choices = (cells[column] for column in self._choices if column < len(cells))
        if not all(is_no_value(cell.strip("[]()")) for cell in choices):
            return False
        numeric = [cells[column] for column in self._numeric if column < len(cells)]
        if any(cell.startswith("=") for cell in numeric):
            return False
        return len(self._numeric) > 1 or not all(map(is_no_value, numeric))

    def _is_comment(self, row: Row) -> bool:
        first = trim(row.cells[0]) if row.cells else ""
        if not first.startswith("#") or _without_blank_end(row.cells) == self._header_cells:
            return False
        if self._is_trial_despite_mark(row, first):
            return False
        if self._is_reordered_header(row.cells):
            raise UnreadableTable(
                f"Row {row.number} is a header with the columns in another order. "
                "Import the two parts of the file one at a time."
            )
        return True

    def _is_trial_despite_mark(self, row: Row, first: str) -> bool:
        """A choice, an error of Excel's and a run's label can begin with `#` too."""
        if len(row.cells) < self._required_width:
            return False
        if 0 in self._choices and loosely(first) in self._choices[0]:
            return first != "#" or self._has_number(row.cells)
        if 0 in self._numeric:
            return _EXCEL_ERROR.fullmatch(first) is not None
        if first[1:2] in ("", " ", "#") or not self._has_number(row.cells):
            return False
        if 0 in self._choices:  # a mistyped `#3` among `#1` and `#2` is an error, not a comment
            is_disabled = loosely(first[1:]) in self._choices[0]
            return not is_disabled and any(choice.startswith("#") for choice in self._choices[0])
        if self._first_unmarked_label is None:
            return True
        if first[1].isdigit() and not _NUMBER_START.match(self._first_unmarked_label):
            raise UnreadableTable(
                f"Row {row.number}: {first[:80]!r} could be a label, or begin a comment. "
                "Remove the # from a label, or put a space after it in a comment."
            )
        return False

    @cached_property
    def _first_unmarked_label(self) -> str | None:
        """None if every trial's first cell begins with `#`, which then marks no comment."""
        rows = self._sheet.rows_below(
            self._header.row, lambda row: not row.cells or trim(row.cells[0]).startswith("#")
        )
        return next((trim(row.cells[0]) for row in rows if self._has_number(row.cells)), None)

    def _is_reordered_header(self, cells: list[str]) -> bool:
        if len(cells) < self._required_width:
            return False
        names = _bare_names(cells)
        return names != self._header_names and sorted(names) == sorted(self._header_names)

    @cached_property
    def _header_names(self) -> list[str]:
        return _bare_names(self._header.headings)

    def _fitted(self, row: Row) -> Row:
        """Refuses a row whose cells may have slipped out of their columns."""
        number, cells, separator = row
        width = len(self._header.headings)
        if separator and len(cells) >= width:
            cells = self._without_remark(cells, width)
            if any(map(trim, cells[width:])):
                raise UnreadableTable(
                    f"Row {number} has {len(cells)} cells, but the header has {width}. "
                    f"A cell that holds {separator!r} must be in quotes."
                )
        elif separator and len(cells) < self._required_width:
            raise UnreadableTable(
                f"Row {number} has only {len(cells)} of the header's {width} cells: "
                f"{listed(cells)}."
            )
        return Row(number, cells + [""] * (self._width - len(cells)), separator)

    def _without_remark(self, cells: list[str], width: int) -> list[str]:
        """A comment may follow the last cell."""
        last = cells[width - 1]
        if "#" in last and width - 1 in self._numeric and (remark := _REMARK.search(last)):
            return [*cells[: width - 1], last[: remark.start()]]
        if len(cells) > width and trim(cells[width]).startswith("#"):
            return cells[:width]
        return cells


def _without_blank_end(cells: list[str]) -> list[str]:
    trimmed = [trim(cell) for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return trimmed


def _is_rule(cells: list[str]) -> bool:
    """A line drawn under the header, as in Markdown."""
    drawn = "".join(cells)
    return not drawn.strip("-=+:| ") and any("---" in cell or "===" in cell for cell in cells)


def _bare_names(cells: list[str]) -> list[str]:
    return [name for cell in cells if (name := loosely(cell).removeprefix("#").lstrip())]
