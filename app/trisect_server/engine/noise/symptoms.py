"""Notices noise in a session whose values should be exact."""

import numpy as np

from trisect_server.engine.history.trials import History
from trisect_server.engine.problem import Point
from trisect_server.engine.space.space import Space


class Symptoms:
    def __init__(self, space: Space, history: History) -> None:
        self._space, self._history = space, history
        self._latest: Point | None = None

    def note(self, point: Point) -> None:
        self._latest = point

    def apparent_noise(self) -> float | None:
        history = self._history
        if self._latest is None or history.point_count == len(history):
            return None
        trials = history.trials_at(self._latest)
        costs = [history.cost(each.id) for each in trials if history.is_completed(each.id)]
        return float(np.std(costs, ddof=1)) if len(set(costs)) > 1 else None
