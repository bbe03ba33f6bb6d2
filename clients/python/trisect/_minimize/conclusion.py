"""Turns the session in which a search has ended into a Result, or says why there is none."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from trisect._errors import NoResult, SessionPaused, TrisectError, TrisectWarning
from trisect._estimates import shortfall
from trisect._problem.settings import BUDGETS, changes, describe_stored
from trisect._records import SessionInfo, TrialRecord
from trisect._report.plots import Sample
from trisect._result import Result
from trisect._sessions.front import Front
from trisect._sessions.session import Session
from trisect._shared.text import listed
from trisect._values import as_vector, given

_MESSAGES = {
    "max_evaluations": "The budget of evaluations is spent.",
    "max_seconds": "The time limit is reached.",
    "target": "The target is reached.",
    "gap": "The certified gap is within the limit.",
    "patience": "The results have stopped improving.",
    "exhausted": "Every point has been evaluated.",
}


def result_of(
    session: Session, wanted: Mapping[str, Any], *, is_kept: bool, is_shared: bool
) -> Result:
    """`wanted` has the call's settings. `is_kept` says whether the session outlasts the call."""
    info = session.info
    front = _front_of(session)
    if not (front or front.closest):
        if info.state == "paused":
            advice = _after_pause(info, is_kept=is_kept, is_shared=is_shared)
            raise SessionPaused(f"Session {info.name!r} is paused: {info.reason}\n{advice}")
        failure = next(session.trials("failed"), None)
        cause = f" Trial {failure.id} failed with: {failure.reason}" if failure else ""
        advice = _after_failures(info) if is_kept else "Fix the cause, and call again."
        raise NoResult(f"None of the {info.evaluations} evaluations gave a value.{cause}\n{advice}")
    ignored = changes(wanted, info)
    # A bound that rests on another smoothness than the caller's proves nothing to the caller.
    gap = None if "smoothness" in ignored else info.gap
    success, message = _verdict(info, given(**wanted["stop"]), ignored, gap)
    if front.closest:
        success, message = False, f"{_why_infeasible(front.closest)} {message}"
    if info.state == "paused":
        warnings.warn(message, TrisectWarning, stacklevel=4)
    shown = front.closest or session._channel.record_or_none(info.best)
    result = Result(
        _point_of(shown, session) if shown else {},
        estimate=shown.estimate if shown else None,
        feasible=bool(front),
        violated=front.closest.violated if front.closest else [],
        front=front.trials,
        hypervolume=front.hypervolume,
        reference=front.reference,
        evaluations=info.evaluations,
        gap=gap,
        reason=info.reason,
        name=info.name,
        copied=info.get("copied"),
        nfev=info.evaluations,
        nit=info.evaluations,
        success=success,
        status=0 if success else 1,
        message=message,
    )
    stored = session._channel.choices.stored_point
    leading = [{**each, "params": stored(each.params)} for each in front]
    # The answer must not be lost for want of its plots.
    with suppress(TrisectError):
        result._plots = partial(Sample.of(session).plots, leading)
    return result


def _front_of(session: Session) -> Front:
    if session._channel.needs.other_objectives:
        return session.front()
    best, closest = map(session._channel.record_or_none, (session.info.best, session.info.closest))
    return Front([best] if best else [], None, False, None, None if best else closest)


def _point_of(trial: TrialRecord, session: Session) -> dict[str, Any]:
    return {
        "params": trial.params,
        "value": trial.value,
        "outputs": trial.get("outputs", {}),
        "x": as_vector(trial.params, session._channel.needs.parameters),
        "fun": trial.value,
    }


def _why_infeasible(closest: TrialRecord) -> str:
    if closest.estimate:
        return f"No point is known to be feasible. This is the closest, which {shortfall(closest)}."
    return f"No trial is feasible. This is the closest, which breaks {listed(closest.violated)}."


def _verdict(
    info: SessionInfo, rules: Mapping[str, Any], ignored: Mapping[str, Any], gap: float | None
) -> tuple[bool, str]:
    """`rules` are the call's stop rules, and `ignored` its settings that the session lacks."""
    reason = info.reason or ""
    if info.state == "paused":
        return False, f"Session {info.name!r} is paused: {reason}"
    if info.state != "finished":
        return False, "Stopped by the callback."
    if reason not in info.stop:
        return True, _MESSAGES.get(reason, f"Finished: {reason}.")
    if "tolerance" in ignored.get("stop", ()):  # the session measured its patience otherwise
        rules = {rule: limit for rule, limit in rules.items() if rule != "patience"}
    if met := [rule for rule, limit in rules.items() if _is_met(rule, limit, info, gap)]:
        return True, _MESSAGES[reason if reason in met else met[0]]
    message = f"The session finished by its own rule {reason}={info.stop[reason]}."
    if "stop" in ignored or (reason == "gap" and gap is None):
        kept = describe_stored(ignored, info)
        return False, f"{message} It keeps its {kept}, and no stop rule of this call is met."
    return True, message


def _is_met(rule: str, limit: float, info: SessionInfo, gap: float | None) -> bool:
    if rule == "target" and (best := info.best):
        if (value := best.estimate.assured if best.estimate else best.value) is None:
            return False
        return bool(value >= limit if info.direction == "maximize" else value <= limit)
    if rule == "gap":
        return gap is not None and bool(gap <= limit)
    if rule == "max_evaluations":
        return bool(info.evaluations >= limit)
    return rule == info.reason and bool(info.stop[rule] >= limit)


def _after_pause(info: SessionInfo, *, is_kept: bool, is_shared: bool) -> str:
    if is_shared:
        advice = (
            f"To go on, call Client(...).session({info.name!r}).resume(), then this call again."
        )
    else:
        advice = f"Fix the cause, and call again{f' with name={info.name!r}' if is_kept else ''}."
    can_retry = is_kept and info.counts.get("failed")
    return advice + (" With retry_failed=True, the failed trials run again." if can_retry else "")


def _after_failures(info: SessionInfo) -> str:
    advice = (
        f"Session {info.name!r} keeps its failed trials. Once the cause is fixed, "
        "give retry_failed=True to evaluate them again, or another `name` to start afresh"
    )
    if info.reason in (*BUDGETS, "patience"):
        return f"{advice}, or raise `{info.reason}` above {info.stop[info.reason]} to go on."
    return f"{advice}."
