"""What a contender is given, and what it answers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Case(NamedTuple):
    suite: str
    # BBOB's number, or SimOpt's name.
    function: int | str
    dimension: int
    # It also seeds the noise and the contender.
    instance: int
    noise: str = "own"

    @property
    def name(self):
        return f"{self.function}-d{self.dimension}-i{self.instance}-{self.noise}"


class Problem(NamedTuple):
    """Minimize the mean of `simulate(x)`, which is `true_value(x)`, from the centre of a box."""

    case: Case
    low: np.ndarray
    high: np.ndarray
    simulate: Callable[[np.ndarray], float]
    true_value: Callable[[np.ndarray], float]

    @property
    def start(self):
        return (self.low + self.high) / 2


class Answer(NamedTuple):
    """The recommended point and, if the contender gives them, its estimate and standard error."""

    x: np.ndarray
    mean: float | None = None
    standard_error: float | None = None
