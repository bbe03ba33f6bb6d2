"""One side of the unit cube: how it maps to the user's units, and how it is cut in three."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Generic, NamedTuple, TypeVar

from trisect_server.engine.problem import Parameter
from trisect_server.engine.space.scales import LinearScale, LogScale

LEFT, MIDDLE, RIGHT = 0, 1, 2

_Segment = TypeVar("_Segment")


class Axis(ABC, Generic[_Segment]):
    """A free parameter. A segment is the exact stretch of it that a cell covers."""

    whole: _Segment
    count: int | None = None

    def __init__(self, parameter: Parameter) -> None:
        self.kind, self.is_logarithmic = parameter.kind, parameter.log
        self.low, self.high = parameter.low, parameter.high
        self._scale = (LogScale if parameter.log else LinearScale)(self.low, self.high)

    def coordinate(self, value: float) -> float:
        """Where a value lies in the unit cube: 0 at `low`, 1 at `high`."""
        return min(max(self._scale.coordinate(value), 0.0), 1.0)

    def at(self, coordinate: float) -> float:
        """The value at a coordinate, never outside the bounds."""
        return self.unrounded_at(coordinate)

    def unrounded_at(self, coordinate: float) -> float:
        """As `at`, but an integer's value may lie between two whole numbers."""
        if coordinate <= 0:
            return self.low
        if coordinate >= 1:
            return self.high
        return min(max(self._scale.at(coordinate), self.low), self.high)

    @abstractmethod
    def follow(self, segment: _Segment, positions: Iterable[int]) -> _Segment:
        """The segment that is left after cutting, and taking the part at each position in turn."""

    @abstractmethod
    def parts(self, segment: _Segment) -> tuple[int, ...]:
        """The positions that a cut gives, the middle first; none if it cannot be cut."""

    @abstractmethod
    def length(self, segment: _Segment) -> float:
        """Its share of the axis."""

    @abstractmethod
    def centre(self, segment: _Segment) -> float:
        """The value that is evaluated. The middle part has the same."""

    @abstractmethod
    def bounds(self, segment: _Segment) -> tuple[float, float]:
        """Its ends in the user's units."""

    @abstractmethod
    def reach(self, origin: _Segment, segment: _Segment) -> float:
        """How far `segment` extends from the centre of `origin`, in the unit cube."""


class _Third(NamedTuple):
    """From `offset` / `scale` to (`offset` + 1) / `scale`, where `scale` is a power of 3."""

    offset: int
    scale: int


class RealAxis(Axis[_Third]):
    whole = _Third(0, 1)

    def __init__(self, parameter: Parameter) -> None:
        super().__init__(Parameter(float(parameter.low), float(parameter.high), log=parameter.log))
        self._middle = self._exactly_at(1, 2)

    def follow(self, segment: _Third, positions: Iterable[int]) -> _Third:
        offset, scale = segment
        for position in positions:
            offset = 3 * offset + position
            scale *= 3
        return _Third(offset, scale)

    def parts(self, segment: _Third) -> tuple[int, ...]:
        middle, scale = 6 * segment.offset + 3, 6 * segment.scale
        if not (middle - 2) / scale < middle / scale < (middle + 2) / scale:
            return ()
        left, centre, right = (self._exactly_at(middle + step, scale) for step in (-2, 0, 2))
        return (MIDDLE, LEFT, RIGHT) if left < centre < right else ()

    def length(self, segment: _Third) -> float:
        return 1 / segment.scale

    def centre(self, segment: _Third) -> float:
        if segment.scale == 1:
            return self._middle
        return self._exactly_at(2 * segment.offset + 1, 2 * segment.scale)

    def bounds(self, segment: _Third) -> tuple[float, float]:
        offset, scale = segment
        return self._exactly_at(offset, scale), self._exactly_at(offset + 1, scale)

    def reach(self, origin: _Third, segment: _Third) -> float:
        """The two segments are of one size, as the parts of a cut are."""
        halves = 2 * abs(origin.offset - segment.offset) + 1
        # The point that was evaluated is the centre rounded to a double.
        return halves / (2 * segment.scale) + self._scale.rounding

    def _exactly_at(self, numerator: int, denominator: int) -> float:
        if isinstance(self._scale, LinearScale):
            return self._scale.exactly_at(numerator, denominator)
        return self.at(numerator / denominator)


class _Run(NamedTuple):
    """The integers from `first` to `last`."""

    first: int
    centre: int
    last: int


class IntegerAxis(Axis[_Run]):
    """Integers, the places on a grid, or the indices of choices."""

    def __init__(self, parameter: Parameter) -> None:
        low, high = int(parameter.low), int(parameter.high)
        super().__init__(Parameter(low, high, parameter.kind, parameter.log))
        self.count = high - low + 1
        self.whole = self._run(low, high)

    def at(self, coordinate: float) -> int:
        return round(self.unrounded_at(coordinate))

    def follow(self, segment: _Run, positions: Iterable[int]) -> _Run:
        for position in positions:
            middle = self._middle(segment)
            if position == LEFT:
                segment = self._run(segment.first, middle.first - 1)
            elif position == RIGHT:
                segment = self._run(middle.last + 1, segment.last)
            else:
                segment = middle
        return segment

    def parts(self, segment: _Run) -> tuple[int, ...]:
        first, centre, last = segment
        sides = (LEFT,) * (first < centre) + (RIGHT,) * (centre < last)
        return (MIDDLE, *sides) if sides else ()

    def length(self, segment: _Run) -> float:
        return self._width(segment) / self._width(self.whole)

    def centre(self, segment: _Run) -> int:
        return segment.centre

    def bounds(self, segment: _Run) -> tuple[int, int]:
        return segment.first, segment.last

    def reach(self, origin: _Run, segment: _Run) -> float:
        start = self.coordinate(origin.centre)
        return max(start - self.coordinate(segment.first), self.coordinate(segment.last) - start)

    def _width(self, run: _Run) -> float:
        count = run.last - run.first + 1
        return math.log1p(count / run.first) if self.is_logarithmic else count

    def _run(self, first: int, last: int) -> _Run:
        return _Run(
            first, math.isqrt(first * last) if self.is_logarithmic else (first + last) // 2, last
        )

    def _middle(self, run: _Run) -> _Run:
        """The middle third. It holds the centre, and leaves a value on each side that has one."""
        first, centre, last = run
        if self.is_logarithmic:
            growth = math.expm1(self._width(run) / 3)
            below, above = round(first * growth), round((last + 1) * growth / (1 + growth))
        else:
            below = above = (last - first + 2) // 3
        return _Run(min(first + max(below, 1), centre), centre, max(last - max(above, 1), centre))


def axis_of(parameter: Parameter) -> Axis[Any]:
    return RealAxis(parameter) if parameter.kind == "real" else IntegerAxis(parameter)


def middle_of(parameter: Parameter) -> float:
    """Its entry at the centre of the whole box."""
    if not parameter.is_free:
        return parameter.low
    axis = axis_of(parameter)
    return axis.centre(axis.whole)
