"""Rows, as replies show them."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import TypeVar, cast

from trisect_server.schemas import replies
from trisect_server.service.replies import constraints, overdue
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import sessions, trials
from trisect_server.storage.timeline import Improvement
from trisect_server.storage.trials import TrialRow

Item = TypeVar("Item")


# A tell's reply repeats most of its times from the one before.
@lru_cache(maxsize=64)
def time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="microseconds")[:-6] + "Z"


def optional_time(seconds: float | None) -> str | None:
    return None if seconds is None else time(seconds)


def split_page(
    found: Sequence[Item], limit: int, position: Callable[[Item], int]
) -> tuple[Sequence[Item], int | None]:
    """The page and its `next`, from a query for one more than `limit`."""
    return found[:limit], position(found[limit - 1]) if len(found) > limit else None


def trial(snapshot: Snapshot, row: TrialRow) -> replies.Trial:
    texts = snapshot.definition.problem["constraints"]
    return {
        "id": row.id,
        "state": row.state,
        "params": row.params,
        "value": row.value,
        "outputs": row.outputs or {},
        "standard_errors": row.standard_errors or {},
        "seed": seed(snapshot, row),
        "feasible": feasible(row.state, not row.violated),
        "violated": [texts[index] for index in row.violated or ()],
        "steps": row.steps,
        "reason": row.reason,
        "origin": row.origin,
        "worker": row.worker,
        "attempt": row.attempt,
        "evaluation": row.evaluation,
        "metadata": row.metadata or {},
        "created_at": time(row.created_at),
        "started_at": optional_time(row.started_at),
        "finished_at": optional_time(row.finished_at),
        "lease_expires_at": optional_time(row.lease_expires_at),
    }


def seed(snapshot: Snapshot, row: TrialRow) -> int | None:
    return row.seed if row.origin == "imported" else snapshot.definition.seeds.of(row.id)


def feasible(state: str, is_within_limits: bool) -> bool | None:
    """Only a completed trial is known to be feasible, or not to be."""
    return is_within_limits if state == "completed" else None


def optional_trial(snapshot: Snapshot, trial_id: int | None) -> replies.Trial | None:
    return None if trial_id is None else trial(snapshot, snapshot.trial(trial_id))


def improvement(row: Improvement) -> replies.Improvement:
    shown: replies.Improvement = {
        "evaluation": row.evaluation,
        "trial": row.trial_id,
        "value": row.value,
        "at": time(row.at),
    }
    if row.estimate:
        shown.update(row.estimate)
    return shown


def notice(snapshot: Snapshot) -> replies.Notice | None:
    message = snapshot.session.notice
    return None if message is None else {"code": "looks_noisy", "message": message}


def counts(snapshot: Snapshot) -> replies.Counts:
    row, ended = snapshot.session, overdue.count_ended(snapshot)
    return {
        "queued": row.queued + ended,
        "running": row.running - ended,
        "completed": row.completed,
        "truncated": row.truncated,
        "failed": row.failed,
    }


def front_size(snapshot: Snapshot) -> int | None:
    return snapshot.session.front_size if snapshot.definition.goal.has_front else None


def output_names(snapshot: Snapshot) -> list[str]:
    told = snapshot.session.output_names or ()
    return list(dict.fromkeys([*snapshot.definition.needed_outputs, *told]))


def session(snapshot: Snapshot) -> replies.Session:
    connection, row = snapshot.connection, snapshot.session
    return {
        "id": row.id,
        "name": row.name,
        **cast(replies.StoredProblem, snapshot.definition.problem),
        **snapshot.settings,
        "metadata": sessions.document(connection, row.id, "metadata"),
        "state": row.state,
        "reason": row.reason,
        "evaluations": row.evaluations,
        "counts": counts(snapshot),
        "infeasible": row.infeasible,
        "outputs": output_names(snapshot),
        "standard_errors": row.error_names or [],
        "limits": constraints.limits(snapshot.definition),
        "best": optional_trial(snapshot, row.best_trial),
        "closest": optional_trial(snapshot, row.closest_trial),
        "estimate": row.estimate,
        "notice": notice(snapshot),
        "front_size": front_size(snapshot),
        "gap": row.gap,
        "active_workers": row.running and trials.count_workers(connection, row.id, snapshot.now),
        "created_at": time(row.created_at),
        "updated_at": time(row.updated_at),
    }
