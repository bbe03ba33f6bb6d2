"""Enough of a session's results to plot it."""

from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import Row

from trisect_server.schemas import overview as shapes
from trisect_server.schemas.base import suggestion
from trisect_server.service.errors import invalid
from trisect_server.service.replies import views
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import overview

# Trials times parameters and outputs. Those are stored together, so one costs as much as all.
_MOST_VALUES = 400_000


class Drawn(NamedTuple):
    results: list[tuple[shapes.SampledResult, Row[*tuple[Any, ...]]]]
    is_sample: bool


def sample(snapshot: Snapshot, names: list[str], outputs: list[str], limit: int) -> shapes.Sample:
    known = set(snapshot.definition.names)
    for name in names:
        require_known("parameter", name, known)
    for name in outputs:
        require_known("output", name, views.output_names(snapshot))
    drawn = draw(snapshot, limit, ["params"] * bool(names) + ["outputs"] * bool(outputs))
    session = snapshot.session
    return {
        "trials": [
            {
                **result,
                "params": {name: row.params[name] for name in names},
                "outputs": {
                    name: row.outputs[name] for name in outputs if name in (row.outputs or ())
                },
                "steps": row.steps,
                "finished_at": views.time(row.finished_at),
            }
            for result, row in drawn.results
        ],
        "total": session.completed + session.truncated + session.failed,
        "sampled": drawn.is_sample,
    }


def draw(snapshot: Snapshot, limit: int, documents: list[str]) -> Drawn:
    """Up to `limit` results at even steps, and up to as many improvements, with the best."""
    connection, session = snapshot.connection, snapshot.session
    widths = {"params": len(snapshot.definition.names), "outputs": len(session.output_names or ())}
    limit = min(limit, _MOST_VALUES // (sum(widths.get(each, 0) for each in documents) or 1))
    spread = evenly(1, session.last_result, limit)
    chosen = overview.improving_results(connection, session.id, spread.step, limit)
    improving = chosen
    if spread.step > 1:
        improving = chosen | overview.improving_among(connection, session.id, spread)
    results: list[tuple[shapes.SampledResult, Row[*tuple[Any, ...]]]] = []
    for row in overview.results(connection, session.id, chosen.union(spread), documents):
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
        results.append((result, row))
    return Drawn(results, len(results) < session.completed + session.truncated + session.failed)


def evenly(first: int, last: int, most: int) -> range:
    """The step is odd: trials are made in pairs, so an even one would see only left children."""
    return range(first, last + 1, -(-(last - first + 1) // most) | 1)


def require_known(field: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise invalid(field, f"There is no `{name[:100]}`. {suggestion(name, sorted(known))}")
