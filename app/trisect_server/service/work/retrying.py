"""Sends failed trials out again, at no cost to the budget."""

from trisect_server.schemas import replies
from trisect_server.service.transactions import lifecycle
from trisect_server.service.transactions.change import Change
from trisect_server.storage import trials
from trisect_server.storage.trials import TrialRow


def retry(change: Change, trial_ids: list[int] | None) -> replies.Retried:
    """Without ids, all that have failed."""
    session, definition = change.session, change.definition
    if trial_ids is None:
        failed = trials.failed(change.connection, session.id, session.last_trial)
        named = list(map(change.adopt, failed))
    else:
        named = list(map(change.trial, sorted(set(trial_ids))))
    # An import may hold a failure at a point that must not be handed out.
    retried = [
        trial
        for trial in named
        if trial.state == "failed"
        and not definition.known.broken_by(definition.point(trial.params))
    ]
    for trial in retried:
        _reopen(change, trial)
    if retried:
        # No engine can forget a result, so every server loads a new one.
        session.last_retry, change.loaded = session.revision + 1, None
        session.exhausted, session.consecutive_failures = False, 0
        if session.state == "paused" and session.reason != lifecycle.PAUSED_ON_REQUEST:
            lifecycle.enter(change, "running")
        change.note("trials_retried", count=len(retried))
        change.settle()
    return {
        "retried": len(retried),
        "skipped": len(named) - len(retried),
        "trials": [trial.id for trial in retried],
        "state": session.state,
        "reason": session.reason,
    }


def _reopen(change: Change, trial: TrialRow) -> None:
    """What went wrong stays on record in its attempts."""
    change.move(trial, "queued")
    trial.steps = trial.reason = trial.outputs = trial.metadata = None
    trial.evaluation = trial.result_order = trial.finished_at = None
    trial.leases_lost, trial.abandoned, trial.is_retry = 0, False, True
    if trial.origin == "imported":
        trial.origin, trial.seed = "user", None
    # Ahead of the queued points, which may be waiting for more budget.
    trial.queue_order = trial.id - change.session.last_trial - 1
    change.session.retrying += 1
