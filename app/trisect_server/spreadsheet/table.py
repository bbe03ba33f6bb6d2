"""A sheet's columns, and its trials as rows that are sure to line up with them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from trisect._shared.column_finder import Columns
from trisect._shared.text import listed, trim
from trisect_server.spreadsheet.header import Header
from trisect_server.spreadsheet.row_kinds import TrialRows
from trisect_server.spreadsheet.sheet import (
    Block,
    Row,
    Sheet,
    UnreadableTable,
    most_rows,
    too_many_rows,
)

_REMARK = re.compile(r"\s#")
# A part ends once it has this many rows, or cells.
_PART_ROWS, _PART_CELLS = 2000, 100_000


class Part(NamedTuple):
    """Some rows of a table, by column."""

    numbers: list[int]
    columns: list[tuple[str, ...]]

    @classmethod
    def of(cls, numbers: list[int], rows: list[list[str]]) -> "Part":
        return cls(numbers, list(zip(*rows, strict=False)))


class Table:
    """Iterating reads the sheet anew, so that no more than one part is held at a time."""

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

    def __iter__(self) -> Iterator[Part]:
        """The rows above a faulty one still come, so that the first fault in the file is named."""
        most = min(_PART_ROWS, _PART_CELLS // self._header_width)
        numbers: list[int] = []
        rows: list[list[str]] = []
        try:
            for block in self._lined_up():
                numbers += block.numbers
                rows += block.cells
                if len(rows) >= most:
                    yield Part.of(numbers, rows)
                    numbers, rows = [], []
        except UnreadableTable:
            if rows:
                yield Part.of(numbers, rows)
            raise
        if rows:
            yield Part.of(numbers, rows)

    def _lined_up(self) -> Iterator[Block]:
        """Each row reaches every column that was found."""
        for block in self._counted():
            if self._is_aligned(block):
                yield block
                continue
            for row in block.rows():
                cells = self._aligned(row) if self.separator else row.cells
                yield Block([row.number], [cells + [""] * (self.columns.width - len(cells))])

    def _counted(self) -> Iterator[Block]:
        room = self._most_rows
        for block in self._rows:
            if len(block.cells) > room:
                yield Block(block.numbers[:room], block.cells[:room])
                raise too_many_rows(self._most_rows)
            room -= len(block.cells)
            yield block

    def _is_aligned(self, block: Block) -> bool:
        """Whether each row has the header's cells, and no remark after them."""
        width = self._header_width
        has_width = {*map(len, block.cells)} == {width}
        return has_width and "#" not in "".join(block.column(width - 1))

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
