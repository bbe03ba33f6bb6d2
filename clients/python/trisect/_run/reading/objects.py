"""Finds the JSON objects in a text, on one line or many, and the numbers in them."""

import ast
import json
import re
import reprlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from trisect._run.errors import NoValue
from trisect._run.reading.finders import Reading
from trisect._shared.numbers import parse_number

_MOST_CHARACTERS = 2**23
_OPENING = re.compile(r"""(?:\[\s*+)?\{(?=\s*+(?:["']|\Z))""")
# A string that does not close ends with its line.
_BRACKET_OR_STRING = re.compile(r"""[{}\[\]]|"(?:[^"\\\n]|\\.)*+"?|'(?:[^'\\\n]|\\.)*+'?""")


class Piece(NamedTuple):
    """Text between objects, or an object. `entries` is None unless that is a valid one."""

    text: str
    is_object: bool = False
    entries: dict[Any, Any] | None = None


class Objects:
    """Cuts blocks of text into pieces, in order."""

    def __init__(self) -> None:
        self._unfinished_line = ""
        self._open: list[str] = []  # the text so far of an object that has not closed
        self._size = self._depth = 0

    def feed(self, block: str) -> Iterator[Piece]:
        # A very long line comes in several blocks, which may part it inside a string.
        text = self._unfinished_line + block
        end = text.rfind("\n") + 1 if len(text) <= _MOST_CHARACTERS else len(text)
        text, self._unfinished_line, position = text[:end], text[end:], 0
        while position < len(text):
            if not self._depth:
                opening = _OPENING.search(text, position) if "{" in text else None
                start = opening.start() if opening else len(text)
                yield Piece(text[position:start])
                position = start
            start, position = position, self._end_of_object(text, position)
            self._open.append(text[start:position])
            self._size += position - start
            if not self._depth or self._size > _MOST_CHARACTERS:
                yield from self.finish()

    def finish(self) -> Iterator[Piece]:
        text, self._open, self._size = "".join(self._open), [], 0
        if text:
            yield Piece(text, is_object=True, entries=None if self._depth else _entries(text))

    def _end_of_object(self, text: str, start: int) -> int:
        for token in _BRACKET_OR_STRING.finditer(text, start):
            self._depth += (token[0] in "{[") - (token[0] in "}]")
            if not self._depth:
                return token.end()
        return len(text)


def paths_in(entries: dict[Any, Any]) -> Iterator[tuple[str, Any]]:
    """Every entry. One in a nested object is named as in `results.stress`."""
    pending = [("", entries)]
    while pending:
        prefix, level = pending.pop()
        for key, entry in level.items():
            yield f"{prefix}{key}", entry
            if isinstance(entry, dict):
                pending.append((f"{prefix}{key}.", entry))


def entry_reading(name: str, entry: Any) -> Reading:
    """True and false count as 1 and 0, and a string may hold a number."""
    line = f'"{name}": {"null" if entry is None else reprlib.repr(entry)}'
    with suppress(ValueError, OverflowError):
        if isinstance(entry, str | int | float):
            return Reading(parse_number(entry) if isinstance(entry, str) else float(entry), line)
    raise NoValue(f"{line}, which is not one number")


def _entries(text: str) -> dict[Any, Any] | None:
    """It also takes what Python prints for a dict. Of a list of objects, none is the result."""
    for parse in (json.loads, ast.literal_eval):
        with suppress(ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            found = parse(text)
            found = found[0] if isinstance(found, list) and len(found) == 1 else found
            return found if isinstance(found, dict) else None
    return None
