"""Fills `{name}` in arguments and template files, and leaves all other braces alone."""

import json
import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from trisect._run.errors import NoValue, WrongCommand, warn
from trisect._shared.text import decode, is_in_code_page

# `${name}` belongs to shells and to decks such as LAMMPS's.
_BRACES = re.compile(r"\{\{(?P<escaped>[^{}\n]{1,200})\}\}|(?<!\$)\{(?P<inside>[^{}\n]{1,200})\}")
_FORMAT = re.compile(r"(.?[<>^=])?[-+ ]?#?(?P<width>\d{0,3})(\.\d{1,2})?[deEfFgGs]?")
_WORD = re.compile(r"[^\W\d][\w-]*")

# CalculiX, Abaqus and others read 20 characters of a field, and drop the rest without a word.
_DECK_FIELD = 20


class Names:
    """The names that can fill a slot, whatever their letter case and the spaces around them."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = {_loosely(name): name for name in names}

    def find(self, typed: str) -> str | None:
        return self._names.get(_loosely(typed))


@dataclass(frozen=True)
class Slot:
    name: str
    format: str
    is_in_deck: bool
    touches_a_number: bool = False  # so only its width tells where it ends

    def __str__(self) -> str:
        return f"{{{self.name}:{self.format}}}"

    def text(self, value: Any) -> str:
        if not self.format:
            return _for_a_deck(value) if self.is_in_deck else as_text(value)
        try:
            return format(as_text(value) if isinstance(value, bool) else value, self.format)
        except (ValueError, OverflowError):
            raise WrongCommand(f"The format in {self} does not fit the value {value!r}.") from None

    def overflows(self, text: str) -> bool:
        parts = _FORMAT.fullmatch(self.format)
        return bool(parts and 0 < int(parts["width"] or 0) < len(text))

    def check(self, value: Any) -> None:
        if self.overflows(self.text(value)):
            warn(f"Some values overflow the width of the format {self}, and shift what follows.")

    def fill(self, value: Any) -> str:
        text = self.text(value)
        if self.overflows(text):
            if self.touches_a_number:
                raise NoValue(f"{text!r} overflows the width of {self}, into the next column")
            self.check(value)
        return text


class Text:
    """Text with slots for the named values. What fills a slot is never looked at again."""

    def __init__(self, text: str, names: Names, *, is_deck: bool = False) -> None:
        self._names, self._is_deck = names, is_deck
        self._pieces: list[str | Slot] = []
        self.unknown: dict[str, int] = {}  # words in braces that name nothing, with their lines
        end, line = 0, 1
        for braces in _BRACES.finditer(text):
            line += text.count("\n", end, braces.start())
            piece = self._piece(braces, line)
            before = text[braces.start() - 1 : braces.start()]
            after = text[braces.end() : braces.end() + 1]
            if is_deck and isinstance(piece, Slot) and re.search(r"[\d{}]", before + after):
                piece = replace(piece, touches_a_number=True)
            self._pieces += [text[end : braces.start()], piece]
            end = braces.end()
        self._pieces.append(text[end:])
        self.slots = list(dict.fromkeys(each for each in self._pieces if isinstance(each, Slot)))
        self.used = {slot.name for slot in self.slots}

    def fill(self, values: Mapping[str, Any]) -> str:
        return "".join(
            piece if isinstance(piece, str) else piece.fill(values[piece.name])
            for piece in self._pieces
        )

    def _piece(self, braces: re.Match[str], line: int) -> str | Slot:
        inside = braces["escaped"] or braces["inside"]
        slot, word = self._slot(inside), inside.partition(":")[0].strip()
        is_word = _WORD.fullmatch(word) and _FORMAT.fullmatch(inside.partition(":")[2].strip())
        if braces["escaped"]:
            return f"{{{inside}}}" if slot or is_word else braces[0]
        if slot is None and is_word:
            self.unknown.setdefault(word, line)
        return slot or braces[0]

    def _slot(self, inside: str) -> Slot | None:
        if name := self._names.find(inside):
            return Slot(name, "", self._is_deck)
        before, _, format_ = inside.rpartition(":")
        name, format_ = self._names.find(before), format_.rstrip()
        return Slot(name, format_, self._is_deck) if name and _FORMAT.fullmatch(format_) else None


class Template:
    """A file to fill. It is written as a program here expects: no mark, this system's newlines."""

    def __init__(self, source: Path, names: Names) -> None:
        try:
            data = source.read_bytes()
            self._mode = source.stat().st_mode
        except OSError as error:
            raise WrongCommand(f"Cannot read the template {source}: {error.strerror}.") from None
        self.source = source
        self.content, self._encoding = _content(data)
        self.text = Text(self.content, names, is_deck=True)

    def filled(self, values: Mapping[str, Any]) -> bytes:
        text = self.text.fill(values).replace("\n", os.linesep)
        try:
            return text.encode(self._encoding, "surrogateescape")
        except UnicodeEncodeError:
            return text.encode(errors="replace")

    def write(self, target: Path, values: Mapping[str, Any]) -> None:
        data = self.filled(values)
        with target.open("xb") as file:
            file.write(data)
        target.chmod(self._mode | 0o600)


def _content(data: bytes) -> tuple[str, str]:
    """A deck in a code page keeps its bytes, since fixed columns count them."""
    text, encoding = decode(data), "utf-8"
    if is_in_code_page(data):
        encoding = "cp1252"
        text = data.removeprefix(b"\xef\xbb\xbf").decode(encoding, "surrogateescape")
    return re.sub(r"\r+\n|\r", "\n", text), encoding


def as_text(value: Any) -> str:
    """A double gets the fewest digits that give it back exactly."""
    return value if isinstance(value, str) else json.dumps(value)


def _for_a_deck(value: Any) -> str:
    """A double that is too long for a field is rounded to fit, which leaves 13 digits or more."""
    text, digits = as_text(value), 16
    while isinstance(value, float) and len(text) > _DECK_FIELD:
        text, digits = f"{value:.{digits - 1}e}", digits - 1
    return text


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip()).casefold()
