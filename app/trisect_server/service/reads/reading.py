"""What can be read of a session."""

from typing import Any

from trisect_server import limits
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Point
from trisect_server.schemas import replies
from trisect_server.service.errors import Refusal
from trisect_server.service.replies import constraints, overdue, views
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import attempts, cells, timeline, trials


def best(snapshot: Snapshot) -> replies.Best:
    session = snapshot.session
    if snapshot.definition.goal.has_front:
        raise Refusal(
            "several_objectives",
            f"Session `{session.name}` has several objectives, so no one trial is the best. "
            "Read its `front`.",
        )
    trial = views.optional_trial(snapshot, session.best_trial)
    closest = views.optional_trial(snapshot, session.closest_trial)
    estimate = session.estimate
    slacks = (
        estimate["slacks"]
        if estimate
        else constraints.slacks(snapshot.definition, trial or closest)
    )
    return {
        "trial": trial,
        "closest": closest,
        "estimate": estimate,
        "slacks": slacks,
        "evaluations": session.evaluations,
        "state": session.state,
        "gap": session.gap,
    }


def trial_page(
    snapshot: Snapshot,
    state: replies.TrialState | None,
    after: int,
    limit: int,
    *,
    descending: bool = False,
) -> replies.TrialPage:
    width = len(snapshot.definition.names) + len(snapshot.session.output_names or ())
    limit = min(limit, limits.REPLY_VALUES // width)
    found = trials.page(
        snapshot.connection,
        snapshot.session.id,
        state,
        after,
        limit + 1,
        descending=descending,
        leases_ended_until=overdue.shown_as_ended_until(snapshot),
    )
    rows, following = views.split_page(found, limit, lambda row: row.id)
    shown = [views.trial(snapshot, overdue.as_shown(snapshot, row)) for row in rows]
    return {"trials": shown, "next": following}


def trial_with_attempts(snapshot: Snapshot, trial_id: int) -> replies.TrialWithAttempts:
    trial = snapshot.trial(trial_id)
    rows = [dict(row) for row in attempts.of_trial(snapshot.connection, trial)]
    if overdue.has_ended(snapshot, trial.lease_expires_at):
        rows[-1] |= {"ended_at": trial.lease_expires_at, "ending": "expired"}
    return {
        **views.trial(snapshot, overdue.as_shown(snapshot, trial)),
        "attempts": [
            {
                "attempt": row["attempt"],
                "worker": row["worker"],
                "started_at": views.time(row["started_at"]),
                "ended_at": views.optional_time(row["ended_at"]),
                "ending": row["ending"],
                **_told(row),
                "other_results": list(map(_told, row["other_results"] or ())),
            }
            for row in rows
        ],
    }


def _told(row: dict[str, Any]) -> replies.ToldResult:
    return {
        "outcome": row["outcome"],
        "value": row["value"],
        "outputs": row.get("outputs") or {},
        "steps": row["steps"],
        "reason": row["reason"],
    }


def history(snapshot: Snapshot, after: int, limit: int) -> replies.History:
    found = timeline.improvements_after(snapshot.connection, snapshot.session.id, after, limit + 1)
    rows, following = views.split_page(found, limit, lambda row: row.result_order)
    return {"improvements": list(map(views.improvement, rows)), "next": following}


def tree(
    snapshot: Snapshot, engine: Engine, after: int, limit: int, *, only_leaves: bool
) -> replies.Tree:
    limit = min(limit, snapshot.definition.most_per_reply // 2)
    found = cells.page(
        snapshot.connection, snapshot.session.id, after, limit + 1, only_leaves=only_leaves
    )
    rows, following = views.split_page(found, limit, lambda row: row.id)
    page: list[replies.Cell] = []
    for row in rows:
        low, high = engine.cell_bounds(row.id)
        page.append(
            {
                "id": row.id,
                "parent": row.parent,
                "depth": row.depth,
                "low": corner(snapshot, low),
                "high": corner(snapshot, high),
                "trial": row.trial_id,
                "value": row.value,
                "leaf": row.leaf,
                "evaluation": row.evaluation,
            }
        )
    return {"cells": page, "next": following}


def corner(snapshot: Snapshot, point: Point) -> replies.Params:
    """Under an embedding the tree divides a cube of its own, whose axes are z1, z2, …"""
    if snapshot.definition.problem["embedding"]:
        return {f"z{axis}": value for axis, value in enumerate(point, 1)}
    return snapshot.definition.all_params(point)


def bound(snapshot: Snapshot, engine: Engine) -> replies.Bound:
    smoothness = snapshot.settings["smoothness"]
    if snapshot.definition.goal.has_front:
        raise Refusal(
            "several_objectives", "Several objectives have no gap. Read the `front`'s hypervolume."
        )
    if smoothness is None:
        raise Refusal(
            "no_smoothness", "A bound rests on `smoothness`. Set it with a PATCH of the session."
        )
    found = engine.bound()
    return {
        "status": found.status,
        "gap": found.gap,
        "reason": found.reason,
        "witnesses": list(found.witnesses),
        "best_value": snapshot.session.best_value,
        "smoothness": smoothness,
        "assumptions": (
            "No point of the box is better than the best by more than `gap`, provided that the "
            "objective is deterministic and |f(x*) − f(x)| ≤ {b:g}·‖x − x*‖^{alpha:g} for every x, "
            "in the {p:g}-norm of the unit cube, where x* is an optimum."
        ).format_map(smoothness),
        "a_priori": found.a_priori,
        "a_priori_reason": found.a_priori_reason,
        "a_priori_assumptions": (
            "The figure of the LOGO paper's Theorem 2, and no certificate: it needs a fixed w, one "
            "worker, and the paper's Assumption B1, which `smoothness` does not assert."
        ),
        "divisions": found.divisions,
    }
