"""Sums a rollout's rewards, and stops it when the rule allows."""

import math
import reprlib
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Protocol

from trisect._errors import TrisectWarning
from trisect._shared.rollout import RolloutRule
from trisect._values import NotANumber, as_number, as_result, failure, is_missing


class HasCutoff(Protocol):
    """Read at every step, so that another thread can keep it fresh."""

    @property
    def cutoff(self) -> float | None: ...


def rule_of(session: Mapping[str, Any]) -> RolloutRule | None:
    if not (rollout := session.get("rollout")):
        return None
    return RolloutRule(
        session["direction"] == "maximize",
        rollout["step_bound"],
        rollout["margin"],
        rollout["discount"],
        rollout.get("horizon"),
    )


def roll_out(rewards: Iterable[Any], rule: RolloutRule, latest: HasCutoff) -> dict[str, Any]:
    """The body of the tell that reports the rollout.

    A generator is closed at the end, so that its `finally` blocks run even if it is stopped early.
    """
    if is_missing(rewards):
        return as_result(rewards, "The rollout")
    # A loop over any of these would give bytes, keys or column labels, which may pass as numbers.
    is_misleading = isinstance(rewards, bytes | Mapping) or hasattr(rewards, "columns")
    if is_misleading or not isinstance(rewards, Iterable):
        raise NotANumber(
            "With `rollout`, the objective must be a generator that yields each step's reward, "
            f"not return {reprlib.repr(rewards)}."
        )
    steps = iter(rewards)
    try:
        return _sum(steps, rule, latest)
    finally:
        if hasattr(steps, "close"):
            steps.close()


def _sum(rewards: Iterator[Any], rule: RolloutRule, latest: HasCutoff) -> dict[str, Any]:
    value, steps = 0.0, 0
    sign = 1.0 if rule.maximize else -1.0
    limit = max(sign * rule.step_bound, 0.0)
    for reward in rewards:
        if type(reward) is not float:
            if is_missing(reward):
                return as_result(reward, f"The reward of step {steps + 1}") | {"steps": steps + 1}
            reward = as_number(reward, "A step's reward")
        if sign * reward > limit:
            limit = math.inf  # one warning is enough
            message = "A step did better than `step_bound`, so good rollouts may be cut short."
            warnings.warn(message, TrisectWarning, stacklevel=1)
        value += rule.discount**steps * reward
        steps += 1
        if steps == rule.horizon or not math.isfinite(value):
            break
        if rule.may_stop(value, steps, latest.cutoff):
            return {"outcome": "truncated", "value": value, "steps": steps}
    if steps == 0:  # a sum of 0 could pass for the best
        return failure("The rollout ended before its first step.")
    return {"value": value, "steps": steps}
