"""Rows of cells, whatever kind of file they come from."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple, Protocol

from trisect_server.schemas import limits

# A title may stand above the header, but only so long a one.
ROWS_SEARCHED = 200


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


class Sheet(Protocol):
    def first_rows(self) -> Iterator[Row]:
        """Those that may be the header. A line of text comes once for each way to split it."""

    def rows_below(self, header: Row, is_comment: Callable[[Row], bool]) -> Iterator[Row]:
        """Text needs `is_comment`, since a quote in a comment opens no cell."""

    def may_exceed(self, rows: int) -> bool:
        """False if it is plain at a glance that there are no more rows than this."""


class Grid:
    """A sheet whose cells are already apart. `rows` starts from the top each time."""

    def __init__(self, rows: Callable[[], Iterable[list[str]]]) -> None:
        self._rows = rows

    def first_rows(self) -> Iterator[Row]:
        return islice(self._numbered(), ROWS_SEARCHED)

    def rows_below(self, header: Row, is_comment: Callable[[Row], bool]) -> Iterator[Row]:
        return (row for row in islice(self._numbered(), header.number, None) if not is_comment(row))

    def may_exceed(self, rows: int) -> bool:
        return False  # counting them would take as long as reading them

    def _numbered(self) -> Iterator[Row]:
        for number, cells in enumerate(self._rows(), 1):
            check_row_number(number)
            yield Row(number, cells)


def check_row_number(number: int) -> None:
    if number > limits.IMPORT_ROWS:
        raise too_many_rows(limits.IMPORT_ROWS)


def most_rows(parameters: int) -> int:
    return min(limits.IMPORT_ROWS, limits.IMPORT_VALUES // parameters)


def too_many_rows(most: int) -> TableTooLarge:
    return TableTooLarge(f"An import into this session takes at most {most:,} rows. Split it.")
