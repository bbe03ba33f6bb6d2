"""Checks the points that users give: to import, to start from, or to queue."""

import math
import sys
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from trisect._shared.parameters import choice_key
from trisect_server import limits
from trisect_server.engine.problem import Point
from trisect_server.schemas.base import suggestion
from trisect_server.schemas.parameters import Choice
from trisect_server.schemas.replies import SessionParameter
from trisect_server.service.errors import Refusal, invalid
from trisect_server.service.problem.definition import Definition


class OutOfBounds(Exception):
    def __init__(self, field: str, message: str) -> None:
        self.field, self.message = field, message


class MissingParameter(Refusal):
    def __init__(self, field: str, name: str) -> None:
        refusal = invalid(field, "It is missing. Give every parameter that is not fixed or absent.")
        super().__init__(refusal.code, refusal.detail, refusal.errors)
        self.name = name


def checked_point(definition: Definition, params: dict[str, Any], within: str) -> Point:
    """`within` begins the name of any field at fault. An absent parameter's value is ignored."""
    for name in params.keys() - definition.names:
        hint = suggestion(name, definition.names)
        raise invalid(f"{within}{name[:100]}", f"Unknown parameter. {hint}")
    point, parameters = [0.0] * len(definition.names), definition.parameters
    for index in definition.switches_first:
        parameter = parameters[index]
        given = params.get(parameter.name)
        if parameter.when and not parameter.when.holds_at(point):
            point[index] = definition.middle[index]
        elif (
            type(given) is float
            and index in definition.reals
            and parameter.low <= given <= parameter.high
        ):
            point[index] = given  # as nearly all are
        elif given is not None:
            stated = definition.problem["parameters"][index]
            point[index] = _entry(definition, stated, given, within + parameter.name)
        elif parameter.is_free:
            raise MissingParameter(within + parameter.name, parameter.name)
        else:
            point[index] = parameter.low
    return tuple(point)


def checked_points(
    definition: Definition, params: Mapping[str, Sequence[Any]], count: int
) -> list[Point | None]:
    """As `checked_point` for each of `count` rows of a file, but None where that would raise."""
    columns: list[list[Any]] = [[] for _ in definition.names]
    for index in definition.switches_first:
        parameter = definition.parameters[index]
        column = _entries(definition, index, params.get(parameter.name) or [None] * count)
        for switch, allowed in parameter.when:
            middle, pairs = definition.middle[index], zip(column, columns[switch], strict=True)
            column = [entry if choice in allowed else middle for entry, choice in pairs]
        columns[index] = column
    points: list[Point | None] = list(zip(*columns, strict=True))
    for column in (each for each in columns if not all(each) and None in each):
        pairs = zip(column, points, strict=True)
        points = [None if entry is None else point for entry, point in pairs]
    return points


def _entries(definition: Definition, index: int, column: Sequence[Any]) -> list[float | None]:
    parameter, stated = definition.parameters[index], definition.problem["parameters"][index]
    low, high = parameter.low, parameter.high
    default = None if parameter.is_free else low
    if index in definition.reals:
        return [default if x is None else x if low <= x <= high else None for x in column]

    @lru_cache(maxsize=None, typed=True)
    def entry(given: Any) -> float | None:
        try:
            return default if given is None else _entry(definition, stated, given, parameter.name)
        except (OutOfBounds, Refusal):
            return None

    return list(map(entry, column))


def points_to_evaluate(
    definition: Definition, given: list[dict[str, Any]], field: str
) -> list[Point]:
    """A parameter that is left out takes the middle of its range."""
    if given and definition.problem["embedding"]:
        raise invalid(
            field,
            "A session with an embedding searches a subspace, in which these points do not lie. "
            "Leave out the embedding.",
        )
    points = points_in_bounds(definition, given, field, definition.middle)
    for index, (point, params) in enumerate(zip(points, given, strict=True)):
        _require_known_constraints(definition, point, params, f"{field}[{index}]")
    return points


def points_in_bounds(
    definition: Definition, given: list[dict[str, Any]], field: str, default: Point
) -> list[Point]:
    """A parameter that is left out takes its value in `default`."""
    if len(given) * len(definition.names) > limits.REPLY_VALUES:
        raise Refusal("too_large", f"{field}: Give at most {definition.most_per_reply:,} points.")
    defaults, points = definition.all_params(default) if given else {}, []
    for index, params in enumerate(given):
        try:
            points.append(checked_point(definition, defaults | params, f"{field}[{index}]."))
        except OutOfBounds as outside:
            raise invalid(outside.field, outside.message) from None
        _require_no_stray_value(definition, points[-1], params, f"{field}[{index}]")
    return points


def _require_no_stray_value(
    definition: Definition, point: Point, given: dict[str, Any], field: str
) -> None:
    """A value is meant to be used, unless the user has also made the choice that rules it out."""
    for index in definition.presence.absent(point):
        name, when = definition.names[index], definition.parameters[index].when
        against = [
            definition.names[switch] for switch, allowed in when if point[switch] not in allowed
        ]
        if given.get(name) is not None and not given.keys() & against:
            raise invalid(
                f"{field}.{name}",
                f"It exists only under some choices of `{against[0]}`. Give that too.",
            )


def _require_known_constraints(
    definition: Definition, point: Point, given: dict[str, Any], field: str
) -> None:
    for condition in definition.known.broken_by(point):
        params = definition.params(point)
        values = ", ".join(
            f"{name} = {params[name]}{'' if name in given else ' (left out, so its middle)'}"
            for name in condition.names[:12]
        )
        constraint = definition.problem["constraints"][condition.constraint]
        raise invalid(
            field,
            f"It breaks the constraint `{constraint:.200}`, with {values}. "
            "No such point is handed out. If you have its result, import that.",
        )


def _entry(definition: Definition, parameter: SessionParameter, given: Any, field: str) -> float:
    if parameter["type"] == "choice":
        indices = definition.choice_indices[parameter["name"]]
        if not isinstance(given, Choice):
            raise invalid(field, f"{given!r:.50} is no choice. Give a string, number or boolean.")
        if choice_key(given) not in indices:
            shown = parameter["values"][:20]
            raise OutOfBounds(field, f"{given!r:.50} is not one of {shown!r:.200}.")
        return indices[choice_key(given)]
    if isinstance(given, bool) or not isinstance(given, int | float) or given != given:
        raise invalid(field, f"{given!r:.50} is no number. Give one, without quotes.")
    low, high = parameter["low"], parameter["high"]
    grid = definition.grids.get(parameter["name"])
    if grid and abs(given) <= sys.float_info.max and (entry := grid.find(given)) is not None:
        return entry
    if not low <= given <= high:
        raise OutOfBounds(field, f"{given!r:.50} is outside the bounds {low} to {high}.")
    if grid:
        nearest = grid.value(grid.nearest(given))
        steps = f"on a step of {parameter['step']} from {low}"
        raise OutOfBounds(field, f"{given!r:.50} is not {steps}. The nearest is {nearest}.")
    if parameter["type"] == "real":
        return float(given)
    if given != math.floor(given):
        raise invalid(field, f"{given} is no whole number, and the parameter is an integer.")
    return int(given)
