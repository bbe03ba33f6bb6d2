"""The unit cube that is searched, and the user's points that it stands for."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from trisect_server.engine.constraints.conditions import Condition
from trisect_server.engine.constraints.known import KnownConstraints
from trisect_server.engine.problem import Parameter, Point, Problem
from trisect_server.engine.records import Trial
from trisect_server.engine.space.axes import axis_of
from trisect_server.engine.space.embedding import Lift
from trisect_server.engine.space.presence import Presence

# A cell's segment of each axis.
Box = list[Any]


class Location(NamedTuple):
    """A point, with its coordinates in the searched cube if the point does not tell them."""

    point: Point
    coordinates: tuple[float, ...] | None


class Space:
    """Has an axis for each free parameter or, under an embedding, for each of its dimensions."""

    def __init__(self, problem: Problem, conditions: Sequence[Condition] = ()) -> None:
        self.parameters = parameters = problem.parameters
        self._presence = Presence(parameters)
        self.known = KnownConstraints(conditions, parameters, self._presence.canonical)
        self._fixed = [float(p.low) if p.kind == "real" else int(p.low) for p in parameters]
        # The index of each free parameter in a point.
        self.free = [index for index, p in enumerate(parameters) if p.is_free]
        self.corners = tuple(self._fixed), self._with_fixed(parameters[i].high for i in self.free)
        self._free_axes = tuple(axis_of(parameters[index]) for index in self.free)
        self._lift = None
        self.axes = self._free_axes
        if problem.embedding and self.free:
            self._lift = Lift(problem.embedding)
            self.axes = (axis_of(Parameter(0.0, 1.0)),) * problem.embedding.dimensions
        self.embedded = self._lift is not None
        self.dimensions = len(self.axes)
        self.has_discrete_axes = any(axis.count for axis in self.axes)
        # How many points there are, if every free parameter is discrete.
        self.size = self._presence.count_points()
        # The conditions of each axis that has some.
        whens = enumerate(parameters[index].when for index in self.free)
        self._when = {axis: when for axis, when in whens if when and not self.embedded}

    def point(self, coordinates: Sequence[float]) -> Point:
        """The point at these coordinates of the cube, with the nearest integers and choices."""
        full = self._lift(coordinates) if self._lift else map(float, coordinates)
        entries = (axis.at(u) for axis, u in zip(self._free_axes, full, strict=True))
        return self._presence.canonical(self._with_fixed(entries))

    def coordinates(self, trial: Trial) -> tuple[float, ...]:
        if trial.coordinates is not None:
            return trial.coordinates
        pairs = zip(self.axes, self.free, strict=True)
        return tuple(axis.coordinate(trial.point[index]) for axis, index in pairs)

    def absent_axes(self, point: Point) -> set[int]:
        """Those whose parameters do not exist at this point."""
        return {axis for axis, when in self._when.items() if not when.holds_at(point)}

    def whole(self) -> Box:
        return [axis.whole for axis in self.axes]

    def centre(self, box: Box) -> list[float]:
        """The centre's value on each axis."""
        return [axis.centre(segment) for axis, segment in zip(self.axes, box, strict=True)]

    def locate(
        self, coordinates: Sequence[float], held: Mapping[int, Point] | None = None
    ) -> Location:
        """Where these coordinates of the cube lead. A `held` axis takes its value from a point."""
        point = self.point(coordinates)
        if self.embedded:
            return Location(point, tuple(coordinates))
        if held:
            entries = (held.get(axis, point)[index] for axis, index in enumerate(self.free))
            point = self._presence.canonical(self._with_fixed(entries))
        return Location(point, None)

    def locate_centre(self, centre: Sequence[float]) -> Location:
        """Where a cell's `centre` leads. Its values are kept exactly, with no trip to the cube."""
        return self.locate(centre) if self.embedded else Location(self._with_fixed(centre), None)

    def bounds(self, box: Box) -> tuple[Point, Point]:
        ends = [axis.bounds(segment) for axis, segment in zip(self.axes, box, strict=True)]
        lows, highs = tuple(low for low, _ in ends), tuple(high for _, high in ends)
        return (lows, highs) if self.embedded else (self._with_fixed(lows), self._with_fixed(highs))

    def side_to_cut(self, box: Box) -> int | None:
        """The longest side that can be cut, the lowest index on ties. None if cuts are useless."""
        if self._lift and self._is_one_point(self._lift, box):
            return None
        if self.known and not self.known.may_hold(*self.bounds(box)):
            return None
        lengths = [axis.length(segment) for axis, segment in zip(self.axes, box, strict=True)]
        for side in sorted(range(self.dimensions), key=lengths.__getitem__, reverse=True):
            if self.axes[side].parts(box[side]) and self._exists_throughout(side, box):
                return side
        return None

    def _exists_throughout(self, side: int, box: Box) -> bool:
        """Only then is a side cut. So cells never overlap, and their centres are canonical."""
        return side not in self._when or self._when[side].holds_between(*self.bounds(box))

    def _is_one_point(self, lift: Lift, box: Box) -> bool:
        """Whether clipping and rounding map all of an embedded cell to the same point."""
        ends = zip(self._free_axes, *lift.hull(*self.bounds(box)), strict=True)
        return all(axis.at(low) == axis.at(high) for axis, low, high in ends)

    def _with_fixed(self, values: Iterable[float]) -> Point:
        point = self._fixed.copy()
        for index, value in zip(self.free, values, strict=True):
            point[index] = value
        return tuple(point)
