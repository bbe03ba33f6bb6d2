"""Hands out trials."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple, TypedDict

from trisect_server.schemas import replies
from trisect_server.schemas.trials import Ask
from trisect_server.service.problem.definition import Definition
from trisect_server.service.replies import views
from trisect_server.service.transactions import lifecycle
from trisect_server.service.transactions.change import Change
from trisect_server.service.transactions.idempotency import RetryKey, once
from trisect_server.service.work import leases, results
from trisect_server.service.work.findings import Finding
from trisect_server.storage import trials
from trisect_server.storage.trials import TrialRow

_RETRY_SECONDS = 1.0


class Grant(TypedDict):
    """What an ask decided: enough to give its reply again."""

    status: replies.AskStatus
    # Each trial's id, attempt and lease.
    trials: list[tuple[int, int, float]]
    cutoff: float | None


class Answer(NamedTuple):
    reply: replies.Asked
    session_id: int
    definition: Definition
    reason: str | None
    # A `wait` stands until the session leaves this revision, or these seconds pass.
    revision: int
    stands_for: float


def ask(change: Change, request: Ask, retry: RetryKey | None) -> Answer:
    def decide() -> Grant | None:
        granted = grant(change, request)
        return granted if granted["trials"] else None

    # Only trials are remembered: a held ask comes back under its key, hoping for more than `wait`.
    granted = once(change, retry, decide) or _outcome(change, [])
    stands_for = _seconds_until_due(change) if granted["status"] == "wait" else 0.0
    session = change.session
    return Answer(
        show(change, granted),
        session.id,
        change.definition,
        session.reason,
        session.revision,
        stands_for,
    )


def grant(change: Change, request: Ask) -> Grant:
    change.settle()
    count = min(request.count, change.definition.most_per_reply)
    given: list[TrialRow] = []
    if change.session.state == "running":
        if request.resume and request.worker:
            given += _resume(change, request.worker, request.lease_seconds, count)
        resumed, count = {trial.id for trial in given}, count - len(given)
        for trial in islice(chain(_from_queue(change, count), _available(change, resumed)), count):
            _hand_out(change, trial, request)
            given.append(trial)
        change.settle()
    return _outcome(change, given)


def show(change: Change, granted: Grant) -> replies.Asked:
    return {
        "status": granted["status"],
        "retry_after": _RETRY_SECONDS if granted["status"] in ("wait", "paused") else None,
        "trials": [
            {
                "id": trial_id,
                "attempt": attempt,
                "params": change.trial(trial_id).params,
                "seed": change.definition.seeds.of(trial_id),
                "lease_expires_at": views.time(expiry),
                "cutoff": granted["cutoff"],
            }
            for trial_id, attempt, expiry in granted["trials"]
        ],
    }


def _outcome(change: Change, given: list[TrialRow]) -> Grant:
    state = change.session.state
    return {
        "status": "ready" if given else "wait" if state == "running" else state,
        "trials": [(trial.id, trial.attempt, trial.lease_expires_at or 0.0) for trial in given],
        "cutoff": change.cutoff,
    }


def _resume(change: Change, worker: str, lease_seconds: float | None, count: int) -> list[TrialRow]:
    held = map(change.adopt, trials.held_by(change.connection, change.session.id, worker))
    resumed = [trial for trial in held if trial.state == "running"][:count]
    for trial in resumed:
        trial.lease_seconds = lease_seconds or trial.lease_seconds
        leases.renew(change, trial)
    return resumed


def _from_queue(change: Change, count: int) -> Iterator[TrialRow]:
    """Retried trials, and then the points that users have asked for, in their order."""
    session = change.session
    if (session.last_queued or session.retrying) and session.queued:
        for row in trials.first_in_queue(change.connection, session.id, count):
            if row.is_retry or _has_budget(change):
                yield change.adopt(row)


def _has_budget(change: Change) -> bool:
    budget = change.settings["stop"]["max_evaluations"]
    is_within = budget is None or change.session.handed_out < budget
    return is_within and not change.runs_only_for_retries


def _available(change: Change, resumed: set[int]) -> Iterator[TrialRow]:
    """Lazily, so that no lease ends and no cell is divided sooner than an ask needs it."""
    session = change.session
    unheld = change.unheld() if session.queued or session.running else []
    fresh = [trial for trial in unheld if trial.state == "queued" and trial.attempt == 0]
    for trial in [trial for trial in unheld if trial.attempt > 0 and trial.id not in resumed]:
        if leases.is_forfeit(change, trial):
            _expire(change, trial)
        if session.state != "running":
            return
        if trial.state == "queued":
            yield trial
    while _has_budget(change) and (fresh := fresh or _propose(change)):
        yield fresh.pop(0)


def _expire(change: Change, trial: TrialRow) -> None:
    leases.end_attempt(change, trial, "expired")
    trial.leases_lost += 1
    change.move(trial, "queued")
    change.note("lease_expired", trial=trial.id, attempt=trial.attempt, worker=trial.worker)
    if trial.leases_lost >= change.settings["max_attempts"]:
        reason = f"Out of attempts: its lease ran out {trial.leases_lost} times."
        results.enter_evaluation(change, trial, Finding("failed", reason=reason))
        trial.abandoned = True
        change.settle()


def _propose(change: Change) -> list[TrialRow]:
    if change.session.exhausted:
        return []
    stop = change.settings["stop"]
    remaining = stop["max_evaluations"] and stop["max_evaluations"] - change.session.handed_out
    cells, proposed = change.engine.propose(remaining, stop["target"])
    change.new_cells += cells
    change.session.last_cell += len(cells)
    change.session.exhausted = not proposed
    return [change.add_trial(trial) for trial in proposed]


def _hand_out(change: Change, trial: TrialRow, request: Ask) -> None:
    session = change.session
    if trial.attempt == 0 and not trial.is_retry:
        session.handed_out += 1
    if session.running_since is None:
        session.running_since = change.now
    trial.attempt += 1
    trial.worker, trial.lease_seconds = request.worker, request.lease_seconds
    trial.started_at = change.now
    leases.renew(change, trial)
    change.new_attempts.append(trial)


def _seconds_until_due(change: Change) -> float:
    expiry = trials.next_expiry(change.connection, change.session.id)
    to_expiry = None if expiry is None else expiry - change.now
    if to_expiry is not None and to_expiry <= 0:  # and yet it was not handed out
        to_expiry = min(change.grace, _RETRY_SECONDS)
    due = [lifecycle.seconds_left(change), to_expiry]
    return min((seconds for seconds in due if seconds is not None), default=math.inf)
