"""Numbers with a decimal point or comma, and perhaps their thousands marked."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, TypeAdapter, ValidationError

from trisect._shared.numbers import parse_number
from trisect._shared.text import trim
from trisect_server.spreadsheet.sheet import UnreadableTable

DecimalMark = Literal["point", "comma"]

_MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}
_EITHER_WAY = re.compile(r"[+\-−]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(
    r"([+\-−]?[1-9]\d{0,2}(?P<thousands>[.,'’ \u00a0\u2009\u202f])\d{3}(?:(?P=thousands)\d{3})*)"
    r"((?!(?P=thousands))[.,]\d*)?"
)
# For each decimal mark, a line that is not a finite number in JSON's grammar. JSON has no −0.
_NOT_PLAIN = {
    mark: re.compile(
        rf"\n(?!(?!-0\n)-?(?:0|[1-9][0-9]{{0,29}}+)(?:[{mark}][0-9]{{1,40}}+)?"
        r"(?:[eE][+-]?[0-9]{1,2})?\n)[^\n]*(?=\n)"
    )
    for mark in ".,"
}
_THREE_DECIMALS = {mark: re.compile(rf"(?m)\{mark}[0-9]{{3}}$") for mark in ".,"}
_NUMBERS = TypeAdapter(list[Annotated[float, Field(strict=True, allow_inf_nan=False)] | None])


class Allowed(NamedTuple):
    """The numbers that a column allows."""

    low: float = -math.inf
    high: float = math.inf
    is_whole: bool = False

    def has(self, number: float) -> bool:
        return self.low <= number <= self.high and (not self.is_whole or number.is_integer())


class Decimals:
    """Reads one file's numbers. Only `1.234` and `1,234` need the rest of the file to be read."""

    def __init__(
        self,
        columns: Iterable[tuple[Sequence[str], Allowed]],
        separator: str,
        decimal: DecimalMark | None,
    ) -> None:
        """`columns` has all the cells that should be numbers, a stretch of a column at a time."""
        self._columns = columns
        self._separator = separator
        self._given = _MARKS[decimal] if decimal else None
        fraction = f"[{self._given or '.,'}](?![0-9]{{3}}$)[0-9]+"
        self._plain = re.compile(f"-?[0-9]+(?:{fraction})?(?:[eE][+-]?[0-9]+)?")

    def read_plain(self, cell: str) -> float | None:
        """A quick way for nearly all cells. None for any that has more to it than its digits."""
        return float(cell.replace(",", ".")) if self._plain.fullmatch(cell) else None

    def read_column(self, cells: Sequence[str]) -> list[float | None]:
        """What `read` gives for each cell that is a plain number, and None for the others."""
        text = "\n".join(cells)
        mark = self._given or _likely_mark(text)
        if not (self._given or self._is_surely_decimal(mark, text)):
            return [None] * len(cells)
        return _plain_numbers(text, mark, len(cells))

    def read(self, cell: str) -> float:
        if (plain := self.read_plain(cell)) is not None:
            return plain
        if either_way := _EITHER_WAY.fullmatch(cell):
            return _read_with(self._given or self._decimal_mark(cell, either_way[1]), cell)
        return _read_with(self._given or _own_decimal_mark(cell) or ".", cell)

    def _is_surely_decimal(self, mark: str, text: str) -> bool:
        """Whether it is so in every line, even in one that could be read either way."""
        for fraction in _THREE_DECIMALS[mark].finditer(text):
            cell = text[text.rfind("\n", 0, fraction.start()) + 1 : fraction.end()]
            if _EITHER_WAY.fullmatch(cell):
                try:
                    return self._decimal_mark(cell, mark) == mark
                except ValueError:
                    return False
        return True

    def _decimal_mark(self, cell: str, mark: str) -> str:
        if isinstance(self._uses, UnreadableTable):
            raise self._uses.with_traceback(None)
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
    def _uses(self) -> tuple[set[str], set[str]] | UnreadableTable:
        """The file can be read for this only once, so a fault in it is kept too."""
        try:
            return self._find_uses()
        except UnreadableTable as fault:
            return fault

    def _find_uses(self) -> tuple[set[str], set[str]]:
        """The marks that the file surely puts before fractions, and surely between thousands."""
        before_fractions, between_thousands = set[str](), set[str]()
        for cells, allowed in self._columns:
            for cell in {*map(trim, _telling_cells(cells, allowed, before_fractions))}:
                if _EITHER_WAY.fullmatch(cell):
                    fitting = [mark for mark in ".," if allowed.has(_read_with(mark, cell))]
                    decimal = fitting[0] if len(fitting) == 1 else None
                else:
                    decimal = _own_decimal_mark(cell)
                if decimal and decimal in cell:
                    before_fractions.add(decimal)
                if decimal and _OTHER[decimal] in cell:
                    between_thousands.add(_OTHER[decimal])
        return before_fractions, between_thousands


def _likely_mark(text: str) -> str:
    return "," if "," in text else "."


def _plain_numbers(text: str, mark: str, count: int) -> list[float | None]:
    """One for each of `count` cells, which `text` has as lines. JSON's parser is the quickest."""
    if text.count("\n") != count - 1:
        return [None] * count
    lines = f"\n{text}\n"
    # Looking for other cells takes longer than parsing, so it first assumes that there are none.
    if not any(misread in lines for misread in (_OTHER[mark], " ", "\t", "\r", "\n-0\n")):
        with suppress(ValidationError):
            return _parse_lines(lines.replace("\n\n", "\nnull\n").replace("\n\n", "\nnull\n"))
    return _parse_lines(_NOT_PLAIN[mark].sub("\nnull", lines))


def _parse_lines(lines: str) -> list[float | None]:
    return _NUMBERS.validate_json("[" + lines[1:-1].replace(",", ".").replace("\n", ",") + "]")


def _telling_cells(cells: Sequence[str], allowed: Allowed, known: set[str]) -> Sequence[str]:
    """Those that may show more of the file's marks than that `known` ones come before fractions."""
    text = "\n".join(cells)
    mark = _likely_mark(text)
    if mark not in text:
        return ()
    if mark not in known or allowed.is_whole:
        return cells
    low, high = allowed.low, allowed.high
    pairs = zip(cells, _plain_numbers(text, mark, len(cells)), strict=True)
    return [cell for cell, number in pairs if number is None or not low <= number <= high]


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
