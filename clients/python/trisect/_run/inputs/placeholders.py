"""Fills `{name}` in arguments and template files, and leaves all other braces alone."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from trisect._run.errors import NoValue, WrongCommand, warn
from trisect._values import as_text

# `${name}` belongs to shells and to decks such as LAMMPS's.
_BRACES = re.compile(r"\{\{(?P<escaped>[^{}\n]{1,200})\}\}|(?<!\$)\{(?P<inside>[^{}\n]{1,200})\}")
_FORMAT = re.compile(r"(.?[<>^=])?[-+ ]?#?(?P<width>\d{0,3})(\.\d{1,2})?[deEfFgGs]?")
_WORD = re.compile(r"[^\W\d][\w-]*")

# CalculiX, Abaqus and others read 20 characters of a field, and drop the rest without a word.
_DECK_FIELD = 20


class Names:
    """The names that can fill a slot. Letter case counts only between names such as `r` and `R`.

    Those that are `conditional` may be absent. A `built_in` one gives way to a parameter.
    """

    def __init__(
        self, names: Iterable[str], conditional: Iterable[str] = (), built_in: Iterable[str] = ()
    ) -> None:
        self._alike: dict[str, list[str]] = {}
        for name in names:
            self._alike.setdefault(_composed(name).casefold(), []).append(name)
        self.conditional = set(conditional)
        self.built_in = [name for name in built_in if name not in self._alike]
        self._alike |= {name: [name] for name in self.built_in}

    def find(self, typed: str) -> str | None:
        found = self._alike.get(_composed(typed).casefold(), [])
        if len(found) > 1:
            found = [name for name in found if _composed(name) == _composed(typed)]
        if len(found) > 1:  # they differ only in how an accent is encoded
            found = [name for name in found if name == typed.strip()]
        return found[0] if found else None


@dataclass(frozen=True)
class Slot:
    name: str
    format: str
    is_in_deck: bool
    touches_a_number: bool = False  # so only its width tells where it ends
    default: str | None = None  # what stands there if the parameter is absent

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

    def fill_from(self, values: Mapping[str, Any]) -> str:
        if self.name not in values:
            return self.default or ""
        text = self.text(value := values[self.name])
        if self.overflows(text):
            if self.touches_a_number:
                raise NoValue(f"{text!r} overflows the width of {self}, into the next column")
            self.check(value)
        return text


class Text:
    """Text with slots for the named values. What fills a slot is never looked at again.

    `needs` are the conditional parameters that it has no default for. An absent one leaves a gap.
    """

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
        self.needs = {it.name for it in self.slots if it.default is None} & names.conditional

    def fill(self, values: Mapping[str, Any]) -> str:
        return "".join(
            piece if isinstance(piece, str) else piece.fill_from(values) for piece in self._pieces
        )

    def _piece(self, braces: re.Match[str], line: int) -> str | Slot:
        inside = braces["escaped"] or braces["inside"]
        slot = self._slot(inside) or self._slot_with_default(inside)
        word = inside.partition(":")[0].strip()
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

    def _slot_with_default(self, inside: str) -> Slot | None:
        """As in `{flow|0}`. In a study without conditions, that is the deck's own text."""
        before, bar, default = inside.partition("|")
        slot = self._slot(before) if bar and self._names.conditional else None
        return replace(slot, default=default) if slot else None


def _for_a_deck(value: Any) -> str:
    """A double that is too long for a field is rounded to fit, which leaves 13 digits or more."""
    text, digits = as_text(value), 16
    while isinstance(value, float) and len(text) > _DECK_FIELD:
        text, digits = f"{value:.{digits - 1}e}", digits - 1
    return text


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip())
