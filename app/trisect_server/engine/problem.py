"""What is to be optimized, and how. The service has validated all of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from trisect._shared.rollout import RolloutRule
from trisect_server.engine.grid import Grid

# One entry for each parameter, fixed and absent ones too, in the user's units. A choice's entry is
# its index, and a stepped parameter's is its place on the grid.
Point = tuple[float, ...]


class When(tuple[tuple[int, frozenset[int]], ...]):
    """Pairs of a choice's index in a point, and the entries that it may have. All must hold."""

    def holds_at(self, point: Sequence[float]) -> bool:
        return all(point[index] in allowed for index, allowed in self)

    def holds_between(self, low: Point, high: Point) -> bool:
        """Whether it holds throughout the box with these corners."""
        return all(
            allowed.issuperset(range(int(low[index]), int(high[index]) + 1))
            for index, allowed in self
        )


ALWAYS = When()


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
    # With a step it is searched as an integer, and this says what each one stands for.
    grid: Grid | None = None
    # It exists only under these choices, which include those that they need in turn.
    when: When = ALWAYS

    @property
    def is_free(self) -> bool:
        return self.low < self.high

    @property
    def value_range(self) -> tuple[float, float]:
        return self.values_between(self.low, self.high)

    def value_of(self, entry: float) -> float:
        """The number that its entry in a point stands for."""
        if self.grid:
            return self.grid.value(entry)
        return self.choice_values[int(entry)] if self.kind == "choice" else entry

    def values_between(self, low: float, high: float) -> tuple[float, float]:
        """The least and the greatest number that a range of entries stands for."""
        if self.kind != "choice":
            return self.value_of(low), self.value_of(high)
        values = self.choice_values[int(low) : int(high) + 1]
        return min(values), max(values)

    def slope_at(self, entry: float) -> float:
        """The derivative of its entry by its coordinate in the unit cube."""
        if self.log:
            return entry * (math.log(self.high) - math.log(self.low))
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
