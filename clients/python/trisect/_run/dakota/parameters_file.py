"""Writes a point in one of Dakota's three formats. It asks for values, and no derivatives."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from trisect._run.inputs.values import Point
from trisect._values import as_text

# Dakota lists design variables in this order.
_CONTINUOUS, _INTEGER, _STRING_SET, _REAL_SET = range(4)
_VALUE_ONLY = 1  # in the active set vector
_STANDARD_TAGS = (
    *("variables", "functions", "derivative_variables"),
    *("analysis_components", "eval_id"),
)
_APREPRO_TAGS = (
    *("DAKOTA_VARS", "DAKOTA_FNS", "DAKOTA_DER_VARS"),
    *("DAKOTA_AN_COMPS", "DAKOTA_EVAL_ID"),
)


class _Variable(NamedTuple):
    name: str
    kind: int
    value: float | int | str

    @property
    def text(self) -> str:
        return f"{self.value:.16e}" if isinstance(self.value, float) else str(self.value)


def parameters_text(
    parameters: Sequence[Mapping[str, Any]],
    point: Point,
    responses: Sequence[str],
    format: str | None,
) -> str:
    variables = [_variable(each, point.params) for each in sorted(parameters, key=_kind)]
    if format == "json":
        return _json(variables, responses, point.id)
    if format == "aprepro":
        texts = [f'"{each.text}"' if each.kind == _STRING_SET else each.text for each in variables]
        rows = _rows(variables, texts, responses, point.id, _APREPRO_TAGS)
        return "".join(f"{'':20}{{ {tag:15} = {value:>23} }}\n" for value, tag in rows)
    texts = [each.text for each in variables]
    rows = _rows(variables, texts, responses, point.id, _STANDARD_TAGS)
    return "".join(f"{value:>43} {tag}\n" for value, tag in rows)


def _rows(
    variables: list[_Variable],
    texts: list[str],
    responses: Sequence[str],
    evaluation: int,
    tags: Sequence[str],
) -> list[tuple[int | str, str]]:
    """Each line's value and tag.

    Dakota 6.16 adds a count of metadata at the end. Its `dakota.interfacing` does without that
    line, and earlier ones reject it.
    """
    variables_tag, functions_tag, derivatives_tag, components_tag, evaluation_tag = tags
    continuous = [each.name for each in variables if each.kind == _CONTINUOUS]
    return [
        (len(variables), variables_tag),
        *((text, each.name) for text, each in zip(texts, variables, strict=True)),
        (len(responses), functions_tag),
        *((_VALUE_ONLY, f"ASV_{number}:{name}") for number, name in enumerate(responses, 1)),
        (len(continuous), derivatives_tag),
        *((number, f"DVV_{number}:{name}") for number, name in enumerate(continuous, 1)),
        (0, components_tag),
        (evaluation, evaluation_tag),
    ]


def _json(variables: list[_Variable], responses: Sequence[str], evaluation: int) -> str:
    """Laid out as Dakota does it, since a driver in the shell may read it line by line."""
    document = {
        "variables": [{"label": each.name, "value": each.value} for each in variables],
        "responses": [{"label": name, "active_set": _VALUE_ONLY} for name in responses],
        "derivative_variables": [
            number for number, each in enumerate(variables, 1) if each.kind == _CONTINUOUS
        ],
        "analysis_components": [],
        "eval_id": str(evaluation),
        "metadata": [],
    }
    return json.dumps(document, indent=4, sort_keys=True, ensure_ascii=False) + "\n"


def _variable(parameter: Mapping[str, Any], params: Mapping[str, Any]) -> _Variable:
    """A driver may read by position, so an absent parameter keeps its line, at its first value."""
    kind = _kind(parameter)
    value = params.get(parameter["name"], (parameter.get("values") or [parameter.get("low")])[0])
    if kind != _INTEGER:
        value = as_text(value) if kind == _STRING_SET else float(value)
    return _Variable(parameter["name"], kind, value)


def _kind(parameter: Mapping[str, Any]) -> int:
    if parameter.get("type") != "choice":
        return _INTEGER if parameter.get("type") == "integer" else _CONTINUOUS
    types = set(map(type, parameter["values"]))
    if types == {int}:
        return _INTEGER
    return _REAL_SET if types <= {int, float} else _STRING_SET
