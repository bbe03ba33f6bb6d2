"""Turns a result with named outputs into the body of a tell, and loses none of it."""

import dataclasses
import difflib
import json
import math
import reprlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from trisect._errors import InvalidRequest
from trisect._http.encoding import as_sent
from trisect._shared.needs import DEFAULT_OBJECTIVE, MOST_OUTPUTS, Needs, is_output_name
from trisect._shared.numbers import parse_number
from trisect._values import NotANumber, as_number, as_output, as_result, is_missing

# Of the server's 256 KiB of metadata, this leaves half for the caller's own.
_METADATA_BYTES = 128 * 2**10
_ENTRY_BYTES = 16 * 2**10
_ENTRY_DEPTH = 32
# The tell's field, and the entry of a result that fills it.
_ERRORS = "standard_errors"

_SHOWN = reprlib.Repr()
_SHOWN.maxdict, _SHOWN.maxstring, _SHOWN.maxother = MOST_OUTPUTS, 100, 100


class MissingOutput(InvalidRequest, NotANumber):
    """The server's refusal, made early. It is a TypeError too, like any result that is no value."""


def read_result(
    value: Any,
    outputs: Any,
    needs: Needs,
    what: str = "A trial's value",
    *,
    standard_errors: Any = None,
) -> dict[str, Any]:
    """The body of a tell. `value` is the objective's, or holds named outputs itself."""
    if type(value) is float and outputs is None and standard_errors is None:
        return as_result(value, what)  # the usual case, which needs no search for entries
    own = _entries_of(value, needs)
    entries = None if outputs is None else named_entries(outputs)
    for each in (own, entries):
        if each and standard_errors is None and _ERRORS not in needs.outputs:
            standard_errors = each.pop(_ERRORS, None)
    body = _result(value, own, entries, needs, what)
    if standard_errors is None or has_failed(body, needs):
        return body
    return body | {_ERRORS: _standard_errors(standard_errors, body, needs)}


def read_outputs(outputs: Any) -> dict[str, Any]:
    """The part of a tell that keeps the outputs of a trial that has failed."""
    return {} if outputs is None else _body(named_entries(outputs), Needs("", (), ()))


def named_entries(outputs: Any) -> dict[Any, Any]:
    if (entries := {} if outputs is None else _as_dict(outputs)) is None:
        raise NotANumber(f"`outputs` must be a dict of named numbers, not {shown(outputs)}.")
    return entries


def has_failed(body: Mapping[str, Any], needs: Needs) -> bool:
    """Whether the objective has no value, in which case no other output is needed."""
    value = body.get("value", body.get("outputs", {}).get(needs.objective, 0.0))
    is_finite = isinstance(value, str) or (value is not None and math.isfinite(value))
    return body.get("outcome") == "failed" or not is_finite


def require_outputs(body: Mapping[str, Any], needs: Needs) -> None:
    told = body.get("outputs", {})
    given = {*told, *([needs.objective] if "value" in body else [])}
    missing = next((name for name in needs.outputs if name not in given), None)
    if missing is None or has_failed(body, needs) or body.get("outcome") == "truncated":
        return
    others = [name for name in (*told, *body.get("metadata", ())) if name not in needs.outputs]
    if missing == DEFAULT_OBJECTIVE:
        example = others[0] if others else "mass"
        message = f"Say which output to optimize, as in objective={example!r}, or name it 'value'."
    else:
        role = "a constraint needs"
        if missing in needs.objectives:
            role = "is an objective" if needs.other_objectives else "is the objective"
        message = f"The result has no {missing!r}, which {role}."
        for match in difflib.get_close_matches(missing, [*others, *needs.parameters], 1):
            message += f" Is that meant to be {match!r}?"
    message += f" The result was {shown_body(body)}."
    errors = [{"field": f"outputs.{missing}", "message": message}]
    raise MissingOutput(message, 422, "invalid_request", errors)


def shown(result: Any) -> str:
    return _SHOWN.repr(result)


def shown_body(body: Mapping[str, Any]) -> str:
    if "outputs" not in body:
        return shown(body.get("value"))
    value = {"value": body["value"]} if "value" in body else {}
    return shown(value | body["outputs"] | body.get("metadata", {}))


def _standard_errors(given: Any, body: Mapping[str, Any], needs: Needs) -> dict[str, float]:
    """One that is NaN, as that of a single sample is, counts as not known."""
    if (entries := _as_dict(given)) is None:
        if needs.other_objectives:
            raise NotANumber(f"`{_ERRORS}` must name its outputs, in a dict, not {shown(given)}.")
        entries = {DEFAULT_OBJECTIVE: given}
    told, errors = {DEFAULT_OBJECTIVE, needs.objective, *body.get("outputs", ())}, {}
    result = f"The result was {shown_body(body)}."
    for name, entry in entries.items():
        if name not in told:
            raise NotANumber(f"There is a standard error of {name!r}, but no such output. {result}")
        error = as_output(entry, f"The standard error of {name!r}")
        if error is not None and error < 0:
            raise NotANumber(f"The standard error of {name!r} is negative: {error}. {result}")
        if error is not None and math.isfinite(error):
            errors[name] = error
    return errors


def _result(
    value: Any, own: dict[Any, Any] | None, outputs: dict[Any, Any] | None, needs: Needs, what: str
) -> dict[str, Any]:
    """`own` has the outputs that `value` holds, if it is no number."""
    entries = outputs or {}
    if own is not None:
        if twice := own.keys() & entries.keys():
            raise NotANumber(f"The output {twice.pop()!r} is given twice: {shown(own)}")
        if not (own or entries) and needs.outputs == (DEFAULT_OBJECTIVE,):
            raise NotANumber(f"{what} must be one real number, not {shown(value)}.")
        return _body(own | entries, needs)
    if needs.other_objectives and _has_several_numbers(value):
        example = ", ".join(f"{name!r}: ..." for name in needs.objectives if name in needs.outputs)
        raise NotANumber(f"{what} must name its numbers, as in {{{example}}}, not {shown(value)}.")
    if outputs is None:
        return as_result(value, what)
    return ({} if value is None else as_result(value, what)) | _body(entries, needs)


def _has_several_numbers(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return len(value) > 1
    return bool(math.prod(getattr(value, "shape", ())) > 1)


def _entries_of(value: Any, needs: Needs) -> dict[Any, Any] | None:
    """None if `value` is one number, or stands for no value."""
    entries = None if is_missing(value) else _as_dict(value)
    if entries is None or isinstance(value, Mapping):
        return entries
    if hasattr(value, "shape"):  # a Series of one element is a number, unless its label is needed
        return entries if len(entries) > 1 or entries.keys() & needs.outputs else None
    return None if hasattr(value, "__float__") else entries


def _as_dict(value: Any) -> dict[Any, Any] | None:
    """The entries of a mapping, a named tuple, a dataclass or a pandas Series."""
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return dict(value._asdict())
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if getattr(value, "ndim", None) == 1 and hasattr(value, "items"):
        entries = dict(value.items())
        return entries if len(entries) == len(value) else None
    return None


def _body(entries: Mapping[Any, Any], needs: Needs) -> dict[str, Any]:
    """Numbers become outputs. Whatever else the problem does not need goes into the metadata."""
    needed = {name: entries[name] for name in needs.outputs if name in entries}
    try:
        numbers = {name: _needed(name, entry, needs) for name, entry in needed.items()}
    except NotANumber as error:
        raise NotANumber(f"{error} The result was {shown(dict(entries))}.") from None
    outputs, others, room = {}, {}, MOST_OUTPUTS - len({*needs.outputs, needs.objective})
    for name, entry in entries.items():
        if name in needed:
            outputs[name] = numbers[name]
        elif room and is_output_name(name) and _is_a_number(entry):
            outputs[name], room = as_output(entry, name), room - 1
        else:
            others[str(name)] = entry
    return {"outputs": outputs} | ({"metadata": _fitted(others)} if others else {})


def _needed(name: str, entry: Any, needs: Needs) -> float | None:
    what = f"The output {name!r}"
    number = as_output(entry, what)
    if name in needs.objectives and number is not None and not isinstance(entry, str):
        return as_number(entry, what)  # which refuses True and False
    return number


def _is_a_number(entry: Any) -> bool:
    """A word such as "failed" stands for no value, but is worth keeping as text."""
    try:
        parse_number(entry) if isinstance(entry, str) else as_output(entry, "")
    except (NotANumber, ValueError):
        return False
    return True


def _fitted(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Metadata that the server is sure to take: a refusal would cost the whole result."""
    metadata: dict[str, Any] = {}
    room = _METADATA_BYTES
    for name, entry in entries.items():
        key, value = ascii(name)[1:-1] if not name.isprintable() else name, _storable(entry)
        room -= len(json.dumps({key: value}))
        if room < 0:
            metadata["left out"] = f"{len(entries) - len(metadata)} more entries"
            break
        metadata[key] = value
    return metadata


def _storable(entry: Any) -> Any:
    """The entry as JSON holds it, or a short description if it is large or JSON cannot."""
    with suppress(Exception):  # any object may come, with any fault in its methods
        if math.prod(getattr(entry, "shape", ())) <= _ENTRY_BYTES:
            plain = as_sent(entry)
            size = len(json.dumps(plain, ensure_ascii=False).encode())
            if size <= _ENTRY_BYTES and _depth(plain) <= _ENTRY_DEPTH:
                return plain
    return f"Too large or odd to keep: {ascii(reprlib.repr(entry))[1:-1]}"


def _depth(plain: Any) -> int:
    if not isinstance(plain, dict | list):
        return 0
    return 1 + max(map(_depth, plain.values() if isinstance(plain, dict) else plain), default=0)
