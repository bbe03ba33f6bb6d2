"""Notices noise in a session whose values should be exact.

Noise makes a search crowd around its luckiest point. The values of an exact function come closer as
the points do, and noisy ones stay as far apart: geostatistics calls that the *nugget effect*.
"""

import math
import sys

import numpy as np

from trisect_server.engine.history.trials import History
from trisect_server.engine.numerics import Array
from trisect_server.engine.records import Trial
from trisect_server.engine.space.space import Space

# It looks each time that the results have grown by this factor, from this many on.
_GROWTH, _LEAST_RESULTS = 1.25, 20
# It takes this many of the latest trials, or fewer if they have more than this many coordinates.
_LATEST, _MOST_COORDINATES = 200, 10_000
# The closest pairs are compared with as many that are at least this many times as far apart.
_PAIRS, _FARTHER = 8, 10.0
# The closest must be this close in the unit cube, and differ by this share of what the others do.
_CLOSE, _NUGGET_SHARE = 2e-3, 0.5
# Differences below these shares of the values' range and of their size are only rounding.
_OF_RANGE, _OF_SIZE = 1e-6, 1e-9
_FILE_ROUNDING = 1e-4
# The median of the difference between two draws of a normal variable, in standard deviations.
_MEDIAN_DIFFERENCE = 0.954


class Symptoms:
    def __init__(self, space: Space, history: History) -> None:
        self._space, self._history = space, history
        self._next_look = _LEAST_RESULTS
        self._repeat_noise: float | None = None
        # Of the trials that the last look took, most of which the next takes again.
        self._coordinates: dict[int, tuple[float, ...]] = {}

    def note_import(self, trial: Trial) -> None:
        """Only an import can repeat a point here, and a different value is then proof."""
        history = self._history
        if history.first_at(trial.point) == trial.id:
            return
        known = history.find(trial.point)
        if known and history.is_completed(known.id) and history.is_completed(trial.id):
            first, second = history.cost(known.id), history.cost(trial.id)
            # A file may have rounded its numbers.
            if not math.isclose(first, second, rel_tol=_FILE_ROUNDING):
                self._repeat_noise = min(abs(first - second), sys.float_info.max) / 2**0.5

    def skip(self) -> None:
        """Takes it that the results so far have been looked at."""
        while self._next_look <= self._history.result_count:
            self._next_look = math.ceil(_GROWTH * self._next_look)

    def apparent_noise(self) -> float | None:
        history, space = self._history, self._space
        if self._repeat_noise:
            return self._repeat_noise
        if history.result_count < self._next_look:
            return None
        self.skip()
        count = min(_LATEST, _MOST_COORDINATES // max(space.dimensions, 1))
        latest = range(max(len(history) - count, 0) + 1, len(history) + 1)
        ids = list(filter(history.is_completed, latest))
        if len(ids) < _LEAST_RESULTS:
            return None
        known = self._coordinates
        self._coordinates = {i: known.get(i) or space.coordinates(history[i]) for i in ids}
        x = np.array(list(self._coordinates.values()))
        with np.errstate(all="ignore"):
            return _nugget(x, np.array(list(map(history.cost, ids))))


def _nugget(x: Array, costs: Array) -> float | None:
    """The noise's standard deviation, if the positions (m, n) and their costs (m,) show one."""
    distances, differences = _steps(x, costs)
    if not distances[_PAIRS - 1] < _CLOSE:
        return None
    low, high = costs.min(), _quantile(costs, 0.9)
    rounding = max(_OF_RANGE * (high - low), _OF_SIZE * abs(low))
    close, usual = differences[:_PAIRS], _quantile(differences[:_PAIRS], 0.5)
    if not _quantile(close, 0.25) > rounding:
        return None
    is_far = distances[_PAIRS:] >= _FARTHER * _quantile(distances[:_PAIRS], 0.5)
    far = differences[_PAIRS:][is_far]
    if len(far) < _PAIRS or not usual > _NUGGET_SHARE * _quantile(far[:_PAIRS], 0.5):
        return None
    return noise if math.isfinite(noise := usual / _MEDIAN_DIFFERENCE) else None


def _quantile(values: Array, share: float) -> float:
    """NumPy's own would import its masked arrays, which costs more than all the looks together."""
    return float(np.interp(share * (len(values) - 1), np.arange(len(values)), np.sort(values)))


def _steps(x: Array, costs: Array) -> tuple[Array, Array]:
    """From each point to the nearest earlier one, shortest first: how far, and how different."""
    squares = np.where(np.tri(len(x), k=-1, dtype=bool), 0.0, np.inf)[1:]
    for column in x.T:
        squares += (column[1:, None] - column) ** 2
    nearest, distances = squares.argmin(axis=1), np.sqrt(squares.min(axis=1))
    order = np.argsort(distances, kind="stable")
    return distances[order], np.abs(costs[1:] - costs[nearest])[order]
