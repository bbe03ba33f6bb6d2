"""Enough of a session's results to plot it."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple, cast

from sqlalchemy import Row

from trisect_server.engine.constraints.conditions import Condition
from trisect_server.engine.problem import Point
from trisect_server.schemas import overview as shapes
from trisect_server.schemas.base import suggestion
from trisect_server.service.errors import invalid
from trisect_server.service.problem.definition import Definition
from trisect_server.service.replies import views
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import fronts, overview, timeline
from trisect_server.storage.timeline import Improvement

# Trials times parameters and outputs. Those are stored together, so one costs as much as all.
_MOST_VALUES = 400_000
_MOST_STARTS = 20
_MOST_RECOMMENDATIONS = 300


class Drawn(NamedTuple):
    results: list[tuple[shapes.SampledResult, Row[*tuple[Any, ...]]]]
    is_sample: bool
    recommendations: list[Improvement]


def sample(
    snapshot: Snapshot, names: list[str], outputs: list[str], constraint: int | None, limit: int
) -> shapes.Sample:
    known = set(snapshot.definition.names)
    for name in names:
        require_known("parameter", name, known)
    for name in outputs:
        require_known("output", name, views.output_names(snapshot))
    documents = ["params"] * bool(names) + ["outputs"] * bool(outputs)
    conditions = []
    if constraint is not None:
        conditions = _conditions_of(snapshot.definition, constraint)
        operations = sum(condition.size for condition in conditions)
        documents, limit = ["params", "outputs"], min(limit, max(_MOST_VALUES // operations, 1))
    if snapshot.definition.noise:
        documents = list({*documents, "params", "seed", "standard_errors"})
    drawn = draw(snapshot, limit, documents)
    trials: list[shapes.SampledTrial] = []
    for result, row in drawn.results:
        trial: dict[str, Any] = {
            **result,
            "params": {name: row.params[name] for name in names if name in row.params},
            "outputs": {name: row.outputs[name] for name in outputs if name in (row.outputs or ())},
            "steps": row.steps,
            "finished_at": views.time(row.finished_at),
        }
        if conditions and row.state == "completed":
            told = {**(row.outputs or {}), snapshot.definition.objective: row.value, **row.params}
            absent = known - row.params.keys()
            applying = [each for each in conditions if absent.isdisjoint(each.names)]
            if applying and (slack := _slack(applying, told)) is not None:
                trial["slack"] = slack
        trials.append(cast(shapes.SampledTrial, trial))
    session = snapshot.session
    total = session.completed + session.truncated + session.failed
    shown: shapes.Sample = {"trials": trials, "total": total, "sampled": drawn.is_sample}
    if snapshot.definition.noise:
        _describe_draws(snapshot, trials, [row for _, row in drawn.results], outputs)
        shown["recommendations"] = list(map(views.improvement, drawn.recommendations))
    return shown


def _describe_draws(
    snapshot: Snapshot, trials: list[shapes.SampledTrial], rows: overview.Rows, outputs: list[str]
) -> None:
    """Adds each one's seed and standard errors, and marks the repeats of a point."""
    definition = snapshot.definition
    names, firsts = [definition.objective, *outputs], dict[Point, int]()
    for trial, row in zip(trials, rows, strict=True):
        errors = row.standard_errors or {}
        trial["standard_errors"] = {name: errors[name] for name in names if name in errors}
        trial["seed"] = row.seed if row.origin == "imported" else definition.seeds.of(row.id)
        if (first := firsts.setdefault(definition.point(row.params), row.id)) != row.id:
            trial["same_point"] = first


def _conditions_of(definition: Definition, constraint: int) -> list[Condition]:
    count = len(definition.problem["constraints"])
    if constraint >= count:
        raise invalid("constraint", f"The session has {count}, and the first is 0.")
    return [each for each in definition.goal.conditions if each.constraint == constraint]


def _slack(conditions: list[Condition], told: dict[str, Any]) -> float | None:
    """As `best` has it, but for one constraint, since a session may have hundreds."""
    values = {name: float(told[name]) for each in conditions for name in each.names}
    residuals = [condition.residual(values) for condition in conditions]
    if not all(map(math.isfinite, residuals)):
        return None
    slack = 0.0 - max(residuals)
    return min(slack, 0.0) if conditions[0].is_equality else slack


def draw(snapshot: Snapshot, limit: int, documents: list[str]) -> Drawn:
    """Up to `limit` results at even steps, and up to as many improvements, with the best.

    The closest trial and the first start points are among them too.
    """
    connection, session = snapshot.connection, snapshot.session
    widths = {"params": len(snapshot.definition.names), "outputs": len(session.output_names or ())}
    limit = min(limit, _MOST_VALUES // (sum(widths.get(each, 0) for each in documents) or 1))
    spread = evenly(1, session.last_result, limit)
    chosen, recommendations = set(spread), []
    if spread.step > 1:
        chosen |= overview.result_orders(connection, session.id, _landmarks(snapshot))
    if snapshot.definition.noise:
        recommendations = _recommendations(snapshot, min(limit, _MOST_RECOMMENDATIONS))
        named = {each.trial_id for each in recommendations}
        # Of the trials that join a front together, the history names only one.
        named.update(fronts.trial_ids(connection, session.id, 0, limit))
        improving = overview.result_orders(connection, session.id, named)
    else:
        improving = overview.improving_results(connection, session.id, spread.step, limit)
        if spread.step > 1:
            improving |= overview.improving_among(connection, session.id, chosen)
    results: list[tuple[shapes.SampledResult, Row[*tuple[Any, ...]]]] = []
    for row in overview.results(connection, session.id, chosen | improving, documents):
        trial_id, state, origin, value, evaluation, order = row[:6]
        result: shapes.SampledResult = {
            "id": trial_id,
            "state": state,
            "origin": origin,
            "value": value,
            "feasible": views.feasible(state, row.is_within_limits),
            "evaluation": evaluation,
            "improved": order in improving,
        }
        if trial_id == session.closest_trial:
            result["closest"] = True
        results.append((result, row))
    total = session.completed + session.truncated + session.failed
    return Drawn(results, len(results) < total, recommendations)


def _recommendations(snapshot: Snapshot, most: int) -> list[Improvement]:
    """All, or else those that stood at even steps back from the last result."""
    connection, session = snapshot.connection, snapshot.session
    found = timeline.improvements_after(connection, session.id, 0, most + 1)
    if len(found) <= most:
        return found
    steps = range(session.last_result, 0, -math.ceil(session.last_result / most))
    stood = (overview.best_as_of(connection, session.id, result) for result in reversed(steps))
    return list({each.result_order: each for each in stood if each}.values())


def _landmarks(snapshot: Snapshot) -> list[int]:
    """The trials that a reader looks for, other than the best. Start points have the first ids."""
    starts = min(len(snapshot.definition.problem["start"]), _MOST_STARTS)
    closest = snapshot.session.closest_trial
    return [*range(1, starts + 1), *([closest] if closest else [])]


def evenly(first: int, last: int, most: int) -> range:
    """The step is odd: trials are made in pairs, so an even one would see only left children."""
    return range(first, last + 1, -(-(last - first + 1) // most) | 1)


def require_known(field: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise invalid(field, f"There is no `{name[:100]}`. {suggestion(name, sorted(known))}")
