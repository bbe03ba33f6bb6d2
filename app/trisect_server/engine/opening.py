"""The one place where a point becomes a trial. The tree and the searchers only name points."""

from collections.abc import Callable
from typing import NamedTuple

from trisect_server.engine.constraints.repair import any_point, repaired
from trisect_server.engine.history.trials import History
from trisect_server.engine.problem import Point
from trisect_server.engine.records import Origin, Trial
from trisect_server.engine.space.space import Box, Location, Space


class Placement(NamedTuple):
    """The trial that stands for a suggested point, and whether it was opened for it.

    The trial is 0 if the point breaks a known constraint, and could not be repaired.
    """

    trial: int
    is_new: bool


class TrialOpener:
    """Opens no point that breaks a known constraint, and none twice unless it is asked to.

    It collects the new trials.
    """

    def __init__(self, space: Space, history: History) -> None:
        self._space, self._history = space, history
        self.opened: list[Trial] = []
        # Under noise it puts a more telling point in the place of a searcher's.
        self.divert: Callable[[Location], Location] | None = None

    def place(self, location: Location, origin: Origin, within: Box | None = None) -> Placement:
        """A point that breaks a known constraint is first moved, within the given cell if any."""
        if self.divert and origin == "local":
            location = self.divert(location)
        point: Point | None = location.point
        if self._space.known:
            corners = self._space.bounds(within) if within else self._space.corners
            point = repaired(self._space.known, location.point, *corners)
        return self._open(point, origin, location.coordinates)

    def place_anywhere(self, location: Location, origin: Origin) -> Placement:
        """As `place`, but it searches the whole box, and then the users' points."""
        space = self._space
        point = any_point(space.known, location.point, *space.corners)
        if point is None:
            given = (self._history[i].point for i in range(1, len(self._history) + 1))
            point = next((each for each in given if not space.known.broken_by(each)), None)
        return self._open(point, origin, location.coordinates)

    def place_exactly(self, point: Point, may_repeat: bool = False) -> int:
        """The trial at a user's own point, which must not be moved."""
        trial, is_new = self._open(point, "user", None)
        return self.repeat(trial, "user") if may_repeat and not is_new else trial

    def repeat(self, trial_id: int, origin: Origin = "local") -> int:
        """Opens another trial at the point of this one."""
        earlier = self._history[trial_id]
        return self._new(earlier.point, origin, earlier.coordinates)

    def take_opened(self) -> list[Trial]:
        opened, self.opened = self.opened, []
        return opened

    def _open(
        self, point: Point | None, origin: Origin, coordinates: tuple[float, ...] | None
    ) -> Placement:
        if point is None:
            return Placement(0, is_new=False)
        if known := self._history.find(point):
            return Placement(known.id, is_new=False)
        return Placement(self._new(point, origin, coordinates), is_new=True)

    def _new(self, point: Point, origin: Origin, coordinates: tuple[float, ...] | None) -> int:
        trial = Trial(len(self._history) + 1, point, origin, coordinates)
        self.opened.append(self._history.put(trial))
        return trial.id
