"""Takes a worker's result."""

from typing import NotRequired, TypedDict

from trisect_server.schemas import replies
from trisect_server.schemas.trials import Tell
from trisect_server.service.errors import Refusal, invalid
from trisect_server.service.replies import views
from trisect_server.service.transactions.change import Change
from trisect_server.service.transactions.idempotency import RetryKey, once
from trisect_server.service.work import asking, leases, results
from trisect_server.service.work.findings import Finding, finding_of
from trisect_server.storage import attempts
from trisect_server.storage.trials import TrialRow

# A simulator sums and discounts in its own order, and may print few digits.
_ROUNDING = 1e-9
_MOST_OTHER_RESULTS = 100


class _Decision(TypedDict):
    best: int | None
    # Format 0001 stored decisions without it.
    closest: NotRequired[int | None]
    next: asking.Grant | None
    # Further fields of the reply, which few tells have.
    estimate: NotRequired[replies.Estimate | None]
    notice: NotRequired[replies.Notice]


def tell(change: Change, trial_id: int, request: Tell, retry: RetryKey | None) -> replies.Told:
    trial = change.trial(trial_id)

    def decide() -> _Decision:
        session, had_notice = change.session, change.session.notice
        _take(change, trial, request)
        ask = None if change.late_refusal else request.ask
        granted = asking.grant(change, ask) if ask else None
        decided: _Decision = {
            "best": session.best_trial,
            "closest": session.closest_trial,
            "next": granted,
        }
        if change.definition.noise:
            decided["estimate"] = session.estimate
        if session.notice is not had_notice and (notice := views.notice(change)):
            decided["notice"] = notice
        return decided

    is_untold = trial.result_order is None and not trial.is_retry
    decision = once(change, retry, decide, is_first=is_untold)
    told: replies.Told = {
        "trial": views.trial(change, trial),
        "best": views.optional_trial(change, decision["best"]),
        "closest": views.optional_trial(change, decision.get("closest")),
        "next": asking.show(change, decision["next"]) if decision["next"] else None,
    }
    if "estimate" in decision:
        told["estimate"] = decision["estimate"]
    if "notice" in decision:
        told["notice"] = decision["notice"]
    if change.definition.goal.has_front:
        told["front"] = _standing(change, trial)
    return told


def _standing(change: Change, trial: TrialRow) -> replies.FrontStanding:
    """From the engine, since on PostgreSQL this change's rows have not been written yet."""
    members, standing_for = set(change.engine.front.ids.tolist()), [trial.id]
    if change.definition.noise and trial.state == "completed":
        # One trial stands for all at its point.
        at_point = change.engine.trials_at(change.definition.point(trial.params))
        standing_for = [each.id for each in at_point]
    return {"size": change.session.front_size, "has_trial": not members.isdisjoint(standing_for)}


def _take(change: Change, trial: TrialRow, request: Tell) -> None:
    if trial.state == "queued" and trial.attempt == 0:
        raise Refusal("not_running", f"Trial {trial.id} has not been handed out. Ask for it first.")
    point = change.definition.point(trial.params)
    finding = finding_of(change.definition, point, request.outcome, request)
    attempt = leases.named_attempt(trial, request)
    if _repeats(finding, trial):
        return
    if finding.outcome == "failed":
        leases.require_latest(trial, attempt)
        if trial.is_retry and trial.queue_order is not None:
            return  # the old failure, told again
    leases.check_steps(change.definition.rollout, finding.steps)
    if trial.result_order is not None and not (trial.abandoned and finding.value is not None):
        _set_aside(change, trial, attempt, finding)
        return
    if finding.outcome == "truncated":
        _require_justified(change, finding)
    _close_attempts(change, trial, attempt, finding)
    trial.metadata = request.metadata
    results.enter_evaluation(change, trial, finding)


def _repeats(finding: Finding, trial: TrialRow) -> bool:
    if (finding.outcome, finding.value, finding.outputs) != (
        trial.state,
        trial.value,
        trial.outputs,
    ):
        return False
    if finding.outcome == "failed":
        return finding.reason == trial.reason
    return finding.outcome == "completed" or finding.steps == trial.steps


def _close_attempts(change: Change, trial: TrialRow, attempt: int, finding: Finding) -> None:
    is_held = trial.state == "running"
    if is_held and attempt == trial.attempt:
        leases.end_attempt(change, trial, finding.outcome, **finding.told)
        return
    if is_held:
        leases.end_attempt(change, trial, "superseded")
    attempts.amend(change.connection, trial, attempt, **finding.told)


def _set_aside(change: Change, trial: TrialRow, attempt: int, finding: Finding) -> None:
    """The first result stands, but a simulator's work is never thrown away."""
    detail = f"Trial {trial.id} is already {trial.state}, and its first result stands."
    if attempt > 0:
        row, told = attempts.of_trial(change.connection, trial)[attempt - 1], finding.told
        others = row["other_results"] or []
        if row["outcome"] is None:
            attempts.amend(change.connection, trial, attempt, **told)
        elif told not in [{field: row[field] for field in told}, *others]:
            kept = [*others, told][-_MOST_OTHER_RESULTS:]
            attempts.amend(change.connection, trial, attempt, other_results=kept)
        change.note("result_set_aside", trial=trial.id, attempt=attempt, value=finding.value)
        detail += f" This one is kept on attempt {attempt}."
    change.late_refusal = Refusal("already_told", f"{detail} Go on with the next trial.")


def _require_justified(change: Change, finding: Finding) -> None:
    rule, cutoff = change.definition.rollout, change.cutoff
    value, steps = finding.value or 0.0, finding.steps or 0
    if rule is None:
        raise invalid("outcome", "This session has no `rollout`. Tell the value of a whole run.")
    if cutoff is None:
        why = "There is no best yet to fall behind."
    else:
        slack = _ROUNDING * max(abs(value), abs(cutoff))
        if rule.may_stop(value, steps, cutoff + slack if rule.maximize else cutoff - slack):
            return
        why = f"It can still reach {rule.best_case(value, steps)}, and the cutoff is {cutoff}."
    raise invalid("outcome", f"{why} Go on with the rollout.", "truncation_unjustified")
