"""Outputs as flags and study files declare them."""

import sys
from typing import Any, NamedTuple

from trisect._run.errors import WrongCommand, suggestion

# An output's standard error is found like any output, under this and that one's name.
ERROR_PREFIX = "standard_errors."


class Declaration(NamedTuple):
    """With no file, pattern or formula, the output is found by its name.

    `absent` is the number that a formula takes for an absent parameter.
    """

    file: str | None = None
    pattern: str | None = None
    formula: str | None = None
    absent: float | None = None


def is_standard_error(name: str) -> bool:
    return name.startswith(ERROR_PREFIX)


def from_flag(flag: str) -> tuple[str, Declaration]:
    name, equals, pattern = flag.partition("=")
    if not name.strip() or (equals and not pattern.strip()):
        raise WrongCommand(f"Cannot read --output {flag!r}. Write NAME, or NAME=PATTERN.")
    return name.strip(), Declaration(pattern=pattern or None)


def from_study(name: str, form: Any) -> Declaration:
    fields = {"pattern": form} if isinstance(form, str) else form
    if not isinstance(fields, dict):
        raise WrongCommand(
            f"Cannot read the output {name!r}. Write a pattern, or a table with any of "
            "file, pattern and formula."
        )
    fields = {key.strip().lower(): text for key, text in fields.items()}
    absent: Any = fields.pop("absent", None)
    is_number = type(absent) in (int, float) and abs(absent) <= sys.float_info.max
    if absent is not None and not (is_number and "formula" in fields):
        raise WrongCommand(f"In the output {name!r}, `absent` is a number, and needs a formula.")
    for key, text in fields.items():
        if key not in Declaration._fields:
            hint = suggestion(key, Declaration._fields) or " It takes file, pattern and formula."
            raise WrongCommand(f"The output {name!r} has no setting {key!r}.{hint}")
        if not isinstance(text, str) or not text.strip() or "\0" in text:
            raise WrongCommand(f"The {key} of the output {name!r} must be text, not {text!r}.")
    if "formula" in fields and len(fields) > 1:
        raise WrongCommand(
            f"The output {name!r} has a formula, so it is not read from a file or by a pattern. "
            "Read the number under another name, and use that in the formula."
        )
    return Declaration(**fields, absent=absent)
