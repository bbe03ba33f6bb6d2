"""The results at one point, and what repeats say of the noise. Each result has o outputs."""

from array import array
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from trisect_server.engine.numerics import Array

# The noise is pooled from the latest repeats until it has this many degrees of freedom.
_POOLED_FREEDOM = 12
# Costs within this many standard deviations are alike. A noise this many times as large is not.
_ALIKE, _NOISIER = 4.0, 4.0
# A larger number is a penalty, and its square would overflow.
_LARGEST = 1e150


class Sample(NamedTuple):
    """Completed trials at one site. Each array is (o,)."""

    trials: tuple[int, ...]
    mean: Array
    # The sum of the squared deviations from the mean.
    squares: Array
    # The variance of one result, as the user or the simulator gave it. NaN where they did not.
    told: Array
    # The mean of the first cost without its luckiest result, if there are several.
    sober_cost: float


class Replicates:
    """Kept in the order of their ids, so that sums round alike however the results came."""

    def __init__(self) -> None:
        self._ids: list[int] = []
        self._numbers = array("d")

    def put(self, trial_id: int, row: list[float]) -> None:
        """`row` has a trial's outputs, and then their standard errors."""
        index = bisect_left(self._ids, trial_id)
        if self._ids[index : index + 1] != [trial_id]:
            self._ids.insert(index, trial_id)
            self._numbers[index * len(row) : index * len(row)] = array("d", row)

    def sample(self, since: int) -> Sample | None:
        """Of the trials from id `since` on. None if there are none, or a number is too large."""
        start = bisect_left(self._ids, since)
        if not (trials := tuple(self._ids[start:])):
            return None
        rows = np.array(self._numbers).reshape(len(self._ids), 2, -1)[start:]
        values, told = rows[:, 0], np.minimum(rows[:, 1], _LARGEST) ** 2
        if not np.abs(values).max() < _LARGEST:
            return None
        if len(trials) == 1:
            return Sample(trials, values[0], 0 * values[0], told[0], values[0, 0])
        # From the first, so that equal values have exactly that mean.
        mean = values[0] + (values - values[0]).mean(axis=0)
        sober_cost = mean[0] + (mean[0] - values[:, 0].min()) / (len(trials) - 1)
        return Sample(
            trials, mean, ((values - mean) ** 2).sum(axis=0), told.mean(axis=0), sober_cost
        )


class Scatter(NamedTuple):
    """The variance of one result, (o,), and the degrees of freedom of that figure."""

    variance: Array
    freedom: int
    # The cost at which it was last measured.
    cost: float

    def holds_at(self, cost: float) -> bool:
        """Noise often grows with the cost, so it must be measured again after a descent."""
        return not self.freedom or (self.cost - cost) ** 2 <= _ALIKE**2 * self.variance[0]


def pooled(samples: list[Sample], output_count: int) -> Scatter:
    """Of the first samples, leaving out those with both a greater cost and much more noise."""
    squares, freedom = np.zeros(output_count), 0
    cost = float(samples[0].mean[0]) if samples else 0.0
    variance, pooled_freedom = squares, 0
    for sample in samples:
        own = len(sample.trials) - 1
        is_noisier = sample.squares[0] * freedom > _NOISIER**2 * squares[0] * own > 0
        if is_noisier and (sample.mean[0] - cost) ** 2 * own > _ALIKE**2 * sample.squares[0]:
            continue
        squares, freedom = squares + sample.squares, freedom + own
        if pooled_freedom < _POOLED_FREEDOM:
            variance, pooled_freedom = squares / max(freedom, 1), freedom
    # An output that seldom varies, such as a count of rare events, needs a longer look.
    variance = np.where(variance > 0, variance, squares / max(freedom, 1))
    return Scatter(variance, pooled_freedom, cost)
