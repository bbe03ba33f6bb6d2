"""Maps a parameter's range to the unit interval and back.

A scale's `rounding` is the most that rounding a value to a double can move its coordinate.
"""

import math
import sys


class LinearScale:
    """Works on any two doubles, though their difference may overflow."""

    def __init__(self, low: float, high: float) -> None:
        self._low, self._high = low, high
        self._shrink = 1.0 if math.isfinite(high - low) else 0.5
        self._span = high * self._shrink - low * self._shrink
        self.rounding = math.ulp(max(abs(low), abs(high))) / self._span

        (low_top, low_unit), (high_top, high_unit) = low.as_integer_ratio(), high.as_integer_ratio()
        self._unit = max(low_unit, high_unit)
        self._start = low_top * (self._unit // low_unit)
        self._units = high_top * (self._unit // high_unit) - self._start

    def coordinate(self, value: float) -> float:
        return (value * self._shrink - self._low * self._shrink) / self._span

    def at(self, coordinate: float) -> float:
        if coordinate < 0.5:
            return self._low + coordinate / self._shrink * self._span
        return self._high - (1 - coordinate) / self._shrink * self._span

    def exactly_at(self, numerator: int, denominator: int) -> float:
        """The double nearest to the true value, from integers and one division."""
        return (self._start * denominator + self._units * numerator) / (self._unit * denominator)


class LogScale:
    """Works on any two positive doubles, though their ratio may overflow or be nearly 1."""

    def __init__(self, low: float, high: float) -> None:
        self._low, self._high = low, high
        self._narrow = high < 2 * low
        self._span = self._log_ratio(high)
        digits = 4 if self._narrow else 4 + abs(math.log(low)) + abs(math.log(high))
        self.rounding = digits * sys.float_info.epsilon / self._span

    def coordinate(self, value: float) -> float:
        return self._log_ratio(value) / self._span

    def at(self, coordinate: float) -> float:
        if self._narrow:
            return self._low + self._low * math.expm1(coordinate * self._span)
        return math.pow(self._low, 1 - coordinate) * math.pow(self._high, coordinate)

    def _log_ratio(self, value: float) -> float:
        if self._narrow:
            return math.log1p((value - self._low) / self._low)
        return math.log(value) - math.log(self._low)
