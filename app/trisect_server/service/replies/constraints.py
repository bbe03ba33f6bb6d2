"""Constraints, as replies show them: as limits to draw, and as a trial's slack."""

import math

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
    """For a band, the distance to its nearer end."""
    texts = definition.problem["constraints"]
    if not texts or trial is None or trial["value"] is None:
        return []
    point = definition.point(trial["params"])
    residuals = definition.residuals(point, trial["value"], trial["outputs"])
    least = [math.inf] * len(texts)
    for condition, residual in zip(definition.goal.conditions, residuals, strict=True):
        slack = min(-residual, 0.0) if condition.is_equality else 0.0 - residual
        if condition.applies_at(point):
            least[condition.constraint] = min(least[condition.constraint], slack)
    return [
        {"constraint": text, "slack": slack if math.isfinite(slack) else None}
        for text, slack in zip(texts, least, strict=True)
    ]
