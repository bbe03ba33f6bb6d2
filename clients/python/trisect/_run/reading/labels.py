"""Finds outputs by their names alone: in lines such as `stress = 243`, and in JSON objects."""

import re
from collections.abc import Iterable
from typing import Any

from trisect._run.errors import NoValue
from trisect._run.reading import matches
from trisect._run.reading.finders import Reading, reading_of
from trisect._run.reading.objects import Objects, Piece, entry_reading, paths_in
from trisect._run.reading.streams import OVERLAP, line_at
from trisect._run.reading.units import UNIT

_UNIT = rf"{UNIT}[1-4²³]?(?:[/^*·][\w/^*·-]+)?"
_CONTEXT = 200
# What may stand before a label on its line. Anything else may be the start of a longer name, as
# in `max stress`. After a number, `min` and `in` may be such a start too, and not a unit.
_BULLET = re.compile(r"[\s*>=+•|.-]*")
_EARLIER_PAIR = re.compile(
    rf"(?:=[ \t]*[^\s=]+|:[ \t]*[-+−.]*\d\S*)(?:[ \t]+(?!(?:min|in)\s){_UNIT})?"
    r"(?:[ \t]+|[ \t]*[,;|][ \t]*)\Z"
)
_HEADING = re.compile(r"(?:[:\]>-][ \t]|[,;|(\[{])[ \t]*\Z")
_NUMBER_IS_NEXT = re.compile(r"""[ \t"'$€£~≈]*+(?![^\W\d]|[\[({])|[ \t]*+(?i:nan|inf)""")
_ANOTHER_NUMBER = re.compile(r"[ \t,;]+[-+−]?\.?\d[\d.eEdD+-]*(?=[ \t,;]|$)", re.MULTILINE)


class Labels:
    """It is fed a text in blocks of lines, and then gives the last number under each name."""

    def __init__(self, names: Iterable[str]) -> None:
        self._labels = {name: _Label(name) for name in names}
        self._objects = Objects()

    def feed(self, block: str) -> None:
        for piece in self._objects.feed(block):
            self._take(piece)

    def has(self, name: str) -> bool:
        """Whether the name has come up, with a number or without."""
        return self._finished(name).last is not None

    def reading(self, name: str) -> Reading:
        return self._finished(name).reading()

    def _finished(self, name: str) -> "_Label":
        for piece in self._objects.finish():
            self._take(piece)
        return self._labels[name]

    def _take(self, piece: Piece) -> None:
        if piece.entries is None:
            for label in self._labels.values():
                label.feed(piece.text)
                if piece.is_object:
                    label.note_broken_object(piece.text)
            return
        for path, entry in paths_in(piece.entries):
            if path in self._labels:
                self._labels[path].take_entry(entry)
            elif (key := path.rpartition(".")[2]) in self._labels:
                self._labels[key].near_miss = f"It has a nested entry named {path[:200]!r}"


class _Label:
    """`near_miss` tells of something that has the name, and was passed over."""

    def __init__(self, name: str) -> None:
        self._name, self.near_miss = name, ""
        unit = rf"[ \t]*+(?P<unit>\({_UNIT}\)|\[{_UNIT}\])?"
        self._form = re.compile(rf"{re.escape(name)}{unit}[ \t]*+(?:\.{{2,}}[ \t]*+)?[=:](?![=:])")
        self.last: re.Match[str] | Reading | NoValue | None = None
        # The last line's heading and unit, and the latest line before it that had other ones.
        self._qualifier = ""
        self._rival: re.Match[str] | None = None

    def feed(self, text: str) -> None:
        if isinstance(self.last, re.Match) and not self.last.string[self.last.end() :].strip():
            # The label ended its block, so its number may begin this one.
            self.last = self._form.match(self.last.string[self.last.start() :][:OVERLAP] + text)
        for match in self._form.finditer(text):
            if (heading := _heading_of(match)) is None:
                continue
            qualifier = heading + (match["unit"] or "")
            if qualifier != self._qualifier and isinstance(self.last, re.Match):
                self._rival = self.last
            self.last, self._qualifier = match, qualifier
        if self.last is None and (found := re.search(rf"(?i){re.escape(self._name)}\b", text)):
            self.near_miss = f"For the line {line_at(text, found.start())!r}, give it a pattern"

    def take_entry(self, entry: Any) -> None:
        try:
            self.last = entry_reading(self._name, entry)
        except NoValue as failure:
            self.last = failure
        self._rival = None

    def note_broken_object(self, text: str) -> None:
        """An earlier object's number must not stand in for this one's."""
        key = re.escape(self._name.rpartition(".")[2])
        if found := re.search(rf"""["'](?:{key}|{re.escape(self._name)})["']\s*:""", text):
            line = line_at(text, found.start())
            self.last = NoValue(f"the line {line!r} in what is not one whole, valid JSON object")

    def reading(self) -> Reading:
        if self.last is None:
            absent = f"no line '{self._name} = NUMBER', and no such JSON entry"
            raise NoValue(". ".join(filter(None, [absent, self.near_miss])))
        if isinstance(self.last, NoValue):
            raise self.last
        if isinstance(self.last, Reading):
            return self.last
        reading = _read(self.last)
        # `limits: stress = 250` may follow the result, and need not be a later value of it.
        if self._qualifier and self._rival and _read(self._rival).value != reading.value:
            rival = line_at(self._rival.string, self._rival.start())
            raise NoValue(f"both {rival!r} and {reading.line!r}. Say which is meant with a pattern")
        return reading


def _heading_of(label: re.Match[str]) -> str | None:
    """The words that head the label's line, such as `step`. None if it is part of a longer name."""
    before = label.string[max(label.start() - _CONTEXT, 0) : label.start()].rpartition("\n")[2]
    if _BULLET.fullmatch(before) and not before.endswith("-"):
        return ""
    if _HEADING.search(before) or _EARLIER_PAIR.search(before):
        # From the first label on, the line holds other outputs, whose numbers and units vary.
        words = re.sub(r"\w+[ \t]*(?:=|:[ \t]*[-+−.]*\d).*", "", before)
        return " ".join(re.findall(r"\b[^\W\d]+", words))
    return None


def _read(label: re.Match[str]) -> Reading:
    """Unlike a pattern, a label must be followed by its number at once, and by only one."""
    text, line = label.string, line_at(label.string, label.start())
    if not _NUMBER_IS_NEXT.match(text, label.end()):
        raise NoValue(f"no number after {label[0]!r} in the line {line!r}")
    token = matches.number_after(label)
    reading = reading_of(token, text)
    if _ANOTHER_NUMBER.match(text, token.end):
        raise NoValue(f"several numbers after {label[0]!r} in the line {line!r}")
    return reading
