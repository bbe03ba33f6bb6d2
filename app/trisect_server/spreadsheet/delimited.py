"""Splits text into rows and cells, one row at a time."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from trisect._shared.text import trim
from trisect_server import limits
from trisect_server.spreadsheet.sheet import (
    ROWS_SEARCHED,
    Block,
    IsComment,
    Row,
    TableTooLarge,
    UnreadableTable,
    check_row_number,
)

_SEPARATORS = ",;\t| "
_LINES_IN_A_HEADER = 50  # a heading may be wrapped inside its cell
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
_LINE_END = re.compile(r"\r\n?|\n")
_BLOCK_CHARACTERS = 2**16
_COMMENT_MARK = re.compile(r"[ \t]*#")
# Excel takes a first line like `sep=;` as an instruction, and shows no row for it.
_INSTRUCTION = re.compile(r'(?i)"?sep=."?(\r\n|\r|\n)')

# The default, 128 KiB, is less than a trial's metadata may be.
csv.field_size_limit(2**31 - 1)


class DelimitedText:
    def __init__(self, text: str) -> None:
        instruction = _INSTRUCTION.match(text)
        self._text = text[instruction.end() if instruction else 0 :].rstrip("\x1a\0")
        self._line_ends = text.count("\n") + text.count("\r") - text.count("\r\n")
        if '"' not in text:  # so each line is a row
            check_row_number(self._line_ends)

    def first_rows(self) -> Iterator[Row]:
        top = list(islice(_Lines(self._text), ROWS_SEARCHED))
        for number, line in enumerate(top, 1):
            record = top[number - 1 : number - 1 + _LINES_IN_A_HEADER]
            for separator in _SEPARATORS if line.strip() else ():
                yield Row(number, _split(record, separator), separator)

    def rows_below(self, header: Row, width: int, is_comment: IsComment) -> Iterator[Block]:
        separator = header.separator
        lines = _Lines(self._text)
        for _ in range(header.number - 1):
            next(lines)
        _split(lines, separator)
        number = header.number + 1
        while lines.begin_row(number):
            line_end = _LINE_END.search(self._text, lines.position + _BLOCK_CHARACTERS)
            end = line_end.end() if line_end else len(self._text)
            cells = _split_at_once(self._text[lines.position : end], separator)
            if cells and number + len(cells) - 1 <= limits.IMPORT_ROWS:
                yield Block(range(number, number + len(cells)), cells)
                number, lines.position = number + len(cells), end
            while lines.position < end and lines.begin_row(number):
                if row := self._next_row(lines, number, separator, is_comment):
                    yield Block.of(row)
                number += 1

    def _next_row(
        self, lines: "_Lines", number: int, separator: str, is_comment: IsComment
    ) -> Row | None:
        """None for a comment."""
        if _COMMENT_MARK.match(self._text, lines.position):
            if is_comment(Row(number, _split([next(lines)], separator), separator)):
                return None
            lines.repeat_row()
        try:
            # Strictly, since a stray quote would swallow the rows after it in silence.
            row = Row(number, next(_reader(lines, separator, strict=True)), separator)
        except csv.Error:
            lines.repeat_row()
            row = Row(number, _split_padded(lines, number, separator), separator)
        return None if is_comment(row) else row

    def may_exceed(self, rows: int) -> bool:
        return self._line_ends >= rows


class _Lines:
    """The lines of a text, with a limit on how much of it one row may take."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._row_number = self._row_start = self.position = 0

    def __iter__(self) -> Iterator[str]:
        return self

    def __next__(self) -> str:
        line = _LINE.match(self._text, self.position)
        if line is None:
            raise StopIteration
        if line.end() - self._row_start > limits.IMPORT_ROW_CHARACTERS:
            if self._row_number == 0 and self.position:
                raise StopIteration  # the search for the header ends here
            raise TableTooLarge(
                f"Row {self._row_number or 1} is over {limits.IMPORT_ROW_CHARACTERS:,} characters "
                'long. Look for a cell that opens a quote (") and does not close it.'
            )
        self.position = line.end()
        return line[0]

    def begin_row(self, number: int) -> bool:
        """Whether there is one."""
        self._row_number, self._row_start = number, self.position
        if self.position == len(self._text):
            return False
        check_row_number(number)
        return True

    def repeat_row(self) -> None:
        self.position = self._row_start


def _reader(lines: Iterable[str], separator: str, *, strict: bool) -> Iterator[list[str]]:
    if separator == " ":
        lines = map(_untabbed, lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _untabbed(line: str) -> str:
    return line.replace("\t", " ")


def _split(lines: Iterable[str], separator: str) -> list[str]:
    """The first row of these lines."""
    return next(_reader(lines, separator, strict=False))


def _split_at_once(text: str, separator: str) -> list[list[str]] | None:
    """None if the rows must be taken one at a time, for a comment, a loose quote or their size."""
    if len(text) > limits.IMPORT_ROW_CHARACTERS:
        return None
    try:
        rows = list(_reader(io.StringIO(text, newline=""), separator, strict=True))
    except csv.Error:
        return None
    # A quote in a comment opens no cell, so such a text may have been split wrongly.
    may_have_comment = "#" in text and any(trim("".join(cells)).startswith("#") for cells in rows)
    return None if may_have_comment else rows


def _split_padded(lines: Iterable[str], number: int, separator: str) -> list[str]:
    """People type spaces after a closing quote, which a strict reader takes for a stray one."""
    padding = re.compile(rf'" +(?=[{separator.strip(" ")}\r\n]|\Z)')
    try:
        return next(_reader((padding.sub('"', line) for line in lines), separator, strict=True))
    except csv.Error:
        raise UnreadableTable(
            f'Row {number}: a cell opens a quote (") and does not end by closing it.'
        ) from None
