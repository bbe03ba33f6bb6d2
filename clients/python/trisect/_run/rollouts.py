"""Follows a program's progress lines, and stops it when the rollout rule allows."""

import math
import re
import time

from trisect._run.errors import NoValue, WrongCommand
from trisect._run.reading.finders import captured_number
from trisect._shared.rollout import RolloutRule
from trisect._trials.trial import Trial

DEFAULT_PATTERN = r"(?i)^[ \t]*progress[ \t:]+(?P<steps>\S+)[ \t]+(?P<value>\S+)"

_REPORT_SECONDS = 0.25


class Truncated(Exception):
    """The rollout cannot catch up with the best."""


def check_groups(pattern: re.Pattern[str]) -> None:
    named = pattern.groupindex.keys()
    if not (
        "reward" in named or named >= {"steps", "value"} or (pattern.groups == 2 and not named)
    ):
        raise WrongCommand(
            "The progress pattern needs two groups, for the steps and the sum so far, "
            "or one for a single step's reward: (?P<reward>…)."
        )


class Progress:
    """`value` is the discounted sum of the first `steps` rewards. A dry run has no `trial`."""

    def __init__(self, pattern: re.Pattern[str], rule: RolloutRule, trial: Trial | None) -> None:
        self._pattern, self._rule, self._trial = pattern, rule, trial
        self._report_at = 0.0
        self.sums_rewards = "reward" in pattern.groupindex
        self.steps, self.value = 0, 0.0

    def feed(self, block: str) -> None:
        for line in self._pattern.finditer(block):
            if self._advance(line) and self._may_stop():
                raise Truncated

    def _advance(self, line: re.Match[str]) -> bool:
        groups = self._pattern.groupindex
        if self.sums_rewards:
            if self.steps != self._rule.horizon:
                self.value += self._rule.discount**self.steps * captured_number(line, "reward")
                self.steps += 1
            return True
        try:
            steps = captured_number(line, groups.get("steps", 1))
            value = captured_number(line, groups.get("value", 2))
        except NoValue:  # a heading above the lines, perhaps
            return False
        if not (steps.is_integer() and 0 <= steps <= (self._rule.horizon or 2**53)):
            return False
        self.steps, self.value = int(steps), value
        return True

    def _may_stop(self) -> bool:
        if not self._trial or self.steps == self._rule.horizon or not math.isfinite(self.value):
            return False
        # Every line meets the rule here, but only a few a second are worth a round trip.
        if self._rule.may_stop(self.value, self.steps, self._trial.cutoff):
            return True
        if time.monotonic() < self._report_at:
            return False
        started = time.monotonic()
        may_stop = self._trial.report(self.value, self.steps)
        self._report_at = time.monotonic() + max(_REPORT_SECONDS, 10 * (time.monotonic() - started))
        return may_stop
