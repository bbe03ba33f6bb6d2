"""A sheet's columns, and its trials as rows that are sure to line up with them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from trisect._shared.column_finder import Columns
from trisect._shared.text import listed, trim
from trisect_server.spreadsheet.header import Header
from trisect_server.spreadsheet.row_kinds import TrialRows
from trisect_server.spreadsheet.sheet import Row, Sheet, UnreadableTable, most_rows, too_many_rows

_REMARK = re.compile(r"\s#")


class Table:
    """Iterating reads the sheet anew, so that no more than one row is held at a time."""

    def __init__(
        self,
        sheet: Sheet,
        header: Header,
        columns: Columns,
        parameters: Sequence[Mapping[str, Any]],
    ) -> None:
        self.columns = columns
        self.separator = header.row.separator
        self._header_width = len(header.headings)
        self._rows = TrialRows(sheet, header, columns, parameters)
        self._most_rows = most_rows(len(parameters))
        if sheet.may_exceed(self._most_rows):
            # Counting is much quicker than reading, and takes no memory.
            for _ in self._counted():
                pass

    def __iter__(self) -> Iterator[Row]:
        """Each row reaches every column that was found."""
        for row in self._counted():
            cells = self._aligned(row) if self.separator else row.cells
            yield Row(row.number, cells + [""] * (self.columns.width - len(cells)), self.separator)

    def _counted(self) -> Iterator[Row]:
        for count, row in enumerate(self._rows, 1):
            if count > self._most_rows:
                raise too_many_rows(self._most_rows)
            yield row

    def _aligned(self, row: Row) -> list[str]:
        """Refuses a line of text whose cells may have slipped out of their columns."""
        width = self._header_width
        cells = self._without_remark(row.cells) if len(row.cells) >= width else row.cells
        if any(map(trim, cells[width:])):
            raise UnreadableTable(
                f"Row {row.number} has {len(cells)} cells, but the header has {width}. "
                f"A cell that holds {self.separator!r} must be in quotes."
            )
        if len(cells) < self.columns.required_width:
            raise UnreadableTable(
                f"Row {row.number} has only {len(cells)} of the header's {width} cells: "
                f"{listed(cells)}."
            )
        return cells

    def _without_remark(self, cells: list[str]) -> list[str]:
        """A comment may follow the last cell."""
        last = self._header_width - 1
        if last in self._rows.numeric_columns and (remark := _REMARK.search(cells[last])):
            return [*cells[:last], cells[last][: remark.start()]]
        mark = "#" if self.separator == " " else "# "
        if len(cells) > last + 1 and cells[last + 1].startswith(mark):
            return cells[: last + 1]
        return cells
