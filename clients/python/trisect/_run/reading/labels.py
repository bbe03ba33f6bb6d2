"""Finds outputs by their names alone: in lines such as `stress = 243`, and in JSON objects."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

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
_BLANK = re.compile(r"\s*+")
_NUMBER_IS_NEXT = re.compile(r"""[ \t"'$€£~≈]*+(?![^\W\d]|[\[({])|[ \t]*+(?i:nan|inf)""")
_ANOTHER_NUMBER = re.compile(r"[ \t,;]+[-+−]?\.?\d[\d.eEdD+-]*(?=[ \t,;]|$)", re.MULTILINE)


class Labels:
    """It is fed a text in blocks of lines, and then gives the last number under each name."""

    def __init__(self, names: Iterable[str]) -> None:
        self._labels = {name: _Label(name) for name in names}
        self._objects = Objects()
        self._line_so_far = ""  # what stands before an object, as in `limits = {`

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
        for label in self._labels.values():
            # A valid object has no lines to read, but it ends the wait for a number.
            label.feed(piece.text if piece.entries is None else "{}")
            if piece.is_object and piece.entries is None:
                label.note_broken_object(piece.text)
        for path, entry in paths_in(piece.entries or {}):
            if path in self._labels:
                self._labels[path].note(_Entry(entry), _words(self._line_so_far))
            elif (key := path.rpartition(".")[2]) in self._labels:
                self._labels[key].near_miss = f"It has a nested entry named {path[:200]!r}"
        self._line_so_far = "" if piece.is_object else piece.text[-_CONTEXT:].rpartition("\n")[2]


class _Entry(NamedTuple):
    value: Any


# A label in a line, an entry of an object, or what is wrong with an object that has the name.
_Mention = re.Match[str] | _Entry | NoValue


class _Label:
    """`near_miss` tells of something that has the name, and was passed over."""

    def __init__(self, name: str) -> None:
        self._name, self.near_miss = name, ""
        unit = rf"[ \t]*+(?P<unit>\({_UNIT}\)|\[{_UNIT}\])?"
        self._form = re.compile(rf"{re.escape(name)}{unit}[ \t]*+(?:\.{{2,}}[ \t]*+)?[=:](?![=:])")
        self._loose_form = re.compile(rf"(?i){re.escape(name)}\b")
        self.last: _Mention | None = None
        # The last mention's heading and unit, and the latest one before it that had others.
        self._qualifier = ""
        self._rival: _Mention | None = None

    def feed(self, text: str) -> None:
        if isinstance(self.last, re.Match) and _BLANK.fullmatch(self.last.string, self.last.end()):
            # The label ended its block, so its number may begin this one.
            self.last = self._form.match(self.last.string[self.last.start() :][:OVERLAP] + text)
        for match in self._form.finditer(text):
            if (heading := _heading_of(match)) is not None:
                self.note(match, heading + (match["unit"] or ""))
        if self.last is None and (found := self._loose_form.search(text)):
            advice = "give it a pattern" if found[0] == self._name else f"name it {found[0]!r}"
            self.near_miss = f"For the line {line_at(text, found.start())!r}, {advice}"

    def note(self, mention: _Mention, qualifier: str) -> None:
        if qualifier != self._qualifier:
            self._rival = self.last
        self.last, self._qualifier = mention, qualifier

    def note_broken_object(self, text: str) -> None:
        """An earlier object's number must not stand in for this one's."""
        key = re.escape(self._name.rpartition(".")[2])
        if found := re.search(rf"""["'](?:{key}|{re.escape(self._name)})["']\s*:""", text):
            line = line_at(text, found.start())
            self.note(NoValue(f"the line {line!r}, in no whole and valid JSON object"), "")

    def reading(self) -> Reading:
        if self.last is None:
            absent = f"no line '{self._name} = NUMBER', and no such JSON entry"
            raise NoValue(". ".join(filter(None, [absent, self.near_miss])))
        last = self._read(self.last)
        # `limits: stress = 250` may follow the result, and need not be a later value of it.
        rival = self._read(self._rival) if self._qualifier and self._rival else last
        if rival.value != last.value:
            raise NoValue(
                f"both {rival.line!r} and {last.line!r}. Say which is meant with a pattern"
            )
        return last

    def _read(self, mention: _Mention) -> Reading:
        if isinstance(mention, NoValue):
            raise mention
        if isinstance(mention, _Entry):
            return entry_reading(self._name, mention.value)
        return _number_after(mention)


def _heading_of(label: re.Match[str]) -> str | None:
    """The words that head the label's line, such as `step`. None if it is part of a longer name."""
    before = label.string[max(label.start() - _CONTEXT, 0) : label.start()].rpartition("\n")[2]
    if _BULLET.fullmatch(before) and not before.endswith("-"):
        return ""
    if _HEADING.search(before) or _EARLIER_PAIR.search(before):
        # From the first label on, the line holds other outputs, whose numbers and units vary.
        return _words(re.sub(r"\b\w++[ \t]*(?:=|:[ \t]*[-+−.]*\d).*", "", before))
    return None


def _words(text: str) -> str:
    """Without numbers, so that `step 1` and `step 2` are one heading."""
    return " ".join(re.findall(r"\b[^\W\d]+", text))


def _number_after(label: re.Match[str]) -> Reading:
    """Unlike a pattern, a label must be followed by its number at once, and by only one."""
    text, line = label.string, line_at(label.string, label.start())
    if not _NUMBER_IS_NEXT.match(text, label.end()):
        raise NoValue(f"no number after {label[0]!r} in the line {line!r}")
    token = matches.number_after(label)
    reading = reading_of(token, text)
    if _ANOTHER_NUMBER.match(text, token.end):
        raise NoValue(f"several numbers after {label[0]!r} in the line {line!r}")
    return reading
