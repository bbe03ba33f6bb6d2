"""Tells the user when a session's results are not as noisy, or as exact, as it takes them to be."""

import threading
import warnings
from collections.abc import Mapping
from typing import Any

from trisect._errors import TrisectWarning
from trisect._http.link import log
from trisect._shared.needs import Needs

_EQUAL_REPEATS = 5


def warn_of_notice(notice: Mapping[str, str], stacklevel: int) -> None:
    message = notice["message"]
    if notice["code"] == "looks_noisy":
        message += " In Python that is noise=True, and for `trisect run`, --noise."
    warnings.warn(message, TrisectWarning, stacklevel=stacklevel + 1)


class Repeats:
    """A simulator with a fixed seed passes for exact, and its luckiest point for the best."""

    def __init__(self, session: Mapping[str, Any], needs: Needs) -> None:
        self._name, self._outputs = session["name"], needs.outputs
        self._results: dict[int, int] = {}  # by point, both as hashes
        self._equal, self._is_watching = 0, bool(session.get("noise"))
        self._lock = threading.Lock()

    def note(self, trial: Mapping[str, Any]) -> None:
        if not self._is_watching or trial["state"] != "completed":
            return
        point = hash(repr(trial["params"]))
        result = hash(repr([trial["value"], *map(trial["outputs"].get, self._outputs)]))
        with self._lock:
            if point not in self._results:
                self._results[point] = result
            elif self._results[point] != result:
                self._is_watching = False
            elif (equal := self._equal + 1) < _EQUAL_REPEATS:
                self._equal = equal
            elif self._is_watching:
                self._is_watching = False
                log.warning(
                    "Session %s has `noise`, but repeating a point gave the very same result %d "
                    "times. If the simulator is random, give it each trial's seed: `trial.seed`, "
                    "an argument `seed` of the objective, or {seed} for `trisect run`.",
                    self._name,
                    equal,
                )
