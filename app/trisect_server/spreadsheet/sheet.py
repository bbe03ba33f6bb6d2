"""Rows of cells, whatever kind of file they come from."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import filterfalse, islice
from operator import itemgetter
from typing import NamedTuple, Protocol

from trisect._shared.text import trim
from trisect_server import limits

# A title may stand above the header, but only so long a one.
ROWS_SEARCHED = 200
# `1/s` is a unit.
_NUMBER_START = re.compile(r"'?[+\-−]?[.,]?\d(?!/[^\W\d])")
_OTHER_LINE = re.compile(rf"\n(?!{_NUMBER_START.pattern})")


class UnreadableTable(ValueError):
    """The message names the row and the cause."""


class TableTooLarge(UnreadableTable):
    """The message names the limit."""


class StoredNumber(str):
    """A cell that the file holds as a number, so that its point is surely a decimal point."""


class Row(NamedTuple):
    # As a spreadsheet shows it.
    number: int
    cells: list[str]
    # Empty unless the file is text.
    separator: str = ""


class Block(NamedTuple):
    """Rows that are handled together, since a step in Python for each row or cell is slow."""

    numbers: Sequence[int]
    cells: list[list[str]]

    @classmethod
    def of(cls, row: Row) -> "Block":
        return cls([row.number], [row.cells])

    def rows(self) -> Iterator[Row]:
        return map(Row, self.numbers, self.cells)

    def column(self, place: int) -> Iterator[str]:
        return map(itemgetter(place), self.cells)


IsComment = Callable[[Row], bool]


class Sheet(Protocol):
    def first_rows(self) -> Iterator[Row]:
        """Those that may be the header. A line of text comes once for each way to split it."""

    def rows_below(self, header: Row, width: int, is_comment: IsComment) -> Iterator[Block]:
        """Without comments, in which a quote opens no cell. A row may be cut at `width` cells."""

    def may_exceed(self, rows: int) -> bool:
        """Whether it is worth counting the rows first, as there may be more than this."""


class Grid:
    """A sheet whose cells are already apart."""

    def __init__(self, rows: Callable[[int | None], Iterable[list[str]]]) -> None:
        """`rows` starts from the top each time. It is told how many columns are needed."""
        self._rows = rows

    def first_rows(self) -> Iterator[Row]:
        return islice(self._numbered(None), ROWS_SEARCHED)

    def rows_below(self, header: Row, width: int, is_comment: IsComment) -> Iterator[Block]:
        rows = islice(self._numbered(width), header.number, None)
        return map(Block.of, filterfalse(is_comment, rows))

    def may_exceed(self, rows: int) -> bool:
        return False  # counting them would take as long as reading them

    def _numbered(self, width: int | None) -> Iterator[Row]:
        for number, cells in enumerate(self._rows(width), 1):
            check_row_number(number)
            yield Row(number, cells)


def starts_like_number(cell: str) -> bool:
    return _NUMBER_START.match(trim(cell)) is not None


def all_start_like_numbers(cells: Iterable[str]) -> bool:
    """It may also be false for a cell that has a space in front, or a line break."""
    return _OTHER_LINE.search("\n" + "\n".join(cells)) is None


def check_row_number(number: int) -> None:
    if number > limits.IMPORT_ROWS:
        raise too_many_rows(limits.IMPORT_ROWS)


def most_rows(parameters: int) -> int:
    return min(limits.IMPORT_ROWS, limits.IMPORT_VALUES // parameters)


def too_many_rows(most: int) -> TableTooLarge:
    return TableTooLarge(f"An import into this session takes at most {most:,} rows. Split it.")
