"""The user's functions that follow a search, and may end it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from trisect._minimize.objective import Calling
from trisect._records import TrialRecord
from trisect._trials.trial import Told, Trial


class StoppedByCallback(Exception):
    pass


@dataclass
class Callbacks:
    calling: Calling
    on_best: Callable[[Any], object] | None
    on_trial: Callable[[TrialRecord], object] | None
    on_told: Callable[[Told[Trial]], object] | None
    best: TrialRecord | None = None

    def __post_init__(self) -> None:
        for name, function in (("callback", self.on_best), ("on_trial", self.on_trial)):
            if function and not callable(function):
                raise TypeError(f"`{name}` must be a function, not {function!r}.")

    def call(self, told: Told[Trial]) -> None:
        new_best = self._new_best(told)
        self.best = told.best
        try:
            if self.on_best and new_best:
                self.on_best(self.calling.point(new_best.params))
            if self.on_trial:
                self.on_trial(told.trial)
            if self.on_told:
                self.on_told(told)
        except StopIteration:
            raise StoppedByCallback from None

    def _new_best(self, told: Told[Trial]) -> TrialRecord | None:
        """With noise, a result may well make an earlier point the best."""
        if told.best and told.best.estimate:
            return None if self.best and self.best.id == told.best.id else told.best
        is_best = told.best and told.best.id == told.trial.id
        return told.trial if is_best or (told.front and told.front.has_trial) else None
