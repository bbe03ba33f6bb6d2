"""Finds the header of a sheet, which may stand under a title or inside a comment."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from trisect._shared.column_finder import ColumnFinder
from trisect._shared.text import trim
from trisect_server import limits
from trisect_server.spreadsheet.formulas import unguard
from trisect_server.spreadsheet.sheet import Row, Sheet, TableTooLarge, starts_like_number

# The search gives up after this many cells, so that a wide file without a header is soon refused.
# A long cell counts as several.
_CELLS_SEARCHED = 4 * limits.IMPORT_COLUMNS


class Header(NamedTuple):
    # If the header takes two rows, this is the second.
    row: Row
    headings: list[str]
    missing_columns: int


def find_header(sheet: Sheet, finder: ColumnFinder) -> Header | None:
    """The first row that names every required column, or else the one that names the most."""
    best: Header | None = None
    for header in _candidates(sheet, finder):
        if best and not best.missing_columns and _holds_data(header.row, below=best.row):
            break
        if best is None or _rank(header) < _rank(best):
            best = header
        # A comment or a sentence may name the columns too, so the search then goes on to the data.
        if _rank(best) == (0, False, 0):
            break
    return best


def _candidates(sheet: Sheet, finder: ColumnFinder) -> Iterator[Header]:
    above: dict[str, Row] = {}
    searched = 0
    for row in sheet.first_rows():
        if searched > _CELLS_SEARCHED:
            return
        searched += len(row.cells) + sum(map(len, row.cells)) // 64
        if any(map(trim, row.cells)):
            headings = _headings(row, above.get(row.separator))
            above[row.separator] = row
            yield Header(row, headings, finder.count_missing(headings))


def _is_commented(row: Row) -> bool:
    return trim(row.cells[0]).startswith("#")


def _holds_data(row: Row, below: Row) -> bool:
    is_later = row.number > below.number
    return is_later and not _is_commented(row) and any(map(starts_like_number, row.cells))


def _rank(header: Header) -> tuple[int, bool, int]:
    """Of two rows that name as much, a comment and a long sentence are the less likely headers."""
    words = len(header.headings) if header.row.separator == " " else 0
    return header.missing_columns, _is_commented(header.row), words


def _headings(row: Row, above: Row | None) -> list[str]:
    cells = row.cells
    if len(cells) > limits.IMPORT_COLUMNS:
        raise TableTooLarge(f"Row {row.number} has over {limits.IMPORT_COLUMNS:,} columns.")
    if row.separator == " ":
        cells = cells[cells[0] in ("#", "%") : None if cells[-1] else -1]
    if above and {"params", "state"} <= {*above.cells}:
        return _join_levels(above.cells, cells)
    return [unguard(cell) for cell in cells]


def _join_levels(upper: list[str], lower: list[str]) -> list[str]:
    """Optuna's `multi_index` puts `params` in one row, and the names in the next."""
    headings, group = [], ""
    for first, second in zip_longest(upper, lower, fillvalue=""):
        group = first or group  # a workbook merges the cells of a group
        headings.append(f"{group}_{second}" if second else first)
    return headings
