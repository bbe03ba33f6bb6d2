"""Reads the table that `optuna trials` draws, in which one cell holds all the parameters."""

import ast
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from trisect._shared.exports import flatten_optuna
from trisect_server import limits
from trisect_server.spreadsheet.sheet import Grid
from trisect_server.spreadsheet.writing import text_of

_TOP = re.compile(r"(\+[-+]+)\r?\n\| +number +\|[^\n]*\| +params +\|")


def as_grid(text: str) -> Grid | None:
    """None if the text is something else."""
    top = _TOP.match(text)
    if top is None:
        return None
    # A cell may hold a `|`, so the corners of the top line say where the cells end.
    corners = [corner.start() for corner in re.finditer(r"\+", top[1])]
    fields = _cells(next(_lines(text[top.end(1) : top.end(1) + 2 * corners[-1]])), corners)

    def trials() -> Iterator[dict[str, Any]]:
        """One for each line under the header. It is empty for a line that is only drawn."""
        for number, line in enumerate(_lines(text)):
            if number > 1:
                cells = _cells(line, corners) if line.startswith("|") else []
                yield flatten_optuna(dict(zip(fields, map(_literal, cells), strict=False)))

    # Optuna leaves a cell blank that has nothing in it, so a bare `value` may be no column.
    headings = [*{heading: None for trial in trials() for heading in trial if trial[heading] != ""}]

    def rows(width: int | None) -> Iterator[list[str]]:
        yield from ([], headings)
        for trial in trials():
            yield [_text(trial.get(heading)) for heading in headings[:width]]

    return Grid(rows)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\r\n]+", text))


def _cells(line: str, corners: list[int]) -> list[str]:
    return [line[left + 1 : right].strip() for left, right in pairwise(corners)]


def _literal(cell: str) -> Any:
    if not cell.startswith(("{", "[")) or len(cell) > limits.METADATA_BYTES:
        return cell
    try:
        return ast.literal_eval(cell)
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        return cell


def _text(content: Any) -> str:
    if content is None:
        return ""
    return text_of(content) if isinstance(content, bool) else str(content)
