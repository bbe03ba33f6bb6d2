"""Which number a pattern's match means: the one in its group, or the one that follows it."""

import re
from dataclasses import replace
from itertools import islice

from trisect._run.errors import NoValue, warn
from trisect._run.reading.streams import OVERLAP, line_at
from trisect._run.reading.tokens import NO_VALUE, Token, tokens

# Blanks, dotted leaders, arrows, quotes and the like, and a unit in brackets.
_PUNCTUATION = re.compile(r"(?:[\s=:.,;|>~≈→\"'(\[{$€£*-]|[(\[][^\d()\[\]]{1,12}[)\]](?=\s*[=:]))*")
_INTRODUCES = re.compile(r"(?:[=:]|\b(?:is|was|of|equals))[\s\"'(\[$€£~≈]*\Z")
_TROUBLE = re.compile(
    rf"\b(?:(?!(?i:error)){NO_VALUE}|(?i:not?|cannot|unable|unavailable|unconverged|aborted|crashed"
    r"|skipped|stopped|timed|timeout|overflow|singular|code)\b)|n't\b|\b(?:ERROR|Error)\b"
)
_BLANK_LINES = re.compile(r"(?>(?:[ \t]*+(?:[-=_]{4}[-=_ \t]*+)?\n)*)")
_ROW_OF_NUMBERS = re.compile(r"(?:[\s,;|\[\]()]|[-+−.\d][\w.+-]*+|\*+)*+(?:[^\W\d][\w/^]{0,3})?\s*")
# Words that claim the number after them, as in `total volume for set EALL and time 1.0`.
_COUNTER = re.compile(r"(?i)\b(?:at|and|for|in|after) +(?:time|step|increment|iteration)\W*\Z")
_FILLER = re.compile(r"\b(?:is|was|of|equals)\b|[(\[][^()\[\]]*[)\]]")
_COMPLEX_PART = re.compile(r",[+-]?\d")
_FIXED_COLUMNS = re.compile(r"\.\{\d+\}")


def number_in_group(match: re.Match[str], group: int | str) -> Token:
    """A group such as `([\\d.]+)` may hold only part of a number. The whole of it is read."""
    start, end = match.span(group)
    if start < 0:
        line = line_at(match.string, match.end())
        raise NoValue(f"no match for the pattern's group in the line {line!r}")
    found = _overlapping(match, start, end)
    if len(found) != 1:
        raise NoValue(f"{match[group].strip()[:200]!r} in place of a number")
    return found[0]


def number_in_or_after(match: re.Match[str]) -> Token:
    is_label = match[0].rstrip().endswith(("=", ":"))
    inside = [] if is_label else _overlapping(match, *match.span())
    return inside[-1] if inside else number_after(match)


def number_after(label: re.Match[str]) -> Token:
    """The label's own number: the next on its line, or a line of numbers below it."""
    text, start = label.string, label.end()
    rest = text[start : start + OVERLAP].partition("\n")[0]
    if not rest.strip(" \t=:"):
        below = _BLANK_LINES.match(text, min(start + len(rest) + 1, len(text)))
        assert below
        start = below.end()
        rest = text[start : start + OVERLAP].partition("\n")[0]
        rest = rest if _ROW_OF_NUMBERS.fullmatch(rest) else ""
    found = list(islice(tokens(text, start, start + len(rest)), 2))
    if not found or not _belongs_to(label[0], text[start : found[0].start], rest, len(found)):
        line = line_at(text, label.end() - 1)
        raise NoValue(f"no number after {label[0].strip()[:200]!r} in the line {line!r}")
    first = found[0]
    _check_words(label, text[start : first.start])
    if "=" in text[label.start() : first.start] and _COMPLEX_PART.match(text, first.end):
        return replace(first, doubt="is the first part of a complex number or a list")
    return first


def _check_words(label: re.Match[str], gap: str) -> None:
    """Words between a label and a number may be that number's own label."""
    name, words = label[0].strip()[:200], " ".join(gap.split()).strip(" =:.")[:200]
    if _COUNTER.search(gap):
        raise NoValue(
            f"the words {words!r} between {name!r} and a number, which is theirs. For a number "
            f"below that line, write the pattern as '{name}.*\\s+(\\S+)'"
        )
    if re.search(r"[^\W\d]", _FILLER.sub("", gap)):
        warn(
            f"The words {words!r} stand between {name!r} and the number that was read. If it is "
            "the right one, add them to the pattern."
        )


def _belongs_to(label: str, gap: str, line: str, numbers: int) -> bool:
    """Whether the number after `gap` is the label's, as in `drag` + ` coefficient is ` + `0.3`."""
    if _PUNCTUATION.fullmatch(gap):
        return True
    if _TROUBLE.search(line) or re.search(r"(?<![\w.^])\d", gap):  # a date or a time came first
        return False
    # What stands after `=` is the value. If that is a word, a later number is something else's.
    lead = label.rstrip()[-1:] + gap
    if re.search(r"=.*\w|:.*\w.*:", lead):
        return False
    return bool(_INTRODUCES.search(gap)) or (numbers == 1 and ":" not in lead)


def _overlapping(match: re.Match[str], start: int, end: int) -> list[Token]:
    """The numbers that have a character in `start:end`."""
    text = match.string
    left = max(text.rfind("\n", max(start - OVERLAP, 0), start) + 1, start - OVERLAP)
    before, after = text[left:start], text[end : end + 80].partition("\n")[0]
    # A neighbour that the pattern spells out, as the `m` of `(\S+)m`, is no part of the number.
    in_columns = bool(_FIXED_COLUMNS.search(match.re.pattern))
    if in_columns or _is_spelled_out(match, start - 1):
        before = ""
    if in_columns or _is_spelled_out(match, end):
        after = ""
    offset = start - len(before)
    return [
        replace(token, start=token.start + offset, end=token.end + offset)
        for token in tokens(f"{before}{text[start:end]}{after}\n", 0, end - offset)
        if token.end + offset > start
    ]


def _is_spelled_out(match: re.Match[str], position: int) -> bool:
    """Whether the pattern asks for this very character, as opposed to a wildcard's taking it."""
    text, (start, end) = match.string, match.span()
    if not start <= position < end or text[position] in " \t=" or text[position].isdigit():
        return False
    left = max(start - 80, 0)
    altered = f"{text[left:position]}\0{text[position + 1 : end + 80]}"
    again = match.re.match(altered, start - left)
    return again is None or again.end() < end - left
