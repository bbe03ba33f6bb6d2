"""Points as flags and study files give them, to start from or to queue."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from trisect._run.errors import WrongCommand, suggestion
from trisect._run.inputs.placeholders import Names
from trisect._run.study_values import read_value
from trisect._values import as_text

_FORM = "Write NAME=VALUE for each parameter, with commas between them: width=30,height=60."
# A comma that no `NAME=` follows stays in its value, where `1,5` is then refused.
_SEPARATOR = re.compile(r"[,;](?=[^,;=]*=)")


def read_points(
    given: Sequence[str | Mapping[str, Any]], parameters: Sequence[Mapping[str, Any]]
) -> list[dict[str, Any]]:
    """Each is text such as `x=1,y=2`, or a table. The server checks the bounds."""
    by_name = {parameter["name"]: parameter for parameter in parameters}
    points = [_point(each, by_name) for each in given]
    named = [name for point in points for name in point]
    are_texts = all(isinstance(each, str) for each in given)
    if are_texts and len(points) > 1 and len(points) == len(named) == len(set(named)):
        raise WrongCommand(
            f"These would be {len(points)} points, each with one parameter. For one point, "
            f"write {','.join(map(str, given)):.200}."
        )
    return points


def read_values(
    given: Sequence[str | Mapping[str, Any]], parameters: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    """One point, which may be given in parts."""
    by_name = {parameter["name"]: parameter for parameter in parameters}
    parts = [_point(each, by_name) for each in given]
    named = [name for part in parts for name in part]
    if twice := [name for name in named if named.count(name) > 1]:
        raise WrongCommand(f"The value of {twice[0]!r} is given twice.")
    return {name: value for part in parts for name, value in part.items()}


def describe(params: Mapping[str, Any]) -> str:
    return ",".join(f"{name}={as_text(value)}" for name, value in params.items())


def _point(given: str | Mapping[str, Any], parameters: Mapping[str, Any]) -> dict[str, Any]:
    names, point = Names(parameters), {}
    for typed, value in _pairs(given, names) if isinstance(given, str) else given.items():
        name = typed if typed in parameters else names.find(typed)
        if name is None:
            raise WrongCommand(f"There is no parameter {typed!r}.{suggestion(typed, parameters)}")
        if name in point:
            raise WrongCommand(f"A point gives {name!r} twice. Give each point by itself.")
        point[name] = read_value(parameters[name], value)
    return point


def _pairs(text: str, names: Names) -> list[tuple[str, str]]:
    """Spaces part the pairs too, as in a progress line, if a parameter's name comes next."""
    with_commas = re.sub(
        r"(?<=[^\s,;=])\s+(?=([^\s,;=]+)\s*=)",
        lambda space: "," if _ends_a_value(space) and names.find(space[1]) else space[0],
        text.strip(" ,;"),
    )
    pairs = [piece.partition("=") for piece in _SEPARATOR.split(with_commas)]
    if not all(name.strip() and value.strip() for name, _, value in pairs):
        raise WrongCommand(f"Cannot read the point {text!r}. {_FORM}")
    return [(name.strip(), value.strip()) for name, _, value in pairs]


def _ends_a_value(space: re.Match[str]) -> bool:
    """As opposed to standing inside a name, such as `wall height`."""
    return "=" in re.split("[,;]", space.string[: space.start()])[-1]
