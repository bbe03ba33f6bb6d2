"""Constraints, as replies show them: as limits to draw, and as a trial's slack."""

import math
from collections.abc import Sequence

from trisect_server.engine.problem import Point
from trisect_server.engine.records import Mean
from trisect_server.schemas import replies
from trisect_server.service.problem.definition import Definition


def limits(definition: Definition) -> list[replies.Limit]:
    texts = definition.problem["constraints"]
    found: dict[tuple[int, str], replies.Limit] = {}
    for condition in definition.goal.conditions:
        if bounds := condition.bounds_on_name():
            name, low, high = bounds
            limit = found.setdefault(
                (condition.constraint, name),
                {"constraint": texts[condition.constraint], "name": name, "low": low, "high": high},
            )
            # A band has a condition for each end.
            limit["low"] = limit["low"] if low is None else low
            limit["high"] = limit["high"] if high is None else high
    return list(found.values())


def slacks(definition: Definition, trial: replies.Trial | None) -> list[replies.Slack]:
    if not definition.goal.conditions or trial is None or trial["value"] is None:
        return []
    point = definition.point(trial["params"])
    residuals = definition.residuals(point, trial["value"], trial["outputs"])
    exact = mean_slacks(definition, point, [Mean(each, None) for each in residuals])
    return [{"constraint": each["constraint"], "slack": each["slack"]} for each in exact]


def mean_slacks(
    definition: Definition, point: Point, residuals: Sequence[Mean]
) -> list[replies.Slack]:
    """For a band, the distance to its nearer end."""
    texts = definition.problem["constraints"]
    least = [Mean(math.inf, None)] * len(texts)
    for condition, (residual, error) in zip(definition.goal.conditions, residuals, strict=True):
        slack = min(-residual, 0.0) if condition.is_equality else 0.0 - residual
        if condition.applies_at(point) and slack < least[condition.constraint].mean:
            least[condition.constraint] = Mean(slack, error)
    return [
        {
            "constraint": text,
            "slack": slack if math.isfinite(slack) else None,
            "standard_error": error,
        }
        for text, (slack, error) in zip(texts, least, strict=True)
    ]
