"""The one place where a point becomes a trial. The tree and the searchers only name points."""

from typing import NamedTuple

from trisect_server.engine.history.trials import History
from trisect_server.engine.records import Origin, Trial
from trisect_server.engine.space.space import Location


class Placement(NamedTuple):
    """The trial that stands for a suggested point, and whether it was opened for it."""

    trial: int
    is_new: bool


class TrialOpener:
    """Opens no point twice, and collects the new trials for the engine to hand out."""

    def __init__(self, history: History) -> None:
        self._history = history
        self.opened: list[Trial] = []

    def place(self, location: Location, origin: Origin) -> Placement:
        if known := self._history.find(location.point):
            return Placement(known.id, is_new=False)
        trial = Trial(len(self._history) + 1, location.point, origin, location.coordinates)
        self.opened.append(self._history.put(trial))
        return Placement(trial.id, is_new=True)

    def take_opened(self) -> list[Trial]:
        opened, self.opened = self.opened, []
        return opened
