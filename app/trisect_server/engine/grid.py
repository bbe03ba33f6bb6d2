"""The values of a parameter that has a step."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

# A range that is this near a whole number of steps has that many, as with a step of 1 / 3.
_WHOLE_STEPS = Fraction(1, 10**9)
# A number stands for a grid value within this share of a step, and a few units in its last place.
_NEAR_STEPS, _NEAR_ULPS = 1e-6, 4


@dataclass(frozen=True, slots=True)
class Grid:
    """Entry k, from `first` to `last`, stands for (`origin` + k·`stride`) / `unit`.

    One division of integers gives the double nearest to the decimal that a person would type.
    Entries count steps from about zero, so that a model in their logarithm is one in the value's.
    """

    first: int
    last: int
    origin: int
    stride: int
    unit: int
    is_integer: bool

    @classmethod
    def of(cls, low: float, high: float, step: float, *, is_integer: bool = False) -> Self:
        start, end, length = (Fraction(repr(number)) for number in (low, high, step))
        steps = (end - start) / length
        if not is_integer and round(steps) and abs(steps - round(steps)) <= _WHOLE_STEPS:
            steps = Fraction(round(steps))
            length = (end - start) / steps
        first, unit = round(start / length), math.lcm(start.denominator, length.denominator)
        origin, stride = int((start - first * length) * unit), int(length * unit)
        return cls(first, first + math.floor(steps), origin, stride, unit, is_integer)

    @property
    def step(self) -> float:
        return self.stride / self.unit

    def value(self, entry: float) -> float:
        """An entry between two whole ones stands for a value between theirs."""
        whole = math.floor(entry)
        numerator = self.origin + whole * self.stride
        value = numerator if self.is_integer else numerator / self.unit
        return value if whole == entry else value + (entry - whole) * self.step

    def nearest(self, value: float) -> int:
        """The entry whose value is the nearest."""
        top, bottom = value.as_integer_ratio()
        offset, stride = top * self.unit - self.origin * bottom, self.stride * bottom
        return min(max((2 * offset + stride) // (2 * stride), self.first), self.last)

    def find(self, value: float) -> int | None:
        """The entry that a number stands for, though another program has rounded it."""
        entry = self.nearest(value)
        own = self.value(entry)
        slack = 0 if self.is_integer else _NEAR_STEPS * self.step + _NEAR_ULPS * math.ulp(own)
        return entry if abs(value - own) <= slack else None
