"""Numbers with a decimal point or comma, and perhaps their thousands marked."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Literal

from trisect._shared.numbers import parse_number
from trisect._shared.text import trim

DecimalMark = Literal["point", "comma"]

_MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}
_EITHER_WAY = re.compile(r"[+\-−]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(
    r"([+\-−]?[1-9]\d{0,2}(?P<thousands>[.,'’ \u00a0\u2009\u202f])\d{3}(?:(?P=thousands)\d{3})*)"
    r"((?!(?P=thousands))[.,]\d*)?"
)


class Decimals:
    """Reads one file's numbers. Only `1.234` and `1,234` need the rest of the file to be read."""

    def __init__(
        self,
        cells: Iterable[tuple[str, Callable[[float], bool]]],
        separator: str,
        decimal: DecimalMark | None,
    ) -> None:
        """`cells` is every cell that should be a number, with a test of what its column allows."""
        self._cells = cells
        self._separator = separator
        self._given = _MARKS[decimal] if decimal else None
        fraction = f"[{self._given or '.,'}](?![0-9]{{3}}$)[0-9]+"
        self._plain = re.compile(f"-?[0-9]+(?:{fraction})?(?:[eE][+-]?[0-9]+)?")

    def read_plain(self, cell: str) -> float | None:
        """A quick way for nearly all cells. None for any that has more to it than its digits."""
        return float(cell.replace(",", ".")) if self._plain.fullmatch(cell) else None

    def read(self, cell: str) -> float:
        if (plain := self.read_plain(cell)) is not None:
            return plain
        if either_way := _EITHER_WAY.fullmatch(cell):
            return _read_with(self._given or self._decimal_mark(cell, either_way[1]), cell)
        return _read_with(self._given or _own_decimal_mark(cell) or ".", cell)

    def _decimal_mark(self, cell: str, mark: str) -> str:
        before_fractions, between_thousands = self._uses
        if (mark in before_fractions) != (mark in between_thousands):
            return mark if mark in before_fractions else _OTHER[mark]
        # A spreadsheet separates by semicolons where, and only where, its decimal mark is a comma.
        usual = "," if self._separator == ";" else "."
        if not before_fractions and mark == usual:
            return mark
        if before_fractions == {"."} and mark == self._separator:
            return "."
        raise ValueError(
            f"{cell!r} could be {_read_with(mark, cell)} or {_read_with(_OTHER[mark], cell):.0f}. "
            "Name the decimal mark: decimal=point or decimal=comma"
        )

    @cached_property
    def _uses(self) -> tuple[set[str], set[str]]:
        """The marks that the file surely puts before fractions, and surely between thousands."""
        before_fractions, between_thousands = set(), set()
        for padded, allows in self._cells:
            cell = trim(padded)
            if _EITHER_WAY.fullmatch(cell):
                fitting = [mark for mark in ".," if allows(_read_with(mark, cell))]
                decimal = fitting[0] if len(fitting) == 1 else None
            else:
                decimal = _own_decimal_mark(cell)
            if decimal and decimal in cell:
                before_fractions.add(decimal)
            if decimal and _OTHER[decimal] in cell:
                between_thousands.add(_OTHER[decimal])
        return before_fractions, between_thousands


def _own_decimal_mark(cell: str) -> str | None:
    """The last mark, unless it is repeated and so stands between thousands."""
    last = max(cell.rfind("."), cell.rfind(","))
    if last < 0:
        return None
    return cell[last] if cell.count(cell[last]) == 1 else _OTHER[cell[last]]


def _read_with(decimal: str, cell: str) -> float:
    plain = cell
    if (grouped := _GROUPED.fullmatch(cell)) and grouped["thousands"] != decimal:
        plain = grouped[1].replace(grouped["thousands"], "") + (grouped[3] or "")
    try:
        if _OTHER[decimal] not in plain:
            return parse_number(plain.replace(",", "."))
    except ValueError:
        pass
    if cell.startswith("="):
        raise ValueError(
            f"the formula {cell[:80]!r} has no saved result. Recalculate and save the workbook"
        )
    style = " with a decimal comma" if decimal == "," and "." in cell else ""
    raise ValueError(f"{cell[:80]!r} is not a number{style}")
