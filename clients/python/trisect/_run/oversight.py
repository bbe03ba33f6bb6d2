"""Looks across a run's results for what no single one shows."""

import threading
from collections.abc import Mapping
from typing import Any

from trisect._run.errors import warn
from trisect._run.evaluation import Result
from trisect._run.program import Program
from trisect._run.reading.finders import Reading

_EQUAL_VALUES = 5
_EQUAL_VALUES_IN_A_SHORT_RUN = 3
_FIRST_FAILURES = 5


class Oversight:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._lock = threading.Lock()
        self._first: dict[str, list[Reading]] = {name: [] for name in program.plan.objectives}
        self._points_by_input: dict[int, int] = {}
        self._first_points: set[str] = set()
        self._ever_missing: set[str] = set()
        self._results = self._failures = 0

    def note_point(self, params: Mapping[str, Any]) -> None:
        """Warns when the program cannot tell two points apart."""
        for name in self._program.hidden(params)[:5]:
            warn(
                f"{name} does not always reach the program: it is left out along with an absent "
                "parameter. Give it a line or an argument of its own, or the same condition."
            )
        if formatted := self._program.formatted(params):
            point = hash(repr(params))
            seen = hash(repr({**params, **formatted}))
            if self._points_by_input.setdefault(seen, point) != point:
                names = ", ".join(list(formatted)[:5])
                warn(
                    "The program got the same input for two different points, because a format "
                    f"is coarser than the search. Give more digits to: {names}."
                )

    def note_result(self, params: Mapping[str, Any], result: Result) -> None:
        self._warn_if_all_fail(result)
        if result.state != "completed":
            return
        with self._lock:
            for name, cause in result.missing.items():
                if name not in self._ever_missing:
                    self._ever_missing.add(name)
                    warn(f"A trial has no value for {name}, and counts without it. {cause}.")
            for name, first in self._first.items():
                if name in result.readings and len(first) < _EQUAL_VALUES:
                    first.append(result.readings[name])
                    self._first_points.add(repr(params))
                    if len(first) == _EQUAL_VALUES:
                        self._warn_if_equal(first)

    def conclude(self) -> None:
        for first in self._first.values():
            if _EQUAL_VALUES_IN_A_SHORT_RUN <= len(first) < _EQUAL_VALUES:
                self._warn_if_equal(first)

    def _warn_if_all_fail(self, result: Result) -> None:
        """Long before the session would pause, and even under --quiet."""
        with self._lock:
            self._results += 1
            self._failures += result.state == "failed"
            if self._results == self._failures == _FIRST_FAILURES:
                cause = (result.reason or "").partition("\n")[0].partition(" The end of std")[0]
                warn(
                    f"The first {_FIRST_FAILURES} trials of this run have all failed. The last: "
                    f"{cause} --dry-run shows the deck, the command and the output."
                )

    def _warn_if_equal(self, readings: list[Reading]) -> None:
        first = readings[0]
        if any(reading.value != first.value for reading in readings):
            return
        advice = "the parameters reach the program: --dry-run shows both."
        if len(self._first_points) == 1:  # only noise repeats a point
            advice = (
                "{seed} reaches the program, since they are repeats of one point. If the program "
                "is not random, leave out --noise."
            )
        warn(
            f"The first {len(readings)} results have the same value, {first.value!r}, read from "
            f"the line {first.line!r}. Check that this is the right number, and that {advice}"
        )
