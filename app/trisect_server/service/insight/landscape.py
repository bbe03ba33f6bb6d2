"""An insight, with the predictions that draw it: a contour, and a slice along each parameter."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from trisect_server import limits
from trisect_server.engine.problem import Point
from trisect_server.schemas import insight as shapes
from trisect_server.service.errors import invalid
from trisect_server.service.insight.evidence import Evidence
from trisect_server.service.insight.explaining import insight
from trisect_server.service.insight.predicting import Forecast, declined
from trisect_server.service.reads.sampling import require_known
from trisect_server.service.transactions.snapshot import Snapshot

_MOST_STEPS, _FEWEST_STEPS = 40, 6
# The contour's points times the operations of the constraints. Long ones get a coarser grid.
_MOST_OPERATIONS = 1_000_000
_NO_SUCH_POINT = "No such point exists, since a parameter depends on a choice."


class Held(NamedTuple):
    """The trial through which the sections pass. Without one they pass through the middle."""

    trial: int | None
    point: Point
    is_feasible: bool


def held_at(snapshot: Snapshot, trial: int | None) -> Held | None:
    if trial is None:
        return None
    row, definition = snapshot.trial(trial), snapshot.definition
    # With noise one result does not tell.
    is_feasible = row.state == "completed" and not (row.violated or definition.noise)
    return Held(trial, definition.point(row.params), is_feasible)


def landscape(
    evidence: Evidence, output: str | None, x: str | None, y: str | None, held: Held | None
) -> shapes.Landscape:
    names = [axis.name for axis in evidence.domain.axes]
    for field, name in (("x", x), ("y", y)):
        if name is not None:
            require_known(field, name, names)
    if x is not None and x == y:
        raise invalid("y", "Give another parameter than `x`.")
    through = held or Held(evidence.leader_id, evidence.leading_point, evidence.has_best)
    found = insight(evidence, output)
    question = "landscape", found["output"], x, y, through
    return evidence.remembered(question, lambda: _landscape(evidence, found, x, y, through))


def _landscape(
    evidence: Evidence, found: shapes.Insight, x: str | None, y: str | None, held: Held
) -> shapes.Landscape:
    params = evidence.definition.params(held.point)
    contour, slices = None, []
    if found["fit"] is not None:
        sections = _Sections(evidence, found["output"], held)
        ranked = list(found["importance"] or (axis.name for axis in evidence.domain.axes))
        slices = [sections.over([name]) for name in ranked if name in params]
        spare = sorted(
            (it for it in ranked if it not in (x, y)), key=lambda name: name not in params
        )
        if len(ranked) > 1:
            contour = sections.over([spare.pop(0) if name is None else name for name in (x, y)])
    return {
        **found,
        "results": evidence.results,
        "trial": held.trial,
        "held": params,
        "contour": contour,
        "slices": slices,
    }


class _Sections:
    """Of one output, through one point."""

    def __init__(self, evidence: Evidence, output: str, held: Held) -> None:
        self._evidence, self._output, self._through = evidence, output, held.point
        self._is_feasible = held.is_feasible
        self._definition = definition = evidence.definition
        operations = sum(condition.size for condition in definition.goal.conditions) or 1
        steps = math.isqrt(_MOST_OPERATIONS // operations)
        self._steps = min(max(steps, _FEWEST_STEPS), _MOST_STEPS)
        # No more models than the evidence keeps. A constraint on any other output is unchecked.
        wanted = dict.fromkeys([output, *definition.goal.outputs])
        self._outputs = list(wanted)[: limits.PREDICTED_OUTPUTS]

    def over(self, names: Sequence[str]) -> shapes.Section:
        definition = self._definition
        indices = [definition.names.index(name) for name in names]
        sweeps = [self._sweep(index, len(names) > 1) for index in indices]
        places = [dict(zip(indices, entries, strict=True)) for entries in product(*sweeps)]
        points = [self._point(place) for place in places]
        exists = [self._exists(*pair) for pair in zip(places, points, strict=True)]
        forecast = Forecast(self._evidence, np.array(points, dtype=float))
        predicted = {output: forecast.of(output) for output in self._outputs}
        slacks = np.array([self._slacks(point, predicted, row) for row, point in enumerate(points)])
        if self._is_feasible:
            # A model's small error must not put a feasible trial beyond a limit at which it lies.
            at_held = slacks[points.index(self._through)]
            slacks -= np.where(np.isfinite(at_held) & (at_held < 0), at_held, 0.0)
        slacks[~np.array(exists)] = math.inf
        is_known = np.array([each.is_known for each in definition.goal.conditions], dtype=bool)
        is_ruled_out = ~np.array(exists) | (slacks[:, is_known] < 0).any(axis=1)
        return {
            "axes": [self._axis(*pair) for pair in zip(indices, sweeps, strict=True)],
            "predictions": [
                prediction if is_real else declined(_NO_SUCH_POINT)
                for prediction, is_real in zip(predicted[self._output], exists, strict=True)
            ],
            "ruled_out": is_ruled_out.tolist(),
            "unchecked": (np.isnan(slacks).any(axis=1) & ~is_ruled_out).tolist(),
            "slacks": [
                {
                    "constraint": definition.problem["constraints"][condition.constraint],
                    "on_parameters": condition.is_known,
                    "values": [each if math.isfinite(each) else None for each in column.tolist()],
                }
                for condition, column in zip(definition.goal.conditions, slacks.T, strict=True)
                if (column < 0).any()
            ],
        }

    def _sweep(self, index: int, with_absence: bool) -> list[float | None]:
        domain = self._evidence.domain
        entries = domain.sweep(domain.free.index(index), self._steps, self._through[index])
        return [None, *entries] if with_absence and domain.parameters[index].when else [*entries]

    def _point(self, place: dict[int, float | None]) -> Point:
        point = list(self._through)
        for index, entry in place.items():
            point[index] = self._definition.middle[index] if entry is None else entry
        return self._definition.presence.canonical(tuple(point))

    def _exists(self, place: dict[int, float | None], point: Point) -> bool:
        absent = self._definition.presence.absent(point)
        return all((index in absent) == (entry is None) for index, entry in place.items())

    def _slacks(
        self, point: Point, predicted: dict[str, list[shapes.Prediction]], row: int
    ) -> list[float]:
        """Of each condition: NaN if it lacks a prediction, and infinite if it does not apply."""
        goal = self._definition.goal
        means = {name: each[row]["mean"] for name, each in predicted.items()}
        outputs = {name: mean for name, mean in means.items() if mean is not None}
        lacking = dict.fromkeys({*goal.outputs} - outputs.keys(), math.nan)
        residuals = goal.residuals(point, outputs | lacking)
        slacks = []
        for condition, residual in zip(goal.conditions, residuals, strict=True):
            is_lacking = not lacking.keys().isdisjoint(condition.names)
            slack = math.nan if is_lacking else -residual
            slacks.append(slack if condition.applies_at(point) else math.inf)
        return slacks

    def _axis(self, index: int, sweep: list[float | None]) -> shapes.SectionAxis:
        name, through = self._definition.names[index], self._through

        def value(entry: float) -> bool | int | float | str:
            point = (*through[:index], entry, *through[index + 1 :])
            return self._definition.all_params(point)[name]

        return {"name": name, "values": [None if it is None else value(it) for it in sweep]}
