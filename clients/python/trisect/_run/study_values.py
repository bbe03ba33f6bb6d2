"""The kinds of value in a study, read as people type them. `key` names one in messages."""

import math
import os
import re
import shlex
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from trisect._run.errors import WrongCommand
from trisect._shared.numbers import parse_number
from trisect._values import as_text

_DAKOTA_FORMATS = ("standard", "aprepro", "json")


def plain_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """`Max-Evaluations` is `max_evaluations`."""
    plain: dict[str, Any] = {}
    for key, value in table.items():
        name = re.sub(r"[\s-]+", "_", key.strip().lower())
        if name in plain:
            raise WrongCommand(f"The setting {name!r} is given twice.")
        plain[name] = value
    return plain


def plain_fields(table: Mapping[str, Any], keep: str = "") -> dict[str, Any]:
    return {
        key: value if key == keep else plain_word(value) for key, value in plain_keys(table).items()
    }


def plain_word(value: Any) -> Any:
    """A keyword or a number, however it was typed."""
    return unquoted(value.strip().lower()) if isinstance(value, str) else value


def read_table(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise WrongCommand(f"{key} must be a table, not {value!r}.")
    return value


def read_text(key: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float) or "\0" in str(value):
        raise WrongCommand(f"{key} must be text, not {value!r}.")
    return str(value)


def read_texts(key: str, value: Any) -> list[str]:
    return [read_text(key, each) for each in (value if isinstance(value, list) else [value])]


def read_command(key: str, value: Any) -> list[str]:
    if not isinstance(value, str):
        return read_texts(key, value)
    try:
        return shlex.split(
            read_text(key, value.replace("\\", "\\\\") if os.name == "nt" else value)
        )
    except ValueError as error:
        raise WrongCommand(f"Cannot split the command: {error}.") from None


def read_variables(key: str, value: Any) -> dict[str, str]:
    if wrong := [name for name in read_table(key, value) if not re.fullmatch(r"[^=\0]+", name)]:
        raise WrongCommand(f"{wrong[0]!r} cannot name an environment variable.")
    return {name: read_text(name, text) for name, text in value.items()}


def read_points(key: str, value: Any) -> list[Any]:
    points = value if isinstance(value, list) else [value]
    if not all(isinstance(point, dict | str) for point in points):
        raise WrongCommand(
            f"{key} must name its values, as in [{{ x = 1, y = 2 }}], not {value!r}."
        )
    return points


def read_dakota_format(key: str, value: Any) -> str:
    if (word := read_text(key, value).strip().lower()) not in _DAKOTA_FORMATS:
        raise WrongCommand(f"{key} must be one of {', '.join(_DAKOTA_FORMATS)}, not {value!r}.")
    return word


def read_switch(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise WrongCommand(f"{key} must be true or false, not {value!r}.")
    return value


def unquoted(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"\s*[+-]?[0-9]{1,18}(\.[0-9]+)?\s*", value):
        return float(value) if "." in value else int(value)
    return value


def read_seconds(key: str, value: Any) -> float:
    value = unquoted(value)
    if type(value) not in (int, float) or not 0 < value < 1e15:
        raise WrongCommand(f"{key} must be a number of seconds above 0, not {value!r}.")
    return float(value)


def read_count(key: str, value: Any) -> int:
    value = unquoted(value)
    if type(value) is not int or value < 1:
        raise WrongCommand(f"{key} must be a whole number, 1 or more, not {value!r}.")
    return value


def read_value(parameter: Mapping[str, Any], given: Any) -> Any:
    if not isinstance(given, str | int | float):
        raise WrongCommand(f"The value of {parameter['name']!r} cannot be {given!r}.")
    choices = parameter.get("values") or []
    # In a table, 1 and "1" may be two choices.
    for spelling in (repr, as_text):
        if same := [choice for choice in choices if spelling(choice) == spelling(given)]:
            return same[0]
    number = _number(given) if isinstance(given, str) else given
    if choices:
        return given if number is None or isinstance(choices[0], str) else number
    if number is None or (isinstance(number, float) and not math.isfinite(number)):
        hint = (
            "Use a decimal point." if "," in str(given) else "Write it as in 2.2e-8, with no unit."
        )
        raise WrongCommand(f"The value {given!r} of {parameter['name']!r} is not a number. {hint}")
    return number


def _number(text: str) -> float | None:
    with suppress(ValueError):
        return int(text) if re.fullmatch(r"[+-]?[0-9]{1,30}", text) else parse_number(text)
    return None
