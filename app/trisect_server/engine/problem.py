"""What is to be optimized, and how. The service has validated all of it."""

import math
from dataclasses import dataclass
from typing import Literal

from trisect._shared.rollout import RolloutRule

# One entry for each parameter, fixed ones too, in the user's units. A choice is its index.
Point = tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Parameter:
    """Both bounds are included, and equal ones fix it. A choice of n runs from 0 to n − 1."""

    low: float
    high: float
    kind: Literal["real", "integer", "choice"] = "real"
    log: bool = False
    # What constraints call it.
    name: str = ""
    # The number that each choice stands for, if all of them are numbers.
    choice_values: tuple[float, ...] = ()

    @property
    def is_free(self) -> bool:
        return self.low < self.high

    @property
    def value_range(self) -> tuple[float, float]:
        return self.values_between(self.low, self.high)

    def value_of(self, entry: float) -> float:
        """The number that its entry in a point stands for."""
        return self.choice_values[int(entry)] if self.kind == "choice" else entry

    def values_between(self, low: float, high: float) -> tuple[float, float]:
        """The least and the greatest number that a range of entries stands for."""
        if self.kind != "choice":
            return low, high
        values = self.choice_values[int(low) : int(high) + 1]
        return min(values), max(values)

    def slope_at(self, value: float) -> float:
        """The derivative of its value by its coordinate in the unit cube."""
        if self.log:
            return value * (math.log(self.high) - math.log(self.low))
        return self.high - self.low


@dataclass(frozen=True, slots=True)
class Algorithm:
    """A `w` of one entry is fixed; of several, adaptive."""

    name: Literal["hybrid", "logo", "logo-op", "soo"] = "hybrid"
    w: tuple[int, ...] = (3, 4, 5, 6, 8, 30)
    depth_limit: Literal["w-sqrt", "sqrt"] = "w-sqrt"
    seed: int = 0


@dataclass(frozen=True, slots=True)
class Embedding:
    """`matrix` has a row of `dimensions` weights for each parameter that is not fixed."""

    kind: Literal["sparse", "gaussian"]
    dimensions: int
    matrix: tuple[tuple[float, ...], ...]


@dataclass(frozen=True, slots=True)
class Smoothness:
    """The user's claim that f(x*) − f(x) ≤ b·‖x − x*‖ₚ^α in the unit cube."""

    b: float
    alpha: float = 1.0
    p: float = 2.0


@dataclass(frozen=True, slots=True)
class Objective:
    maximize: bool
    # The worst value that is still of interest, if the user has said.
    reference: float | None = None


@dataclass(frozen=True, slots=True)
class Noise:
    """The simulator gives other numbers each time."""

    # The standard deviation of the first objective, if the user knows it.
    sd: float | None = None


@dataclass(frozen=True, slots=True)
class Problem:
    # Of the first objective.
    maximize: bool
    parameters: tuple[Parameter, ...]
    algorithm: Algorithm = Algorithm()
    rollout: RolloutRule | None = None
    embedding: Embedding | None = None
    # As the user wrote them.
    constraints: tuple[str, ...] = ()
    # All of them if there are several, and otherwise none.
    objectives: tuple[Objective, ...] = ()
    noise: Noise | None = None
