"""Splits text into rows and cells, one row at a time."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import count, islice

from trisect_server import limits
from trisect_server.spreadsheet.sheet import (
    ROWS_SEARCHED,
    IsComment,
    Row,
    TableTooLarge,
    UnreadableTable,
    check_row_number,
)

_SEPARATORS = ",;\t| "
_LINES_IN_A_HEADER = 50  # a heading may be wrapped inside its cell
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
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

    def rows_below(self, header: Row, width: int, is_comment: IsComment) -> Iterator[Row]:
        separator = header.separator
        lines = _Lines(self._text)
        for _ in range(header.number - 1):
            next(lines)
        _split(lines, separator)
        # Strictly, since a stray quote would swallow the rows after it in silence.
        reader = _reader(lines, separator, strict=True)
        for number in count(header.number + 1):
            if not lines.begin_row(number):
                return
            if _COMMENT_MARK.match(self._text, lines.position):
                if is_comment(Row(number, _split([next(lines)], separator), separator)):
                    continue
                lines.repeat_row()
            try:
                row = Row(number, next(reader), separator)
            except csv.Error:
                lines.repeat_row()
                row = Row(number, _split_padded(lines, number, separator), separator)
            if not is_comment(row):
                yield row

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


def _split_padded(lines: Iterable[str], number: int, separator: str) -> list[str]:
    """People type spaces after a closing quote, which a strict reader takes for a stray one."""
    padding = re.compile(rf'" +(?=[{separator.strip(" ")}\r\n]|\Z)')
    try:
        return next(_reader((padding.sub('"', line) for line in lines), separator, strict=True))
    except csv.Error:
        raise UnreadableTable(
            f'Row {number}: a cell opens a quote (") and does not end by closing it.'
        ) from None
