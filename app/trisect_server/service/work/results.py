"""Enters a result: in its trial, the session's counts, the best so far and the events."""

from collections.abc import Collection

from trisect_server import limits
from trisect_server.engine.records import Trial
from trisect_server.service.errors import invalid
from trisect_server.service.replies import views
from trisect_server.service.transactions import lifecycle
from trisect_server.service.transactions.change import Change
from trisect_server.service.work import front_changes, recommending
from trisect_server.service.work.findings import Finding
from trisect_server.storage.timeline import Event, Improvement
from trisect_server.storage.trials import TrialRow


def enter_evaluation(change: Change, trial: TrialRow, finding: Finding) -> None:
    """The result of a trial that was handed out."""
    session = change.session
    told = change.engine.tell(trial.id, finding.result)
    if not (trial.abandoned or trial.is_retry):  # which were counted when they failed
        session.evaluations += 1
    trial.abandoned = False
    enter(change, trial, finding, told)
    details = {"trial": trial.id, "worker": trial.worker}
    if finding.outcome != "failed":
        conclude(change)
        session.consecutive_failures = 0
        change.note(f"trial_{finding.outcome}", value=finding.value, **details)
        return
    change.note("trial_failed", reason=finding.reason, **details)
    session.consecutive_failures += 1
    limit = change.settings["max_consecutive_failures"]
    if limit and session.consecutive_failures >= limit and session.state == "running":
        last = finding.reason or "none given"
        reason = f"{session.consecutive_failures} trials failed in a row. The last reason: {last}"
        lifecycle.enter(change, "paused", reason)


def enter(change: Change, trial: TrialRow, finding: Finding, told: Trial) -> None:
    """Any result, once the engine has it."""
    session = change.session
    change.move(trial, finding.outcome)
    if trial.is_retry:
        trial.is_retry, session.retrying = None, session.retrying - 1
    trial.value, trial.steps, trial.reason = finding.value, finding.steps, finding.reason
    trial.outputs = finding.outputs
    if finding.outputs:
        session.output_names = with_names(session.output_names, finding.outputs)
    if finding.told_errors:
        trial.standard_errors = finding.told_errors
        session.error_names = with_names(session.error_names, finding.told_errors)
    if finding.residuals:
        trial.violated = change.definition.goal.violated(finding.result) or None
        session.infeasible += bool(trial.violated)
    trial.evaluation, trial.finished_at = session.evaluations, change.now
    trial.origin = told.origin
    trial.result_order = session.last_result = session.last_result + 1
    change.events.append(Event("trial", trial.id))
    if change.definition.noise:
        return
    store_best(change, change.engine.best)
    if finding.residuals:
        store_closest(change, change.engine.closest)
    if session.notice is None:
        told_sd = finding.told_errors and finding.told_errors.get(change.definition.objective)
        if sd := told_sd or change.engine.apparent_noise():
            give_notice(change, sd)


def conclude(change: Change) -> None:
    """What is judged only once: after a tell, or after all the rows of an import."""
    if change.definition.noise:
        recommending.store(change)
    elif change.definition.goal.has_front:
        front_changes.store(change)


def with_names(known: list[str] | None, told: Collection[str]) -> list[str]:
    """The same list if it has them all, so that it is not written again."""
    if known and set(known).issuperset(told):
        return known
    names = list(dict.fromkeys([*(known or ()), *told]))
    if len(names) > limits.OUTPUT_NAMES:
        raise invalid(
            "outputs",
            f"A session's outputs have at most {limits.OUTPUT_NAMES:,} names. "
            "Use the same ones for every trial, and put the rest in `metadata`.",
        )
    return names


def give_notice(change: Change, sd: float) -> None:
    instead = " in place of `rollout`" if change.definition.rollout else ""
    change.session.notice = (
        f"The results look noisy, with a standard deviation of about {sd:.2g}, so the best of them "
        f"is partly luck. If the simulator is random, set `noise`{instead}, in a new session that "
        "starts `from` this one. If it is not, its mesh, time step or tolerance is too coarse to "
        "show smaller gains."
    )
    change.events.append(Event("notice", data=dict(views.notice(change) or {})))
    change.note("looks_noisy", sd=sd)


def store_closest(change: Change, closest: Trial | None) -> None:
    if closest and closest.id != change.session.closest_trial:
        change.events.append(Event("closest", closest.id))
    change.session.closest_trial = closest.id if closest else None


def store_best(change: Change, best: Trial | None) -> None:
    session = change.session
    if best is None or best.id == session.best_trial:
        return
    value = best.result.value if best.result else None
    assert value is not None
    session.best_trial, session.best_value = best.id, value
    change.events.append(Event("best", best.id))
    change.improvements.append(
        Improvement(session.last_result, best.id, session.evaluations, value, change.now)
    )
