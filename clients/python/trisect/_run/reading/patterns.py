"""A pattern as people give it: plain words, such as `v(out) =`, or a regular expression."""

import re
from collections import deque
from contextlib import suppress

from trisect._run.errors import WrongCommand
from trisect._run.reading.streams import OVERLAP
from trisect._run.reading.tokens import NO_VALUE

_SURELY_AN_EXPRESSION = re.compile(r"\\|\(\?|\[\^|0-9|\.[*+]|^\W*$")
_LABEL_AND_GROUP = re.compile(r"([^()|]*[A-Za-z][^()|]*)\((?!\?)[^()]*\)")
# A letter of an expression that stands for itself, and not in an escape, a class or a group's head.
_LETTER = re.compile(
    r"""(?x) \\ (?: x.. | u.{4} | U.{8} | N\{.*?\} | . ) | \[ \^? \]? (?: \\. | [^\]] )* \]
    | \(\? (?: P[<=]\w+ | \(\w+ | [-a-zA-Z]* ) | (?P<letter> [^\W\d_] )"""
)

_BEGINS_INSIDE_A_NAME = re.compile(r"(?:(?<=\w)|(?<=[^\W\d][-.]))[^\W\d]")
_ENDS_INSIDE_A_NAME = re.compile(r"(?<=[^\W\d])(?:[-.]?[^\W\d]|\d+(?![\d.]))")


class Pattern:
    """`forms` are the ways to match it, the likeliest first. Only the `expression` has groups.

    With `whole_names`, `stress` matches no part of `max_stress` or `stress_limit`.
    """

    def __init__(self, text: str, *, whole_names: bool = False) -> None:
        self.text, self.whole_names = text, whole_names
        self.expression = _expression(text)
        if self.expression:
            self.expression = _also_where_the_number_is_missing(self.expression)
        self.forms = [*_as_words(text), *filter(None, [self.expression])]


class FailPattern:
    """A small letter matches its capital too. A capital does not, so `ERROR` passes `error = 0`."""

    def __init__(self, text: str) -> None:
        forms = [*_as_words(text), *filter(None, [_expression(text)])] if text else [compiled("")]
        self.forms = [compiled(_LETTER.sub(_either_case, form.pattern)) for form in forms]
        if any(form.search("") for form in self.forms):
            raise WrongCommand(f"The fail pattern {text!r} matches any output.")


class Search:
    """Keeps the last match of a pattern's likeliest form, in text that comes in blocks."""

    def __init__(self, pattern: Pattern | FailPattern) -> None:
        self.match: re.Match[str] | None = None
        self._forms = pattern.forms
        self._whole_names = isinstance(pattern, Pattern) and pattern.whole_names
        self._earlier = ""

    def feed(self, block: str) -> None:
        text = self._earlier + block
        for rank, form in enumerate(self._forms):
            found = form.finditer(text)
            if last := deque(filter(_cuts_no_name, found) if self._whole_names else found, 1):
                self.match, self._forms = last[0], self._forms[: rank + 1]
                break
        self._earlier = text if len(text) <= OVERLAP else text[-OVERLAP:].partition("\n")[2]


def compiled(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text, re.MULTILINE)
    except (re.error, OverflowError, RecursionError) as error:
        raise WrongCommand(f"{text!r} is not a regular expression: {error}.") from None


def _cuts_no_name(match: re.Match[str]) -> bool:
    """A match that ends in a group may end anywhere: its number is read whole."""
    ends_in_a_name = not match.re.groups and _ENDS_INSIDE_A_NAME.match(match.string, match.end())
    return not (ends_in_a_name or _BEGINS_INSIDE_A_NAME.match(match.string, match.start()))


def _either_case(match: re.Match[str]) -> str:
    letter = match["letter"]
    return f"(?i:{letter})" if letter and letter.islower() else match[0]


def _as_words(text: str) -> list[re.Pattern[str]]:
    """Whole words, spaced as they were typed, or else more widely, as in padded columns."""
    first = re.match(r"\w*", text)
    assert first
    # Looking behind only after the first word lets `re` skip ahead to that word.
    start = rf"{first[0]}(?<!\w{first[0]})" if first[0] else ""
    end = r"(?![^\W\d]|\d+(?![\d.]))" if text[-1].isalpha() else r"(?!\w)" * text[-1].isdigit()
    rest = text[first.end() :]
    padded = "".join(
        r"[ \t]++" if piece.isspace() else r"[ \t]*+" * (piece in ("=", ":")) + re.escape(piece)
        for piece in re.findall(r"\s+|.", rest)
    )
    return [re.compile(start + each + end) for each in dict.fromkeys([re.escape(rest), padded])]


def _expression(text: str) -> re.Pattern[str] | None:
    """None for words that are no expression, or that as one would match nearly anything."""
    if _SURELY_AN_EXPRESSION.search(text):
        return compiled(text)
    # As expressions, `max |u| =` would match any ` =`, and `[cost]` any of four letters.
    has_letters = {any(map(str.isalpha, part)) for part in text.split("|")}
    if ("(" not in text and len(has_letters) == 2) or re.match(r"\[[A-Za-z_ ]{3,}\]", text):
        return None
    with suppress(WrongCommand):
        return compiled(text)
    return None


def _also_where_the_number_is_missing(expression: re.Pattern[str]) -> re.Pattern[str]:
    r"""`cost = ([\d.]+)` must not pass over a last `cost = nan` for an earlier iteration's cost."""
    if simple := _LABEL_AND_GROUP.fullmatch(expression.pattern):
        instead = rf"(?=[ \t]*(?:{NO_VALUE}|(?i:[+-]?(?:nan|inf(?:inity)?)\b)|\*|[+\-−]\.?\d))"
        with suppress(WrongCommand):
            return compiled(f"{expression.pattern}|{simple[1]}{instead}")
    return expression
