"""The files of Dakota's fork interface: standard parameters in, one function value out."""

import re
from collections.abc import Mapping, Sequence
from typing import IO, Any

from trisect._run.errors import NoValue, warn
from trisect._run.inputs.placeholders import as_text
from trisect._run.reading.finders import Reading
from trisect._run.reading.streams import line_at
from trisect._shared.numbers import parse_number
from trisect._shared.text import decode

_OBJECTIVE = "obj_fn"  # Dakota's descriptor for an objective that was given none
_UNKNOWN_DESCRIPTOR = re.compile(r"(?s)interfacing\.py.*\n(?:KeyError: '(\S+)'|IndexError.*)$")
_CONTINUOUS, _INTEGER, _STRING_SET, _REAL_SET = range(4)


def parameters_text(
    parameters: Sequence[Mapping[str, Any]], values: Mapping[str, Any], responses: Sequence[str]
) -> str:
    """Lists the variables by kind, in Dakota's order, and asks for values but no derivatives.

    Dakota 6.16 adds a count of metadata at the end. Its `dakota.interfacing` does without that
    line, and earlier ones reject it.
    """
    responses = responses or [_OBJECTIVE]
    ordered = sorted(parameters, key=_kind)
    continuous = [each["name"] for each in ordered if _kind(each) == _CONTINUOUS]
    lines = [
        (len(ordered), "variables"),
        *((_written(values[each["name"]], _kind(each)), each["name"]) for each in ordered),
        (len(responses), "functions"),
        *((1, f"ASV_{number}:{name}") for number, name in enumerate(responses, 1)),
        (len(continuous), "derivative_variables"),
        *((number, f"DVV_{number}:{name}") for number, name in enumerate(continuous, 1)),
        (0, "analysis_components"),
        (values["id"], "eval_id"),
    ]
    return "".join(f"{value:>43} {tag}\n" for value, tag in lines)


def read_result(file: IO[bytes], responses: Sequence[str]) -> Reading:
    """The objective: the value that has its label, or else the first."""
    responses = responses or [_OBJECTIVE]
    text = re.sub(r"[\0\x1a]", " ", decode(file.read(2**20))).replace("\r", "\n").strip()
    if text[:4].lower() == "fail":
        raise NoValue(repr(text[:200]))
    # Gradients and Hessians come after the values, in brackets.
    words = list(re.finditer(r"\S+", text.partition("[")[0]))
    values = [place for place, word in enumerate(words) if _is_number(word[0])]
    if not words:
        raise NoValue("no number")
    if values[:1] != [0]:
        raise NoValue(f"{words[0][0][:200]!r} in place of a number")
    if len(values) < len(responses):
        raise NoValue(f"{len(values)} of the {len(responses)} values that were asked for")
    labelled = [place - 1 for place, word in enumerate(words) if word[0] == responses[0]]
    objective = words[next((place for place in labelled if place in values), 0)]
    if len(values) > len(responses):
        warn(
            f"The driver wrote {len(values)} values, but was asked for {len(responses)}. Only the "
            "objective counts, so no constraint is enforced. If that is meant, name each value "
            "with --response, the objective first."
        )
    return Reading(parse_number(objective[0]), line_at(text, objective.start()))


def advice(last_words: str) -> str:
    """A sentence for a `dakota.interfacing` driver that set a response that was not asked for."""
    if unknown := _UNKNOWN_DESCRIPTOR.search(last_words):
        return (
            f" If {unknown[1] or 'the index'} is one of the driver's responses, name them all, "
            f"the objective first: --response {unknown[1] or 'NAME'}."
        )
    return ""


def _is_number(word: str) -> bool:
    try:
        parse_number(word)
    except ValueError:
        return False
    return True


def _kind(parameter: Mapping[str, Any]) -> int:
    if parameter.get("type") != "choice":
        return _INTEGER if parameter.get("type") == "integer" else _CONTINUOUS
    types = set(map(type, parameter["values"]))
    if types == {int}:
        return _INTEGER
    return _REAL_SET if types <= {int, float} else _STRING_SET


def _written(value: Any, kind: int) -> str:
    return f"{value:.16e}" if kind in (_CONTINUOUS, _REAL_SET) else as_text(value)
