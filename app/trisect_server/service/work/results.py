"""Enters a result: in its trial, the session's counts, the best so far and the events."""

import math
from typing import NamedTuple, Self

from trisect_server.engine.records import Outcome, Result, Trial
from trisect_server.service.transactions import lifecycle
from trisect_server.service.transactions.change import Change
from trisect_server.storage.timeline import Event, Improvement
from trisect_server.storage.trials import TrialRow


class Finding(NamedTuple):
    """A result, with its reason."""

    outcome: Outcome
    value: float | None
    steps: int | None
    reason: str | None

    @classmethod
    def of(
        cls, outcome: Outcome, value: float | None, steps: int | None, reason: str | None
    ) -> Self:
        """The one place where NaN and infinity become failures."""
        if value is not None and not math.isfinite(value):
            word = "NaN (or *****)" if math.isnan(value) else f"{value}inity"
            return cls("failed", None, steps, reason or f"The value was {word}.")
        return cls(outcome, None if outcome == "failed" else value, steps, reason)

    @property
    def result(self) -> Result:
        return Result(self.outcome, self.value, self.steps)


def enter_evaluation(change: Change, trial: TrialRow, finding: Finding) -> None:
    """The result of a trial that was handed out."""
    session = change.session
    told = change.engine.tell(trial.id, finding.result)
    if not trial.abandoned:  # which was counted when it failed
        session.evaluations += 1
    trial.abandoned = False
    enter(change, trial, finding, told)
    details = {"trial": trial.id, "worker": trial.worker}
    if finding.outcome != "failed":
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
    trial.value, trial.steps, trial.reason = finding.value, finding.steps, finding.reason
    trial.evaluation, trial.finished_at = session.evaluations, change.now
    trial.origin = told.origin
    trial.result_order = session.last_result = session.last_result + 1
    change.events.append(Event("trial", trial.id))
    _store_best(change)


def _store_best(change: Change) -> None:
    session, best = change.session, change.engine.best
    if best is None or best.id == session.best_trial:
        return
    value = best.result.value if best.result else None
    assert value is not None
    session.best_trial, session.best_value = best.id, value
    change.events.append(Event("best", best.id))
    change.improvements.append(
        Improvement(session.last_result, best.id, session.evaluations, value, change.now)
    )
