"""Whether a session's writes take too long to be decided under a lock that all sessions share."""

import math
import time

from trisect_server.service.problem.definition import Definition

# Of processor time, as a running mean in which the latest write has this weight.
_SLOW_SECONDS = 0.005
_WEIGHT = 1 / 8
_BACK_OFF_SECONDS = 300


class Pace:
    """Deciding outside the lock risks being overtaken by another process, which costs a reload."""

    def __init__(self) -> None:
        self._mean_seconds = 0.0
        self._models_outputs = False
        self._last_overtaken = -math.inf

    def note_time(self, definition: Definition, seconds: float) -> None:
        self._mean_seconds += _WEIGHT * (seconds - self._mean_seconds)
        # Such a search is quick until its first fit, of which the mean would give no warning.
        is_hybrid = definition.problem["algorithm"]["name"] == "hybrid"
        self._models_outputs = is_hybrid and not definition.goal.is_plain

    def note_overtaken(self) -> None:
        self._last_overtaken = time.monotonic()

    def favours_leaving_lock(self, is_known_to_be_slow: bool) -> bool:
        is_slow = is_known_to_be_slow or self._models_outputs or self._mean_seconds > _SLOW_SECONDS
        return is_slow and time.monotonic() - self._last_overtaken > _BACK_OFF_SECONDS
