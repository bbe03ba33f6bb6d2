"""Finds the numbers in text. Each is read whole, or carries the reason why it cannot be.

The text is first cut into fields: words, and runs of digits with all that touches them. Only then
is a field read, so no part of one can pass for a number. docs/reference/results.md has each form.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from trisect._run.reading.units import SCALE, UNIT
from trisect._shared.numbers import NUMBER, parse_number

# What programs print in place of a value.
_NO_VALUE_WORDS = (
    *("fail", "error", "diverged", "invalid"),
    *("none", "null", "nil", "n/a", "undef", "missing", "unknown"),
)
NO_VALUE = (
    rf"(?:(?i:(?:{'|'.join(_NO_VALUE_WORDS)})(?:ed|ure|ined)?)|<?NA>?|\#[A-Z/0]{{3,6}}[!?]?)(?!\w)"
)

_DASHES = "−–‐‑‒﹣－"
_TO_MINUS = str.maketrans(_DASHES, "-" * len(_DASHES))
_SIGN = f"[-+{_DASHES}]"
_FIELD = re.compile(
    rf"""(?mx)
      ^[ \t]*+ (?: \*++ [^\n*A-Za-z]*+ [A-Za-z] [^\n*]*+ \*++ [ \t]*+ $  # *** a banner ***
                 | \*{{1,3}} (?=[ \t]*+[A-Za-z]) )                       # *** a message
    | (?i: errors? | warnings? | message ) "? [ \t]*+ [=:] [ \t]*+ (?i: none | null )
    | (?: ± | \+/?- ) [ \t]*+ [\d.]++ (?: [eEdD][+-]?\d+ )?              # an uncertainty
    | (?P<absent> [=:] [ \t]*+ "? {NO_VALUE} | ^[ \t]*+ {NO_VALUE} [ \t.!]*+ $
                | (?<=[\w) ]) = (?=[ \t]*+\n) )
    | (?P<special> (?<=[=:]) [ \t]*+ \*++ (?=[ \t]*+$) | (?<!\*) \*{{3,30}} (?!\*) | {_SIGN}?∞
                 | {_SIGN}? (?i: inf(?:inity)? | [qs]?nan[qs]? ) (?!\w) (?: \(\w*\) | \.0 )? )
    | \*++
    | (?P<digits> {_SIGN}? \.? \d (?>(?: \w++ | \.\#? | ⁻ |
        (?!\+-[\d.]++(?![ij])) [,'’:/^*×·\u00a0\u2009\u202f{_DASHES}+-]{{1,2}} (?=\.?\d) )*) )
    | (?P<word> (?: [^\W\d] | \^ ) \w*+
        (?>(?: (?: [./^] | \^?{_SIGN}\.? ) \d \w*+ | \.[A-Za-z]+ )*) )
    """
)
_NUMBER = re.compile(NUMBER)
_STAMP = re.compile(
    r"""(?x) -? (?: \d+ ([.:/-]) \d+ (?:\1\d+){1,9} (?:[.,]\d+)?
                  | \d{4}-\d\d-\d\d [T_] [\d:.,+-]+ Z? ) \.?"""
)
_GROUPED = re.compile(
    r"""(?x) [+-]? (?: \d+ , \d+ (?: [eEdD]?[+-]\d+ | [eEdD]\d+ )?
                     | [1-9]\d{0,2} (?:,\d\d)* (?:,\d{3})+ (?:\.\d*)? (?:[eE][+-]?\d+)?
                     | [1-9]\d{0,2} (?:\.\d{3})+ [,.] \d{3}
                     | [1-9]\d{0,2} (?:\.\d{3})+ , \d+ ) [^\W\d]* \.?"""
)
# Fortran's columns run together when a sign fills the space between them.
_NEXT_COLUMN = re.compile(r"(?<=[\d.])(?=[+-]\d*\.\d)")
_COMPOUND = r"(?:[/^*·][\w/^*·-]+)?"  # the rest of `km/h` or `mm^2`
_TOUCHING_UNIT = re.compile(rf"(?!{SCALE}$){UNIT}(?:\^?-?[1-4²³])?")
_FOLLOWING_UNIT = re.compile(rf"[ \t]?((?:{UNIT}|{SCALE})[1-4²³]?(?!\w|[ \t]*=){_COMPOUND})")
_UNCERTAINTY = r"[ \t]*(?:±|\+/?-)[ \t]*[\d.]++(?>[eEdD][+-]?\d++|)"
# In `2.5 ± 0.1 kg`, the unit is that of both numbers. A share is not.
_SHARED_UNIT = re.compile(rf"{_UNCERTAINTY}\)?(?![ \t]?(?:%|‰|ppm)){_FOLLOWING_UNIT.pattern}")
_PLUS_MINUS = re.compile(rf"[ \t]*(?:{UNIT}[1-4²³]?{_COMPOUND})?[ \t]*(?:±|\+/?-)[ \t]*(?=\.?\d)")
_HIDES_A_NUMBER = re.compile(r"\d\.\d|[a-zA-Z][-.]\.\d|\d[eE][+-]\d|[a-zA-Z]\.\d")
_NAME = re.compile(r"[vV]\.?\d[\d.]*|.*\d\.\d+\.\d.*|.*\.[A-Za-z]+|.*\^-?[\d.]+")
_ENDS_IN_A_NEGATIVE = re.compile(r"(?:[A-Za-z]{4}-\d+|[A-Za-z]-\d\d+)[ \t]*\n")

_CONTEXT = 40
_GROUPS = "has digits in groups, or is several numbers"
_POWER = "has an exponent or a factor that stands apart"
_DOUBTS_BEFORE = [
    (re.compile(r"(?:(?:^|[=:(\n])[ \t]*-[ \t]+|[-+—]|-[$€£] ?)\Z"), "has an unclear sign"),
    (re.compile(r"(?:[<≤≥]=?|[=:][ \t]+>=?)[ \t]*\Z"), "is only a bound"),
    (re.compile(r"[\s=:],\Z"), "has a decimal comma"),
    (re.compile(r"\d\.?[eED] \Z|\d ?(?:[×·]|\*\*?) ?\Z|\^[({]?\Z"), _POWER),
    (re.compile(r"\d\(\Z"), "is an uncertainty"),
]
_DOUBTS_AFTER = [
    (re.compile(r"-(?![\w.>-])"), "has an unclear sign"),
    (
        re.compile(
            r" [eED][+-]?\d+(?![\w.]| *[=:])| ?[x×*·] ?10(?![\d.])|\^| (?:[mb]illion|thousand)"
        ),
        _POWER,
    ),
    (re.compile(r" ?[+-] ?[\d.]+(?:[eE][+-]?\d+)?[ij]\b"), "is complex"),
    (re.compile(r"\(\d+\)[eE]"), _POWER),
    (re.compile(rf"{_UNCERTAINTY}\) ?(?:[eED][+-]?\d|[x×*·] ?1)"), _POWER),
]
# Spaces also part columns, so they are taken to group digits only straight after `=` or `:`.
_SPACED_GROUPS = re.compile(r"(?i)(?<!progress)[=:][ \t]*[+-]?[1-9]\d{0,2}(?: \d{3})+(?!\d)")
_LOOSE_EXPONENT = re.compile(r"[eED][+-]\d+")


@dataclass(frozen=True)
class Token:
    """A number at `start:end` of some text. With a `doubt`, its value must not be used."""

    start: int
    end: int
    value: float = math.nan
    unit: str = ""
    doubt: str | None = None


def tokens(text: str, start: int = 0, end: int | None = None) -> Iterator[Token]:
    """The numbers that begin in `text[start:end]`, in order."""
    for field in _FIELD.finditer(text, start):
        if end is not None and field.start() >= end:
            return
        yield from _read(field)


def last_token(text: str, start: int, end: int) -> Token | None:
    """The same as the last of `tokens`, without reading the others."""
    for field in reversed([each for each in _FIELD.finditer(text, start, end) if each.lastgroup]):
        if found := _read(field):
            return found[-1]
    return None


def uncertainty_after(token: Token, text: str) -> float | None:
    """The 0.1 of `2.5 ± 0.1`, unless it is in doubt, is a share, or has a unit of its own."""
    if not (sign := _PLUS_MINUS.match(text, token.end)):
        return None
    found = next(tokens(text[sign.end() : sign.end() + 2 * _CONTEXT].partition("\n")[0]), None)
    if found is None or found.doubt or found.start:
        return None
    return found.value if found.unit in ("", token.unit) else None


def may_hold_a_token(text: str) -> bool:
    """A check that is many times quicker than looking for one."""
    if not text.isascii() or any(sign in text for sign in (*"0123456789*=#", "NA")):
        return True
    lower = text.lower()
    has_word = any(word in lower for word in ("nan", *_NO_VALUE_WORDS))
    return has_word or lower.count("inf") > lower.count("info")


def _read(field: re.Match[str]) -> list[Token]:
    text, (start, end) = field.string, field.span()
    written = field[0].translate(_TO_MINUS)
    if field["absent"]:
        return [Token(start, end, doubt="stands where a number should")]
    if field["special"]:
        size = math.inf if "∞" in written or written.lower().lstrip("+-")[:3] == "inf" else math.nan
        return [Token(start, end, -size if written[0] == "-" else size)]
    if field["digits"]:
        return [_in_context(token, text) for token in _split(written, start)]
    if field["word"] and _hides_a_number(written, text[end : end + _CONTEXT]):
        return [Token(start, end, doubt="runs a word and a number together")]
    return []


def _hides_a_number(word: str, after: str) -> bool:
    """`CD0.025` and `ENERGY-15` may be results. `x1`, `v2.1` and `out_0.5.dat` are names."""
    if word.isalpha():  # nearly all are, and the patterns below are slow on a very long one
        return False
    if _LOOSE_EXPONENT.fullmatch(word) or _ENDS_IN_A_NEGATIVE.search(word + after[:1]):
        return True
    return bool(_HIDES_A_NUMBER.search(word)) and not _NAME.fullmatch(word)


def _split(field: str, start: int) -> list[Token]:
    """One field may be a row of numbers: `7,2.5` or `0.1E+01-0.2E+01`."""
    end = start + len(field)
    if _GROUPED.fullmatch(field):
        doubt = "could be one number with a decimal comma or grouped digits, or several numbers"
        return [Token(start, end, doubt=doubt)]
    if _STAMP.fullmatch(field):
        return []
    found, position = [], start
    if "," in field:
        for cell in re.finditer("[^,]+", field):
            found += _split(cell[0], start + cell.start())
    else:
        for column in _NEXT_COLUMN.split(field):
            found.append(_whole(column, position))
            position += len(column)
    doubts = [token.doubt for token in found if token.doubt]
    return [Token(start, end, doubt=doubts[0])] if doubts else found


def _whole(field: str, start: int) -> Token:
    end = start + len(field)
    number = _NUMBER.match(field)
    suffix = field[number.end() :].rstrip(".") if number else field
    if number and (not suffix or _TOUCHING_UNIT.fullmatch(suffix)):
        return Token(start, end, parse_number(number[0]), suffix)
    if re.fullmatch(SCALE, suffix):
        return Token(start, end, doubt=f"ends in {suffix!r}, which could be a scale or a unit")
    return Token(start, end, doubt="is not one plain number")


def _in_context(token: Token, text: str) -> Token:
    if token.doubt:
        return token
    near = max(token.start - _CONTEXT, 0)
    before, after = text[near : token.start], text[token.end : token.end + _CONTEXT]
    doubts = [doubt for form, doubt in _DOUBTS_BEFORE if form.search(before)]
    doubts += [doubt for form, doubt in _DOUBTS_AFTER if form.match(after)]
    if text[token.start] == "." and before.endswith("."):
        doubts.append("may or may not begin with a decimal point")
    if text[token.start].isdigit() and before.endswith("\ufffd"):
        doubts.append("follows a byte that could be a minus sign in some code page")
    for groups in _SPACED_GROUPS.finditer(text, near, token.end + _CONTEXT):
        if groups.start() < token.start < groups.end():
            doubts.append(_GROUPS)
    unit = _FOLLOWING_UNIT.match(token.unit + after) or _SHARED_UNIT.match(after)
    return replace(token, unit=unit[1] if unit else "", doubt=doubts[0] if doubts else None)
