import warnings
from collections.abc import Iterable
from difflib import get_close_matches

from trisect._errors import TrisectWarning


class WrongCommand(Exception):
    """The flags, the study or a template cannot work. Found before any trial is spent."""


class NoValue(Exception):
    """This run of the program gave no value, so its trial fails."""


def warn(message: str) -> None:
    """Python shows each message only once, however many trials give cause for it."""
    warnings.warn(message, TrisectWarning, stacklevel=1)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence to add to a message, or nothing if no known word is near."""
    near = get_close_matches(word, list(known), n=1)
    return f" Did you mean {near[0]!r}?" if near else ""
