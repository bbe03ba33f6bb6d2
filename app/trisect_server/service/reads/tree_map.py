"""The partition tree as seen along two of its axes, read from its rows without the engine."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from trisect_server.engine.problem import Parameter
from trisect_server.engine.space.axes import axis_of
from trisect_server.schemas import overview as shapes
from trisect_server.schemas.parameters import choice_key
from trisect_server.service.errors import invalid
from trisect_server.service.problem.definition import Definition, engine_parameter
from trisect_server.service.reads import sampling
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import overview

_MOST_POINTS = 2000
_MOST_LINEAGES = 500


class _Side:
    """One axis of the tree, and the stretch of it that each cell covers."""

    def __init__(self, definition: Definition, name: str, axes: dict[str, Parameter]) -> None:
        self._name, self._index = name, list(axes).index(name)
        self._choices = definition.choice_indices.get(name)
        axis = axis_of(axes[name])
        self._follow, self._bounds = axis.follow, cache(axis.bounds)
        self._segments = {None: axis.whole}

    def cover(self, cell: Any, parent: Any, axis: int | None, position: int) -> tuple[float, float]:
        """Takes each cell after its parent."""
        segment = self._segments[parent]
        if axis == self._index:
            segment = self._follow(segment, [position])
        self._segments[cell] = segment
        return self._bounds(segment)

    def locate(self, place: Any) -> float:
        """`place` is a trial's parameters or, under an embedding, its coordinates."""
        if isinstance(place, list):
            return float(place[self._index])
        value: float = place[self._name]
        return self._choices[choice_key(value)] if self._choices else value


def project(snapshot: Snapshot, x: str, y: str | None, limit: int) -> shapes.Map:
    definition, session = snapshot.definition, snapshot.session
    axes = _axes(definition)
    across = _side(definition, axes, "x", x)
    up = None if y is None else _side(definition, axes, "y", y)
    drawn = sampling.draw(
        snapshot,
        min(limit, _MOST_POINTS),
        "coordinates" if definition.problem["embedding"] else "params",
    )
    return {
        "cells": list(_visible(definition, _cell_rows(snapshot, limit), across, up)),
        "points": [
            {**result, "x": across.locate(row.place), "y": up.locate(row.place) if up else None}
            for result, row in drawn.results
            if result["improved"] or result["origin"] != "tree"
        ],
        "total_cells": session.last_cell,
        "sampled": drawn.is_sample or session.last_cell > limit,
    }


def _axes(definition: Definition) -> dict[str, Parameter]:
    """In the tree's order. Under an embedding they are z1, z2, … as in the `tree` route."""
    every = zip(
        definition.names, map(engine_parameter, definition.problem["parameters"]), strict=True
    )
    free = {name: bounds for name, bounds in every if bounds.low < bounds.high}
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
    definition: Definition, rows: overview.Rows, across: _Side, up: _Side | None
) -> Iterator[shapes.MapCell]:
    """Leaves out a cell that an earlier one hides: of the same outline, and no worse."""
    bests: dict[object, float | None] = {}
    for cell, parent, depth, axis, position, evaluation, trial, state, value, told in rows:
        x = across.cover(cell, parent, axis, position)
        y = up.cover(cell, parent, axis, position) if up else None
        if (x, y) in bests:
            best = bests[x, y]
            if state != "completed" or not (best is None or definition.goal.is_better(value, best)):
                continue
        bests[x, y] = value if state == "completed" else None
        yield {
            "x": x,
            "y": y,
            "depth": depth,
            "evaluation": evaluation,
            "trial": trial,
            "state": state,
            "value": value,
            "told": told,
        }
