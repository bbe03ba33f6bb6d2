"""Reads the function values that a driver wrote, in Dakota's standard format or its JSON one."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from trisect._run.errors import NoValue, warn
from trisect._run.reading.finders import Reading
from trisect._run.reading.objects import entry_reading
from trisect._run.reading.streams import line_at
from trisect._shared.numbers import parse_number

_MOST_CHARACTERS = 2**22
_UNKNOWN_DESCRIPTOR = re.compile(r"(?s)interfacing\.py.*\n(?:KeyError: '(\S+)'|IndexError.*)$")
_WORD = re.compile(r"(?m)(?P<line_start>^[^\S\n]*+)?(?P<word>\S+)")
_BEGINS_AS_A_NUMBER = re.compile(r"[-+−–]?[.,]?\d")


class ResultsFile:
    """It is fed the file in blocks of lines, and then gives the value of each response."""

    def __init__(self, responses: Sequence[str]) -> None:
        self._responses, self._text = responses, ""
        self._parsed: _Standard | _Json | None = None

    def feed(self, block: str) -> None:
        if len(self._text) <= _MOST_CHARACTERS:
            self._text += block

    def reading(self, response: str) -> Reading:
        if self._parsed is None:
            text = re.sub(r"[\0\x1a]", " ", self._text).strip()
            if text[:4].lower() == "fail":
                raise NoValue(repr(text[:200]))
            self._parsed = _Json(text) if text[:1] == "{" else _Standard(text, self._responses)
        return self._parsed.reading(response)


@dataclass
class _Value:
    word: str
    start: int
    label: str | None = None


class _Standard:
    """Values in the order of the responses, each with a label if the driver likes."""

    def __init__(self, text: str, responses: Sequence[str]) -> None:
        self._text, self._responses = text, responses
        # Gradients and Hessians come after the values, in brackets.
        self._values = _values(text.partition("[")[0], set(responses))
        if not self._values:
            raise NoValue("no number")
        self._misplaced = [
            value.label
            for value, expected in zip(self._values, responses, strict=False)
            if value.label != expected and value.label in responses
        ]
        if len(self._values) > len(responses):
            warn(
                f"The driver wrote {len(self._values)} values, but was asked for {len(responses)}. "
                "Name each with --response, in the driver's order. One that is no --objective and "
                "that no --constraint limits is not enforced."
            )

    def reading(self, response: str) -> Reading:
        labelled = [value for value in self._values if value.label == response]
        if len({value.word for value in labelled}) > 1:
            raise NoValue(f"{len(labelled)} values with the label {response!r}")
        value = labelled[0] if labelled else self._by_position(response)
        if not _is_number(value.word):
            raise NoValue(f"{value.word[:200]!r} in place of a number")
        return Reading(parse_number(value.word), line_at(self._text, value.start))

    def _by_position(self, response: str) -> _Value:
        """As Dakota reads them, unless something shows that the order is another."""
        values, responses = self._values, self._responses
        position = responses.index(response)
        if len(values) < len(responses):
            raise NoValue(f"{len(values)} of the {len(responses)} values that were asked for")
        if len(values) > len(responses) and position > 0:
            raise NoValue(f"more values than were asked for, and none is labelled {response!r}")
        if self._misplaced:
            raise NoValue(
                f"no value labelled {response!r}, and {self._misplaced[0]!r} is not in the place "
                "where it was asked for"
            )
        return values[position]


class _Json:
    """`{"functions": {"mass": 4.7}}`, or `{"fail": true}`."""

    def __init__(self, text: str) -> None:
        try:
            document = json.loads(text, parse_int=float)
        except (ValueError, RecursionError) as error:
            raise NoValue(f"no valid JSON: {error}") from None
        if str(document.get("fail")).lower() not in ("none", "false", "0", "0.0"):
            raise NoValue(f'"fail": {json.dumps(document["fail"]):.200}')
        self._functions: dict[str, Any] = document.get("functions")
        if not isinstance(self._functions, dict):
            raise NoValue('no object named "functions"')

    def reading(self, response: str) -> Reading:
        if response not in self._functions:
            found = ", ".join(self._functions)[:200] or "none"
            raise NoValue(
                f"no function {response!r}. It has: {found}. Give their names with --response"
            )
        return entry_reading(response, self._functions[response])


def advice(last_words: str) -> str:
    """A sentence for a `dakota.interfacing` driver that set a response that was not asked for."""
    if unknown := _UNKNOWN_DESCRIPTOR.search(last_words):
        return (
            f" If {unknown[1] or 'the index'} is one of the driver's responses, name them all, "
            f"the objective first: --response {unknown[1] or 'NAME'}."
        )
    return ""


def _values(text: str, responses: set[str]) -> list[_Value]:
    """A garbled value such as `2,5` must not pass for a label, which would shift the others."""
    values: list[_Value] = []
    for match in _WORD.finditer(text):
        word, may_be_label = match["word"], bool(values) and values[-1].label is None
        begins_a_line = match["line_start"] is not None
        is_value = begins_a_line or _is_number(word) or _BEGINS_AS_A_NUMBER.match(word)
        if may_be_label and (word in responses or not is_value):
            values[-1].label = word
        elif is_value:
            values.append(_Value(word, match.start("word")))
    return values


def _is_number(word: str) -> bool:
    try:
        parse_number(word)
    except ValueError:
        return False
    return True
