"""Parameters as flags and study files give them, turned into the API's form."""

import json
import math
import re
from typing import Any

from trisect._run.errors import WrongCommand, suggestion
from trisect._shared.numbers import parse_number

_FORMS = (
    "Write x=LOW:HIGH, with :int, :log or :step=0.5 after it if need be, "
    "or list choices as x=A,B,C."
)
_MODIFIERS = {"int": {"type": "integer"}, "integer": {"type": "integer"}, "log": {"scale": "log"}}
_STEP = re.compile(r"step\s*=\s*(.*)")
_RANGE = re.compile(r"[+\-−]?[\d.,]*([edED][+-]?\d+)?\s*:|[^,]*$")


def from_flag(flag: str) -> dict[str, Any]:
    name, equals, form = flag.partition("=")
    if not (equals and name.strip()):
        raise WrongCommand(f"Cannot read --param {flag!r}. {_FORMS}")
    return _from_text(name.strip(), form.strip())


def from_study(name: str, form: Any) -> dict[str, Any]:
    if isinstance(form, str):
        return _from_text(name, form.strip())
    if isinstance(form, dict):
        return {"name": name} | ({"type": "choice"} if "values" in form else {}) | form
    if isinstance(form, list) and _are_bounds_in_quotes(form):
        raise WrongCommand(
            f"The parameter {name!r} has two numbers in quotes. Remove the quotes for a range, "
            f"or write {{ values = {json.dumps(form)} }} for choices."
        )
    if isinstance(form, list) and all(isinstance(value, str | bool) for value in form):
        return {"name": name, "type": "choice", "values": form}
    if isinstance(form, list) and len(form) == 2:
        return {"name": name, "low": form[0], "high": form[1]}
    raise WrongCommand(
        f"Cannot read the parameter {name!r}. Write [LOW, HIGH] with decimal points, "
        "or list choices as { values = [A, B, C] }."
    )


def _are_bounds_in_quotes(form: list[Any]) -> bool:
    try:
        low, high = (parse_number(each) for each in form if isinstance(each, str))
    except ValueError:
        return False
    # `["0012", "2412"]` are names.
    return len(form) == 2 and low < high and not any(re.match(r"0\d", each) for each in form)


def _from_text(name: str, form: str) -> dict[str, Any]:
    if not _RANGE.match(form):
        return {"name": name, "type": "choice", "values": _choices(name, form)}
    parts = [part.strip() for part in form.split(":")]
    if len(parts) < 2:
        raise WrongCommand(f"The parameter {name!r} has no range in {form!r}. {_FORMS}")
    parameter = {"name": name, "low": _bound(name, parts[0]), "high": _bound(name, parts[1])}
    for modifier in map(str.lower, parts[2:]):
        if step := _STEP.fullmatch(modifier):
            parameter["step"] = _bound(name, step[1], "step")
        elif modifier in _MODIFIERS:
            parameter |= _MODIFIERS[modifier]
        else:
            hint = suggestion(modifier, _MODIFIERS) or f" {_FORMS}"
            raise WrongCommand(f"The parameter {name!r} has an unknown :{modifier}.{hint}")
    return parameter


def _bound(name: str, text: str, what: str = "bound") -> float:
    if re.fullmatch(r"[+-]?[0-9]{1,30}", text):
        return int(text)
    try:
        if math.isfinite(bound := parse_number(text)):
            return bound
    except ValueError:
        pass
    hint = " Use a decimal point." if "," in text else ""
    raise WrongCommand(f"The {what} {text!r} of {name!r} is not a finite number.{hint}")


def _choices(name: str, form: str) -> list[Any]:
    """Numbers if all are, unless the program would then see another spelling, as for `007`."""
    texts = [text.strip() for text in form.split(",")]
    if "" in texts:
        raise WrongCommand(f"The parameter {name!r} has an empty choice in {form!r}.")
    try:
        numbers = [json.loads(text) for text in texts]
    except (ValueError, RecursionError):
        return texts
    return numbers if all(map(_is_spelled_as, numbers, texts)) else texts


def _is_spelled_as(number: Any, text: str) -> bool:
    if isinstance(number, float):
        return math.isfinite(number) and (repr(number) == text or "e" in text.lower())
    return isinstance(number, int) and json.dumps(number) == text
