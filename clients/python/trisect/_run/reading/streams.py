"""Turns a program's bytes into plain text, in memory that does not grow with them."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from trisect._shared.text import wide_encoding

OVERLAP = 4096  # how far a pattern's match may reach from one block of lines into the next

_LONGEST_LINE = 2**18
# A terminal's colours, cursor moves, titles and character sets, and characters of no width.
_INVISIBLE = re.compile(
    r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|[()][0-B])"
    r"|[\u200b-\u200f\u2060\ufeff]"
)


class Lines:
    """Turns chunks of bytes into blocks of whole lines, each ending in a plain newline."""

    def __init__(self) -> None:
        self._decoder: codecs.IncrementalDecoder | None = None
        self._rest = ""

    def feed(self, chunk: bytes) -> str:
        self._decoder = self._decoder or codecs.getincrementaldecoder(_encoding(chunk))("replace")
        text = self._rest + self._decoder.decode(chunk)
        end = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
        if len(text) - end > _LONGEST_LINE:
            # Break an endless line between words if it has any, and hold back its last ones.
            held = len(text) - OVERLAP
            end = text.rfind(" ", held - OVERLAP, held) + 1 or held
        self._rest = text[end:]
        return _plain(text[:end])

    def finish(self) -> str:
        return _plain(self._rest + "\n")


def blocks_of(file: IO[bytes]) -> Iterator[str]:
    lines = Lines()
    while chunk := file.read(2**16):
        yield lines.feed(chunk)
    yield lines.finish()


def _encoding(start: bytes) -> str:
    """Stray bytes can look like a byte-order mark, so UTF-16 must also read as mostly ASCII."""
    wide = wide_encoding(start)
    text = start[:4096].decode(wide, "replace").lstrip("\ufeff") if wide else ""
    readable = sum(letter.isascii() and letter != "\0" for letter in text)
    return wide if wide and readable > 0.8 * len(text) else "utf-8"


def _plain(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() and "\x1b" not in text else _INVISIBLE.sub("", text)


def line_at(text: str, position: int) -> str:
    """The line around a position, cut to a length that a message can show."""
    start = max(text.rfind("\n", 0, position) + 1, position - 100)
    return text[start : position + 100].partition("\n")[0].strip()


class Tail:
    """The end of a stream."""

    def __init__(self, size: int = 4000) -> None:
        self._size = size
        self._end = b""

    def feed(self, chunk: bytes) -> None:
        self._end = (self._end + chunk)[-self._size :]

    def text(self) -> str:
        return _plain(self._end.decode(errors="replace")).replace("\0", "").strip()
