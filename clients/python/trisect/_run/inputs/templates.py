"""Template files, and the lines that they leave out where a parameter is absent."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from trisect._run.errors import WrongCommand, suggestion
from trisect._run.inputs.placeholders import Names, Text
from trisect._shared.text import decode, is_in_code_page

_DIRECTIVE = re.compile(
    r"(?i)(?<![{$])\{[ \t]*(?:if[ \t]+(?P<name>[^{}\n]+?)|(?P<else>else)|end[ \t]?if)[ \t]*\}"
)


class Section(NamedTuple):
    """Lines that are written only if each name in `conditions` is present (True) or absent."""

    text: Text
    conditions: tuple[tuple[str, bool], ...]

    def is_written(self, values: Mapping[str, Any]) -> bool:
        return all((name in values) == is_present for name, is_present in self.conditions)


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
        # Without a conditional parameter, `{if x}` is the deck's own text.
        plain = _DIRECTIVE.sub("", self.content) if names.conditional else self.content
        self.text = Text(plain, names, is_deck=True)
        self._sections = [*self._split(names)] if names.conditional else [Section(self.text, ())]

    def texts_for(self, values: Mapping[str, Any]) -> list[Text]:
        return [section.text for section in self._sections if section.is_written(values)]

    def filled(self, values: Mapping[str, Any]) -> bytes:
        text = "".join(each.fill(values) for each in self.texts_for(values))
        text = text.replace("\n", os.linesep)
        try:
            return text.encode(self._encoding, "surrogateescape")
        except UnicodeEncodeError:
            return text.encode(errors="replace")

    def write(self, target: Path, values: Mapping[str, Any]) -> None:
        data = self.filled(values)
        with target.open("xb") as file:
            file.write(data)
        target.chmod(self._mode | 0o600)

    def _split(self, names: Names) -> Iterator[Section]:
        """Each line with braces is a section, and so are the lines between two of those."""
        blocks: list[tuple[str, bool]] = []
        number = 1
        for lines in re.split(r"(?m)^([^{\n]*+\{.*\n?)", self.content):
            if directive := _DIRECTIVE.search(lines):
                try:
                    _follow(directive, blocks, names)
                except WrongCommand as error:
                    raise WrongCommand(f"{self.source}, line {number}: {error}") from None
            elif lines:
                text = Text(lines, names, is_deck=True)
                yield Section(text, (*blocks, *((name, True) for name in text.needs)))
            number += lines.count("\n")
        if blocks:
            raise WrongCommand(f"{self.source}: {{if {blocks[-1][0]}}} has no {{endif}}.")


def _follow(directive: re.Match[str], blocks: list[tuple[str, bool]], names: Names) -> None:
    """Opens, turns or closes the innermost of the `blocks`."""
    if directive.string.strip() != directive[0]:
        raise WrongCommand(f"{directive[0]} must stand alone on its line.")
    if typed := directive["name"]:
        if (name := names.find(typed)) is None or name not in names.conditional:
            hint = suggestion(typed, names.conditional)
            raise WrongCommand(f"{directive[0]} must name a parameter that has a condition.{hint}")
        blocks.append((name, True))
    elif not blocks or (directive["else"] and not blocks[-1][1]):
        raise WrongCommand(f"{directive[0]} has no {{if NAME}} above it.")
    elif directive["else"]:
        blocks[-1] = blocks[-1][0], False
    else:
        blocks.pop()


def _content(data: bytes) -> tuple[str, str]:
    """A deck in a code page keeps its bytes, since fixed columns count them."""
    text, encoding = decode(data), "utf-8"
    if is_in_code_page(data):
        encoding = "cp1252"
        text = data.removeprefix(b"\xef\xbb\xbf").decode(encoding, "surrogateescape")
    return re.sub(r"\r+\n|\r", "\n", text), encoding
