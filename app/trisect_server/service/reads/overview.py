"""How sessions are doing, at a cost that does not grow with their trials."""

from trisect_server.schemas import overview as shapes
from trisect_server.schemas import replies
from trisect_server.service.replies import overdue, views
from trisect_server.service.transactions import lifecycle
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.service.transactions.store import Store
from trisect_server.storage import overview, sessions, trials

_RECENT_RESULTS = 50


def summaries(store: Store, project: str, search: str, limit: int) -> shapes.Summaries:
    # PostgreSQL takes no NUL. A space matches no name either.
    search = search.strip().replace("\0", " ")
    with store.database.reading() as connection:
        now = sessions.now(connection)
        rows, total = overview.latest_sessions(connection, project, search, limit)
        snapshots = [store.snapshot(connection, row, now) for row in rows]
        for snapshot in snapshots:
            lifecycle.notice_deadline(snapshot)
        return {"sessions": list(map(_summary, snapshots)), "total": total, "now": views.time(now)}


def progress(snapshot: Snapshot) -> shapes.Progress:
    connection, row, now = snapshot.connection, snapshot.session, snapshot.now
    left = lifecycle.seconds_left(snapshot)
    run_out, newest = overview.leases(connection, row.id, now)
    has_front = snapshot.definition.goal.has_front
    latest = _improvement_as_of(snapshot, row.last_result)
    halfway = None if has_front else _improvement_as_of(snapshot, row.last_result // 2)
    return {
        **_summary(snapshot),
        "best": None if has_front else _unless_withdrawn(latest),
        "best_halfway": _unless_withdrawn(halfway),
        "last_joined": latest if has_front else None,
        "recent": _recent(snapshot),
        "consecutive_failures": row.consecutive_failures,
        "overdue_leases": run_out if row.state == "running" else 0,
        "retrying": row.retrying,
        "newest_lease_at": views.optional_time(newest),
        "seconds_left": None if left is None else max(left, 0.0),
        "now": views.time(now),
    }


def attempt_page(snapshot: Snapshot, after: int, limit: int) -> shapes.AttemptPage:
    session, last = snapshot.session, after + limit
    rows = overview.attempts_between(snapshot.connection, session.id, after + 1, last)
    attempts: list[shapes.ListedAttempt] = []
    for trial, attempt, worker, started, ended, ending, expiry in rows:
        if overdue.has_ended(snapshot, expiry):
            ended, ending, expiry = expiry, "expired", None
        attempts.append(
            {
                "trial": trial,
                "attempt": attempt,
                "worker": worker,
                "started_at": views.time(started),
                "ended_at": views.optional_time(ended),
                "ending": ending,
                "lease_expires_at": views.optional_time(expiry),
            }
        )
    return {"attempts": attempts, "next": last if last < session.last_trial else None}


def _summary(snapshot: Snapshot) -> shapes.Summary:
    connection, row = snapshot.connection, snapshot.session
    return {
        "id": row.id,
        "name": row.name,
        "direction": snapshot.definition.problem["direction"],
        "objective": snapshot.definition.objective,
        "objectives": snapshot.definition.problem["objectives"],
        "state": row.state,
        "reason": row.reason,
        "stop": snapshot.settings["stop"],
        "evaluations": row.evaluations,
        "counts": views.counts(snapshot),
        "infeasible": row.infeasible,
        "best_value": row.best_value,
        "noise": bool(snapshot.definition.noise),
        "estimate": row.estimate,
        "notice": views.notice(snapshot),
        "closest_trial": row.closest_trial,
        "front_size": views.front_size(snapshot),
        "gap": row.gap,
        "active_workers": row.running and trials.count_workers(connection, row.id, snapshot.now),
        "created_at": views.time(row.created_at),
        "updated_at": views.time(row.updated_at),
    }


def _improvement_as_of(snapshot: Snapshot, result: int) -> replies.Improvement | None:
    row = overview.best_as_of(snapshot.connection, snapshot.session.id, result)
    return None if row is None else views.improvement(row)


def _unless_withdrawn(entry: replies.Improvement | None) -> replies.Improvement | None:
    return None if entry and "withdrawn" in entry else entry


def _recent(snapshot: Snapshot) -> shapes.RecentEvaluations | None:
    session = snapshot.session
    recent = overview.evaluated_since(
        snapshot.connection, session.id, session.last_result - _RECENT_RESULTS
    )
    if not recent.total:
        return None
    return {
        "count": recent.total,
        "failed": recent.failed,
        "first_at": views.time(recent.first_at),
        "last_at": views.time(recent.last_at),
        "mean_seconds": recent.mean_seconds,
    }
