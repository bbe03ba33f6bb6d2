"""Which parameters matter, which constraints bind, and what an untried point would give."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from trisect_server import limits
from trisect_server.engine.insight.domain import Declined
from trisect_server.engine.insight.importance import importance
from trisect_server.engine.insight.prices import Price, prices
from trisect_server.engine.numerics import NUMERICAL_FAILURES, Array
from trisect_server.schemas import insight as shapes
from trisect_server.service.insight.evidence import Evidence
from trisect_server.service.problem.points import points_in_bounds
from trisect_server.service.reads.sampling import require_known


def insight(evidence: Evidence, output: str | None) -> shapes.Insight:
    output = evidence.definition.objective if output is None else output
    require_known("output", output, evidence.outputs)
    fit, shares, reason = None, None, None
    try:
        with _declining_on_breakdown():
            surrogate = evidence.surrogate(output)
            fit = surrogate.fit
            named = zip(evidence.domain.axes, importance(surrogate).tolist(), strict=True)
            shares = {axis.name: share for axis, share in sorted(named, key=lambda it: -it[1])}
    except Declined as declined:
        reason = str(declined)
    return {
        "output": output,
        "importance": shares,
        "fit": fit,
        "reason": reason,
        "constraints": _constraints(evidence),
    }


def predict(evidence: Evidence, body: shapes.Predict) -> shapes.Predictions:
    definition = evidence.definition
    outputs = body.outputs or evidence.outputs[: limits.PREDICTED_OUTPUTS]
    for output in outputs:
        require_known("outputs", output, evidence.outputs)
    given = points_in_bounds(definition, body.points, "points", evidence.leading_point)
    points = np.array(given, dtype=float).reshape(len(given), len(definition.names))
    reply: shapes.Predictions = {"predictions": [{} for _ in given], "fit": dict.fromkeys(outputs)}
    objections: list[str | None] | None = None
    for output in outputs:
        try:
            with _declining_on_breakdown():
                surrogate = evidence.surrogate(output)
                reply["fit"][output] = surrogate.fit
                surrogate.require_trust()
                objections = objections or _objections(evidence, points)
                unexplored = surrogate.span.unexplored_axes(points).tolist()
                columns = zip(objections, unexplored, *surrogate.predict(points), strict=True)
                found = [_prediction(evidence, *each) for each in columns]
        except Declined as declined:
            found = [_declined(str(declined))] * len(given)
        for entry, prediction in zip(reply["predictions"], found, strict=True):
            entry[output] = prediction
    return reply


@contextmanager
def _declining_on_breakdown() -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except NUMERICAL_FAILURES:
        raise Declined("The model's arithmetic breaks down on these results.") from None


def _objections(evidence: Evidence, points: Array) -> list[str | None]:
    """For each point, why no output can be predicted there."""
    definition, found = evidence.definition, list[str | None]()
    has_failed = evidence.coverage.is_among_failures(points)
    for point, is_among_failures in zip(points.tolist(), has_failed, strict=True):
        if broken := definition.known.broken_by(point):
            text = definition.problem["constraints"][broken[0].constraint]
            found.append(f"It breaks `{text:.200}`, so no trial lies there.")
        else:
            found.append("The trials around it gave no value." if is_among_failures else None)
    return found


def _prediction(
    evidence: Evidence, objection: str | None, unexplored_axis: int, mean: Any, error: Any
) -> shapes.Prediction:
    if objection:
        return _declined(objection)
    if unexplored_axis >= 0:
        name = evidence.domain.axes[unexplored_axis].name
        return _declined(f"The trials have not varied `{name}` in this way.")
    if not math.isfinite(mean + error):
        return _declined("The prediction overflows.")
    return {"mean": float(mean), "standard_error": float(error)}


def _declined(reason: str) -> shapes.Prediction:
    return {"mean": None, "standard_error": None, "reason": reason}


def _constraints(evidence: Evidence) -> list[shapes.ConstraintInsight]:
    conditions = evidence.definition.goal.conditions
    texts = evidence.definition.problem["constraints"]
    try:
        with _declining_on_breakdown():
            found = _prices(evidence) if conditions else []
    except Declined as declined:
        found = [Price(None, None, str(declined))] * len(conditions)
    # A band has a condition for each end, and the one that binds speaks for it.
    telling: dict[int, Price] = {}
    for condition, price in zip(conditions, found, strict=True):
        rival = telling.get(condition.constraint, price)
        telling[condition.constraint] = max(rival, price, key=lambda it: bool(it.is_active))
    return [
        {
            "constraint": text,
            "slack": evidence.slacks[index]["slack"] if evidence.slacks else None,
            "active": telling[index].is_active,
            "price": telling[index].gain,
            "reason": telling[index].reason,
        }
        for index, text in enumerate(texts)
    ]


def _prices(evidence: Evidence) -> list[Price]:
    definition = evidence.definition
    if definition.goal.has_front:
        raise Declined("With several objectives no one trial is the best, at which to price it.")
    if not evidence.has_best:
        raise Declined("No trial is feasible yet.")
    return prices(
        evidence.coverage,
        definition.goal.conditions,
        evidence.values(definition.objective) * (-1 if definition.maximize else 1),
        lambda rows: np.array([evidence.residuals(row) for row in rows]),
        is_noisy=definition.noise is not None,
    )
