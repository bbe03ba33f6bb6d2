"""Text as editors and spreadsheets save it."""

import codecs
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# By the code that `surrogateescape` gives a byte. Windows reads the five bytes that its code page
# leaves undefined as Latin-1 does.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


def decode(data: bytes) -> str:
    """Reads UTF-8, UTF-16 and UTF-32, and anything else as Windows-1252. It never fails."""
    if encoding := wide_encoding(data):
        return data.decode(encoding, "replace").lstrip("\ufeff")
    with suppress(UnicodeDecodeError):
        return data.decode().lstrip("\ufeff")
    # A stray byte, or a line pasted from elsewhere, must not garble the rest of a UTF-8 file.
    valid = data.decode(errors="ignore")
    stray_bytes = len(data) - len(valid.encode())
    is_utf_8 = len(valid) - len(valid.encode("ascii", "ignore")) >= stray_bytes
    text = data.removeprefix(codecs.BOM_UTF8).decode(
        "utf-8" if is_utf_8 else "ascii", "surrogateescape"
    )
    return text.translate(_WINDOWS_1252)


def is_in_code_page(data: bytes) -> bool:
    """Whether `decode` must guess what some bytes mean."""
    return not wide_encoding(data) and data.decode(errors="ignore").encode() != data


def wide_encoding(data: bytes) -> str | None:
    """The name of the UTF-16 or UTF-32 encoding that `data` begins in, if it does."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data.startswith(codecs.BOM_UTF8):
        return None
    # Without a mark, digits and punctuation give UTF-16 away: every other byte of them is zero.
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def trim(text: str) -> str:
    """Without the spaces around it, or the invisible marks that pasting leaves."""
    return (text if text.isascii() else text.translate(_INVISIBLE)).strip()


def loosely(text: str) -> str:
    """The same for spellings that differ only in letter case, spaces or Unicode's form."""
    return " ".join(unicodedata.normalize("NFKC", trim(text)).casefold().split())


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(texts: Sequence[str]) -> str:
    """The first few, quoted for a message."""
    shown = [repr(text[:100]) for text in texts[:30]]
    return ", ".join(shown) + (", …" if len(texts) > len(shown) else "")
