"""Reads a study's TOML as people save it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from trisect._run.errors import WrongCommand, warn
from trisect._shared.text import decode, is_in_code_page

_MOST_BYTES = 8 * 2**20  # a request can hold no more
_MOST_KEY_PARTS = 16  # a dotted key costs tomllib the square of its length
_KEY_PART = r"""(?:(?<![\w-])[\w-]++|(?<!\\)"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{{_MOST_KEY_PARTS}}}")
# What a word processor makes of quotes, minus signs and spaces.
_TYPOGRAPHY = str.maketrans("“”„‘’−–\u00a0", '"""\'\'-- ', "\ufeff\u200b\x1a\0")


def read_settings(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise WrongCommand(f"Cannot read the study {path}: {error.strerror}.") from None
    if len(data) > _MOST_BYTES:
        raise WrongCommand(f"{path} is larger than a study may be, {_MOST_BYTES // 2**20} MiB.")
    try:
        settings = _parse(re.sub(r"\r++\n?", _line_ends, decode(data)))
    except WrongCommand as error:
        raise WrongCommand(f"{path}: {error}") from None
    if is_in_code_page(data) and not repr(settings).isascii():
        warn(f"{path} is not UTF-8, and was read as Windows-1252.")
    return settings


def _line_ends(returns: re.Match[str]) -> str:
    return "\n" if returns[0].endswith("\n") else "\n" * len(returns[0])


def _parse(text: str) -> dict[str, Any]:
    try:
        return _load(text)
    except ValueError:
        pass
    try:
        return _load(text.translate(_TYPOGRAPHY))
    except ValueError as error:  # not always a TOMLDecodeError
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        raise WrongCommand(f"{error}: {line.strip()[:200]}{_hint(line)}") from None


def _load(text: str) -> dict[str, Any]:
    if deep := _DEEP_KEY.search(text):
        line = text.count("\n", 0, deep.start()) + 1
        raise WrongCommand(f"The key in line {line} has more than {_MOST_KEY_PARTS} parts.")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise WrongCommand("Its brackets are nested too deeply.") from None


def _hint(line: str) -> str:
    if "\\" in line:
        return "\nPut a Windows path or a pattern in 'single quotes'."
    if not line.partition("=")[0].isascii():
        return '\nPut a name with letters other than A to Z in "quotes".'
    return "\nUse a decimal point." if re.search(r"\d,\d", line) else ""
