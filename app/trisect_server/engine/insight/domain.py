"""A problem's points as the rows of an array, and the coordinates in which models see them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from trisect_server.engine.constraints.known import KnownConstraints
from trisect_server.engine.numerics import NUMERICAL_FAILURES, Array, Mask
from trisect_server.engine.problem import Parameter, Point
from trisect_server.engine.space.axes import axis_of, middle_of

# Over a narrower ratio of its bounds, a logarithm is as good as straight.
_LEAST_RATIO_FOR_LOGARITHM = 1.5
# Entries are as good as equal within this share of their axis.
_TWIN = 1e-4


class Declined(Exception):
    """The results cannot support an answer. The message says why, to the user."""


class TooFewTrials(Declined):
    """Trials in the gaps between the present ones may cure it."""


@contextmanager
def declining_on_breakdown() -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except NUMERICAL_FAILURES:
        raise Declined("The model's arithmetic breaks down on these results.") from None


class Domain:
    """A row of points (n, p) is a `Point`. Coordinates (n, d) are of the d free parameters."""

    def __init__(self, parameters: Sequence[Parameter], known: KnownConstraints) -> None:
        self.parameters, self.known = parameters, known
        self.free = [index for index, each in enumerate(parameters) if each.is_free]
        self.axes = [parameters[index] for index in self.free]
        self.is_choice = np.array([each.kind == "choice" for each in self.axes], dtype=bool)
        self.has_positive_axes = any(map(_is_positive, self.axes))

    def coordinates(self, points: Array, *, as_logarithms: bool = False) -> Array:
        """From 0 to 1, but a choice keeps its index. `as_logarithms` is for positive parameters."""
        entries = self._canonical(points)[:, self.free]
        for column, axis in zip(entries.T, self.axes, strict=True):
            if axis.kind == "choice":
                continue
            line = np.append(column, [axis.low, axis.high])
            if axis.log:
                line = np.log(line)
            elif as_logarithms and _is_positive(axis):
                line = np.log(np.interp(line, (axis.low, axis.high), axis.value_range))
            # Halved, since the difference of two doubles may overflow.
            column[:] = (line[:-2] / 2 - line[-2] / 2) / (line[-1] / 2 - line[-2] / 2)
        return entries

    def gaps(self, a: Array, b: Array) -> Array:
        """The distance along each axis between coordinates that broadcast. Choices are 1 apart."""
        gaps = np.abs(a - b)
        return np.where(self.is_choice, gaps > 0, gaps) if self.is_choice.any() else gaps

    def squared_distances(self, a: Array, b: Array, weights: Array | None = None) -> Array:
        """Between the coordinates (n, d) and (m, d), with a weight for each axis: (n, m)."""
        squares = np.zeros((len(a), len(b)))
        for axis, is_choice in enumerate(self.is_choice):
            gaps = a[:, axis, None] - b[:, axis]
            squares += (1.0 if weights is None else weights[axis]) * (
                gaps != 0 if is_choice else gaps**2
            )
        return squares

    def at(self, shares: Array) -> Array:
        """The points at these shares (n, d) of each range. Even shares give even points."""
        points = np.tile([float(each.low) for each in self.parameters], (len(shares), 1))
        for axis, index in enumerate(self.free):
            points[:, index] = self.entries(axis, shares[:, axis])
        return points

    def entries(self, axis: int, shares: Array) -> Array:
        """As `at`, for one axis."""
        parameter = self.axes[axis]
        if parameter.kind == "real" or parameter.log:
            return np.array(list(map(axis_of(parameter).at, shares.tolist())), dtype=float)
        return parameter.low + np.floor(shares * (parameter.high - parameter.low + 1))

    def sweep(self, axis: int, steps: int, through: float) -> list[float]:
        """Entries from end to end of an axis, in at most so many even steps, and `through`.

        Nothing lies between two choices, so it has them all.
        """
        parameter = self.axes[axis]
        has_few = parameter.kind == "integer" and parameter.high - parameter.low <= steps
        if has_few or parameter.kind == "choice":
            return list(range(int(parameter.low), int(parameter.high) + 1))
        line = axis_of(parameter)
        shares = np.linspace(0, 1, steps + 1)
        # `through` takes the place of a twin.
        shares = shares[np.abs(shares - line.coordinate(through)) > _TWIN]
        return sorted({*map(line.at, shares.tolist()), through})

    def point(self, row: Array) -> Point:
        """A row holds even a whole entry as a float."""
        entries = zip(self.parameters, row.tolist(), strict=True)
        return tuple(entry if each.kind == "real" else int(entry) for each, entry in entries)

    def allows(self, points: Array) -> Mask:
        """Whether each point meets the constraints on parameters."""
        if not self.known:
            return np.ones(len(points), dtype=bool)
        return np.array([not self.known.broken_by(row) for row in points.tolist()], dtype=bool)

    def _canonical(self, points: Array) -> Array:
        """An absent parameter holds its middle, as it does in a trial."""
        points = points.copy()
        for index, parameter in enumerate(self.parameters):
            for switch, allowed in parameter.when:
                points[~np.isin(points[:, switch], list(allowed)), index] = middle_of(parameter)
        return points


def _is_positive(axis: Parameter) -> bool:
    if axis.kind == "choice" or axis.log:
        return False
    low, high = axis.value_range
    return low > 0 and high > _LEAST_RATIO_FOR_LOGARITHM * low
