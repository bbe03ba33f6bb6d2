"""What the engine hands out to be stored, and takes back to go on."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from trisect_server.engine.problem import Point

Outcome = Literal["completed", "truncated", "failed"]
Origin = Literal["tree", "local", "imported", "user"]


class Result(NamedTuple):
    """`value` is finite and in the user's direction, or None for a failure."""

    outcome: Outcome
    value: float | None = None
    steps: int | None = None
    # From `Goal.residuals`, if the trial completed.
    residuals: tuple[float, ...] = ()
    # Of the objectives after the first, if it completed.
    other_values: tuple[float, ...] = ()
    # From `Goal.standard_errors`, if the simulator told any.
    standard_errors: tuple[float | None, ...] = ()


class Trial(NamedTuple):
    """Ids count from 1. `result` is None while it is pending."""

    id: int
    point: Point
    origin: Origin
    # Its place in the searched cube, kept only where `point` does not tell (an embedding).
    coordinates: tuple[float, ...] | None = None
    result: Result | None = None
    # Counts results from 1 as they came, imports too.
    order: int | None = None


class Mean(NamedTuple):
    mean: float
    # None until the noise is known.
    standard_error: float | None


@dataclass(frozen=True, slots=True)
class Estimate:
    """What a noisy simulator gives on average at one point, in the user's direction.

    The standard errors are widened so that the truth is within two of them 95 times in 100.
    """

    mean: float
    standard_error: float | None
    # The trials that it rests on. Those that chose the point may be left out, as they flatter it.
    trials: tuple[int, ...]
    other_values: tuple[Mean, ...]
    residuals: tuple[Mean, ...]
    # That all constraints hold on average. None if none of them is measured.
    confidence: float | None
    # The mean, worsened by two standard errors. None while it rests on too little.
    assured: float | None

    @property
    def count(self) -> int:
        return len(self.trials)


class Cell(NamedTuple):
    """Never changes once made. Ids count from 1, which is the root."""

    id: int
    parent: int | None
    depth: int
    # The side of the parent that was cut, and which part this is: 0 left, 1 middle, 2 right.
    axis: int | None
    position: int | None
    trial: int


class Proposal(NamedTuple):
    cells: list[Cell]
    trials: list[Trial]


class Added(NamedTuple):
    """What came of results that were not asked for."""

    trials: list[Trial]
    # Those that were the best, or else the least infeasible, when they came.
    leaders: list[Trial]
    # The first that `Engine.apparent_noise` would have given along the way.
    apparent_noise: float | None


class Bound(NamedTuple):
    status: Literal["certified", "unbounded", "contradicted"]
    gap: float | None
    # Why there is no gap, and the trials that contradict the user's constant.
    reason: str | None
    witnesses: tuple[int, ...]
    # Theorem 2's figure, or why it does not apply.
    a_priori: float | None
    a_priori_reason: str | None
    divisions: int
