"""The part of a map in which no trial can lie, because of the constraints on parameters."""

from collections import deque
from collections.abc import Iterator
from typing import Any

from trisect_server.engine.problem import Parameter
from trisect_server.engine.space.axes import axis_of
from trisect_server.schemas import overview as shapes
from trisect_server.service.problem.definition import Definition

# Each axis is cut in three this often, at most.
_MOST_CUTS = 5
# Of interval arithmetic. Many or long constraints get a coarser outline.
_MOST_OPERATIONS = 100_000


def in_units(parameter: Parameter, span: tuple[float, float]) -> tuple[float, float]:
    """A span of entries as a map shows it, where only a choice stays an index."""
    return parameter.values_between(*span) if parameter.grid else span


def boxes(definition: Definition, names: list[str]) -> Iterator[shapes.MapBox]:
    """Over one or two parameters. Each box breaks a constraint, whatever the other parameters."""
    known, parameters = definition.known, definition.parameters
    indices = [definition.names.index(name) for name in names]
    sides = [side for side, index in enumerate(indices) if index in known.parameters]
    if not sides:
        return
    axes = [axis_of(parameters[index]) for index in indices]
    low, high = [each.low for each in parameters], [each.high for each in parameters]
    # Breadth first, so that the largest boxes are found before the operations run out.
    waiting: deque[tuple[list[Any], int]] = deque([([axis.whole for axis in axes], 0)])
    for _ in range(_MOST_OPERATIONS // known.size):
        if not waiting:
            return
        segments, cuts = waiting.popleft()
        spans = [axis.bounds(segment) for axis, segment in zip(axes, segments, strict=True)]
        for index, span in zip(indices, spans, strict=True):
            low[index], high[index] = span
        if not known.may_hold(tuple(low), tuple(high)):
            shown = [in_units(parameters[i], span) for i, span in zip(indices, spans, strict=True)]
            yield {"x": shown[0], "y": shown[1] if shown[1:] else None}
        elif cuts < _MOST_CUTS * len(sides):
            side = sides[cuts % len(sides)]
            axis, segment = axes[side], segments[side]
            parts = [axis.follow(segment, [position]) for position in axis.parts(segment)]
            for part in parts or [segment]:
                waiting.append(([*segments[:side], part, *segments[side + 1 :]], cuts + 1))
