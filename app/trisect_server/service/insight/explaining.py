"""Which parameters matter, and which constraints bind."""

import numpy as np

from trisect_server.engine.insight.domain import Declined, TooFewTrials, declining_on_breakdown
from trisect_server.engine.insight.importance import importance
from trisect_server.engine.insight.prices import Price, prices
from trisect_server.schemas import insight as shapes
from trisect_server.schemas.replies import Params
from trisect_server.service.insight.evidence import Evidence
from trisect_server.service.reads.sampling import require_known

_ADVICE = "More trials may help: queue the suggested points, and raise the budget for them."


def insight(evidence: Evidence, output: str | None) -> shapes.Insight:
    name = evidence.definition.objective if output is None else output
    require_known("output", name, evidence.outputs)
    return evidence.remembered(("insight", name), lambda: _insight(evidence, name))


def _insight(evidence: Evidence, output: str) -> shapes.Insight:
    fit, shares, reason, suggested = None, None, None, []
    try:
        with declining_on_breakdown():
            surrogate = evidence.surrogate(output)
            fit = surrogate.fit
            named = zip(evidence.domain.axes, importance(surrogate).tolist(), strict=True)
            shares = {axis.name: share for axis, share in sorted(named, key=lambda it: -it[1])}
    except TooFewTrials as declined:
        suggested = _points_in_gaps(evidence)
        reason = f"{declined} {_ADVICE}" if suggested else str(declined)
    except Declined as declined:
        reason = str(declined)
    return {
        "output": output,
        "importance": shares,
        "fit": fit,
        "reason": reason,
        "suggested_points": suggested,
        "constraints": evidence.remembered("constraints", lambda: _constraints(evidence)),
    }


def _points_in_gaps(evidence: Evidence) -> list[Params]:
    rows = evidence.coverage.widest_gaps()
    return [evidence.definition.params(evidence.domain.point(row)) for row in rows]


def _constraints(evidence: Evidence) -> list[shapes.ConstraintInsight]:
    conditions = evidence.definition.goal.conditions
    texts = evidence.definition.problem["constraints"]
    try:
        with declining_on_breakdown():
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
        raise Declined(
            "With several objectives there is no single best trial at which to take a price."
        )
    if not evidence.has_best:
        raise Declined("No trial is feasible yet.")
    return prices(
        evidence.coverage,
        definition.goal.conditions,
        evidence.values(definition.objective) * (-1 if definition.maximize else 1),
        lambda rows: np.array([evidence.residuals(row) for row in rows]),
        is_noisy=definition.noise is not None,
    )
