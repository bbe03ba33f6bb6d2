"""Each finder is fed a text in blocks of lines, and then gives one number from it."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass

from trisect._run.errors import NoValue, warn
from trisect._run.reading import matches
from trisect._run.reading.patterns import Pattern, Search
from trisect._run.reading.streams import line_at
from trisect._run.reading.tokens import Token, last_token, may_hold_a_token, uncertainty_after
from trisect._shared.numbers import parse_number

_LAST_CHARACTERS = 256
_TIME_OR_MEMORY = re.compile(
    r"""(?ix) (?<![a-z]) (?: elapsed | cpu | wall.?(?:clock|time) | took | memory | mem | rss
        | dram | heap | (?: total | run | execution | analysis | solver? | calculix ) [ _]? time
        | (?: done | finished | completed? | solved ) [ ] in | (?:page)?faults | swaps
        | [kmgt]i?b | [kmg]?bytes ) (?![a-z])
    | ^ (?: real | user | sys ) \s | ^ time \b"""
)


@dataclass(frozen=True)
class Reading:
    """A finite number, and the line that it came from. `uncertainty` is what follows a `±`."""

    value: float
    line: str
    unit: str = ""
    uncertainty: float | None = None

    def __post_init__(self) -> None:
        if not math.isfinite(self.value):
            undefined = "NaN, or a field that overflowed (*****),"
            shown = undefined if math.isnan(self.value) else self.value
            raise NoValue(f"{shown} in the line {self.line!r}")


class LastNumber:
    def __init__(self) -> None:
        self._last: tuple[Token, str] | None = None

    def feed(self, block: str) -> None:
        # The last lines nearly always hold a number, which spares reading the rest.
        split = block.rfind("\n", 0, max(len(block) - _LAST_CHARACTERS, 0)) + 1
        token = last_token(block, split, len(block))
        if token is None and may_hold_a_token(block[:split]):
            token = last_token(block, 0, split)
        if token:
            self._last = token, block

    def reading(self) -> Reading:
        if self._last is None:
            raise NoValue("no number")
        reading = reading_of(*self._last)
        if _TIME_OR_MEMORY.search(reading.line):
            line = re.sub(r"\s*\d[\d.]*(?:[eE][+-]?\d+)?", " …", reading.line).strip()
            warn(
                f"The result is read from the line {line!r}, which looks like the program's time "
                "or memory use. Name the words before the right number with --pattern."
            )
        return reading


class LastMatch:
    def __init__(self, pattern: Pattern) -> None:
        self._pattern, self._search = pattern, Search(pattern)

    def feed(self, block: str) -> None:
        self._search.feed(block)

    def reading(self) -> Reading:
        match = self._search.match
        if match is None:
            raise NoValue(f"no match for {self._pattern.text!r}")
        if match.re is not self._pattern.expression:
            token = matches.number_after(match)
        elif match.re.groups:
            token = matches.number_in_group(match, match.re.groupindex.get("value", 1))
        else:
            token = matches.number_in_or_after(match)
        return reading_of(token, match.string)


Finder = LastNumber | LastMatch


def finder_for(pattern: Pattern | None) -> Finder:
    return LastMatch(pattern) if pattern else LastNumber()


def captured_number(match: re.Match[str], group: int | str) -> float:
    """The number in a group, which may be NaN or infinite."""
    # A pattern that takes a whole column has said where the number ends, and this is quicker.
    text, (start, end) = match.string, match.span(group)
    if start >= 0 and not (text[start - 1 : start] + text[end : end + 1]).strip():
        with suppress(ValueError):
            return parse_number(match[group])
    return _certain(matches.number_in_group(match, group), match.string)


def reading_of(token: Token, text: str) -> Reading:
    line = line_at(text, token.start)
    return Reading(_certain(token, text), line, token.unit, uncertainty_after(token, text))


def _certain(token: Token, text: str) -> float:
    if token.doubt:
        written, line = text[token.start : token.end].strip(), line_at(text, token.start)
        raise NoValue(f"{written[:80]!r}, which {token.doubt}, in the line {line!r}")
    return token.value
