"""The partition tree as seen along two of its axes, read from its rows without the engine."""

from collections.abc import Iterator
from functools import cache
from typing import Any, cast

from trisect._shared.parameters import choice_key
from trisect_server.engine.goal import LAST, Rank
from trisect_server.engine.problem import Parameter
from trisect_server.engine.records import Result
from trisect_server.engine.space.axes import axis_of
from trisect_server.schemas import overview as shapes
from trisect_server.service.errors import invalid
from trisect_server.service.problem.definition import Definition
from trisect_server.service.reads import ruled_out, sampling
from trisect_server.service.replies import views
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import overview

_MOST_POINTS = 2000
_MOST_LINEAGES = 500


class _Side:
    """One axis of the tree, and the stretch of it that each cell covers."""

    def __init__(self, definition: Definition, name: str, axes: dict[str, Parameter]) -> None:
        self._name, self._index = name, list(axes).index(name)
        self._choices = definition.choice_indices.get(name)
        self._axis = axis = axis_of(axes[name])
        self._bounds = cache(lambda segment: ruled_out.in_units(axes[name], axis.bounds(segment)))
        self._segments = {None: axis.whole}

    def cover(self, cell: Any, parent: Any, axis: int | None, position: int) -> tuple[float, float]:
        """Takes each cell after its parent."""
        segment = self._segments[parent]
        if axis == self._index:
            segment = self._axis.follow(segment, [position])
        self._segments[cell] = segment
        return self._bounds(segment)

    def centre(self, cell: Any) -> float:
        """Its entry in a point, for a cell that has been covered."""
        return self._axis.centre(self._segments[cell])

    def has(self, place: Any) -> bool:
        """False if its parameter is absent there."""
        return isinstance(place, list) or self._name in place

    def locate(self, place: Any) -> float:
        """`place` is a trial's parameters or, under an embedding, its coordinates."""
        if isinstance(place, list):
            return float(place[self._index])
        if self._name not in place:
            return 0.0
        value: float = place[self._name]
        return self._choices[choice_key(value)] if self._choices else value


class _Presence:
    """Follows the choices on which the map's parameters depend, to tell where those are absent."""

    def __init__(
        self, definition: Definition, axes: dict[str, Parameter], names: dict[shapes.Side, str]
    ) -> None:
        self._when = {side: axes[name].when for side, name in names.items() if axes[name].when}
        self._lows = [each.low for each in definition.parameters]
        indices = {index for when in self._when.values() for index, _ in when}
        self._switches = {
            index: _Side(definition, name, axes)
            for index in indices
            if (name := definition.names[index]) in axes
        }

    def absent(self, cell: Any, parent: Any, axis: int | None, position: int) -> list[shapes.Side]:
        """At the cell's centre. Takes each cell after its parent."""
        if not self._when:
            return []
        centre = self._lows.copy()
        for index, switch in self._switches.items():
            switch.cover(cell, parent, axis, position)
            centre[index] = switch.centre(cell)
        return [side for side, when in self._when.items() if not when.holds_at(centre)]


def project(
    snapshot: Snapshot, x: str, y: str | None, limit: int, *, with_ruled_out: bool
) -> shapes.Map:
    definition, session = snapshot.definition, snapshot.session
    axes = _axes(definition)
    across = _side(definition, axes, "x", x)
    up = None if y is None else _side(definition, axes, "y", y)
    place = "coordinates" if definition.problem["embedding"] else "params"
    drawn = sampling.draw(snapshot, min(limit, _MOST_POINTS), [place])
    presence = _Presence(definition, axes, {"x": x} if y is None else {"x": x, "y": y})
    shown: shapes.Map = {
        "cells": list(_visible(definition, _cell_rows(snapshot, limit), across, up, presence)),
        "points": [
            _point(result, getattr(row, place), across, up)
            for result, row in drawn.results
            if result["improved"] or "closest" in result or result["origin"] != "tree"
        ],
        "total_cells": session.last_cell,
        "sampled": drawn.is_sample or session.last_cell > limit,
    }
    if with_ruled_out:
        names = [x] if y is None else [x, y]
        shown["ruled_out"] = list(ruled_out.boxes(definition, names)) if definition.known else []
    if definition.noise:
        shown["recommendations"] = list(map(views.improvement, drawn.recommendations))
    return shown


def _point(
    result: shapes.SampledResult, place: Any, across: _Side, up: _Side | None
) -> shapes.MapPoint:
    x, y = across.locate(place), up.locate(place) if up else None
    point = cast(shapes.MapPoint, {**result, "x": x, "y": y})
    sides: dict[shapes.Side, _Side | None] = {"x": across, "y": up}
    if absent := [name for name, side in sides.items() if side and not side.has(place)]:
        point["absent"] = absent
    return point


def _axes(definition: Definition) -> dict[str, Parameter]:
    """In the tree's order. Under an embedding they are z1, z2, … as in the `tree` route."""
    free = {each.name: each for each in definition.parameters if each.is_free}
    if free and (embedding := definition.problem["embedding"]):
        return {f"z{axis + 1}": Parameter(0.0, 1.0) for axis in range(embedding["dimensions"])}
    return free


def _side(definition: Definition, axes: dict[str, Parameter], field: str, name: str) -> _Side:
    if name not in axes and name in definition.names and not definition.problem["embedding"]:
        raise invalid(field, f"`{name}` is fixed, so the tree has no such axis. Choose another.")
    sampling.require_known(field, name, axes)
    return _Side(definition, name, axes)


def _cell_rows(snapshot: Snapshot, limit: int) -> overview.Rows:
    """All, or else the first ones and a spread of later ones, each with its ancestors."""
    connection, session = snapshot.connection, snapshot.session
    if session.last_cell <= limit:
        return overview.first_cells(connection, session.id, limit)
    first = (limit + 1) // 2
    later = sampling.evenly(first + 1, session.last_cell, _MOST_LINEAGES)
    rows = overview.first_cells(connection, session.id, first)
    # Lineages share most of their cells, so they seldom come near this allowance.
    if affordable := 2 * limit // overview.greatest_depth(connection, session.id, later):
        chosen = later[:: -(-len(later) // affordable)]
        return [*rows, *overview.lineages(connection, session.id, chosen, first)]
    return rows


def _visible(
    definition: Definition,
    rows: overview.Rows,
    across: _Side,
    up: _Side | None,
    presence: _Presence,
) -> Iterator[shapes.MapCell]:
    """Leaves out a cell that an earlier one hides: of the same outline, and no worse."""
    bests: dict[object, Rank] = {}
    for cell, parent, depth, axis, position, evaluation, trial, state, value, is_ok, told in rows:
        x = across.cover(cell, parent, axis, position)
        y = up.cover(cell, parent, axis, position) if up else None
        # The rows say whether a trial is infeasible, but not by how much.
        result = Result(state, value) if state == "completed" else None
        # Of several objectives, the first alone does not make one cell better than another.
        cost = definition.goal.cost(result) if result and not definition.goal.has_front else 0.0
        rank = (float(not is_ok), cost) if result else LAST
        absent = presence.absent(cell, parent, axis, position)
        if (outline := (x, y, *absent)) in bests and rank >= bests[outline]:
            continue
        bests[outline] = rank
        shown: shapes.MapCell = {
            "x": x,
            "y": y,
            "depth": depth,
            "evaluation": evaluation,
            "trial": trial,
            "state": state,
            "value": value,
            "feasible": views.feasible(state, is_ok),
            "told": told,
        }
        if absent:
            shown["absent"] = absent
        yield shown
