"""What a worker may do with a trial that it holds, short of telling its result."""

from trisect._shared.rollout import RolloutRule
from trisect_server.schemas import replies
from trisect_server.schemas.trials import Holder, Report
from trisect_server.service.errors import Refusal, invalid
from trisect_server.service.replies import views
from trisect_server.service.transactions.change import Change
from trisect_server.storage import attempts
from trisect_server.storage.trials import TrialRow

# Whoever takes a shorter lease wants the trial back more than a few seconds' patience.
_SHORTEST_WITH_GRACE = 30


def heartbeat(change: Change, trial_id: int, request: Holder) -> replies.Lease:
    expiry = renew(change, _held(change, trial_id, request))
    return {"lease_expires_at": views.time(expiry), "cutoff": change.cutoff}


def report(change: Change, trial_id: int, request: Report) -> replies.Verdict:
    _held(change, trial_id, request)
    rule = change.definition.rollout
    if rule is None:
        raise Refusal(
            "no_rollout", "This session has no `rollout` to report on. Send a heartbeat instead."
        )
    check_steps(rule, request.steps)
    may_stop = rule.may_stop(request.value, request.steps, change.cutoff)
    lease = heartbeat(change, trial_id, request)
    return {"action": "truncate" if may_stop else "continue", **lease}


def release(change: Change, trial_id: int, request: Holder) -> replies.Trial:
    """Releasing twice is as good as once."""
    trial = change.trial(trial_id)
    is_back = trial.state == "queued" and trial.attempt == named_attempt(trial, request) > 0
    if not is_back:
        end_attempt(change, _held(change, trial_id, request), "released")
        change.move(trial, "queued")
        change.note("trial_released", trial=trial.id, worker=trial.worker)
    return views.trial(change, trial)


def renew(change: Change, trial: TrialRow) -> float:
    change.move(trial, "running")
    trial.lease_expires_at = change.now + _length(change, trial)
    return trial.lease_expires_at


def is_forfeit(change: Change, trial: TrialRow) -> bool:
    """Its lease has run out, and its holder has had the chance to renew it."""
    if change.grace and _length(change, trial) >= _SHORTEST_WITH_GRACE:
        return False
    return trial.lease_expires_at is not None and trial.lease_expires_at <= change.now


def end_attempt(change: Change, trial: TrialRow, ending: str, **told: object) -> None:
    attempts.amend(
        change.connection, trial, trial.attempt, ended_at=change.now, ending=ending, **told
    )


def named_attempt(trial: TrialRow, request: Holder) -> int:
    if request.attempt is None:
        return trial.attempt
    if request.attempt > trial.attempt:
        raise invalid(
            "attempt",
            f"Trial {trial.id} has had {trial.attempt} attempts. Give the one that the ask named.",
        )
    return request.attempt


def require_latest(trial: TrialRow, attempt: int) -> None:
    if attempt < trial.attempt:
        raise Refusal(
            "stale_attempt",
            f"Trial {trial.id} went out again, as attempt {trial.attempt}. "
            f"From attempt {attempt} only a value is still taken.",
        )


def check_steps(rule: RolloutRule | None, steps: int | None) -> None:
    if rule and rule.horizon and steps and steps > rule.horizon:
        raise invalid("steps", f"{steps} is past the horizon. Give at most {rule.horizon}.")


def _length(change: Change, trial: TrialRow) -> float:
    return trial.lease_seconds or change.settings["lease_seconds"]


def _held(change: Change, trial_id: int, request: Holder) -> TrialRow:
    trial = change.trial(trial_id)
    require_latest(trial, named_attempt(trial, request))
    if trial.state != "running":
        raise Refusal(
            "not_running",
            f"Trial {trial.id} is {trial.state}, so nobody holds it. Ask for another.",
        )
    return trial
