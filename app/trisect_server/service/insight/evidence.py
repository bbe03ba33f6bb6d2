"""A bounded sample of a session's results, and the models that have been fitted to it."""

import math
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from trisect_server import limits
from trisect_server.engine.insight.coverage import Coverage
from trisect_server.engine.insight.domain import Declined, Domain
from trisect_server.engine.insight.surrogate import Surrogate
from trisect_server.engine.numerics import Array
from trisect_server.engine.problem import Point
from trisect_server.service.reads.sampling import evenly
from trisect_server.service.replies import constraints, views
from trisect_server.service.transactions.cache import Cache
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import overview

_MOST_RESULTS = 1000
# Results times parameters and outputs.
_MOST_VALUES = 400_000
_MOST_ANSWERS = 16
Answer = TypeVar("Answer")


class Evidence:
    """Its first result is the best, or else the closest, if there is one."""

    def __init__(self, snapshot: Snapshot) -> None:
        session, definition = snapshot.session, snapshot.definition
        self.identity, self.revision = snapshot.identity, session.revision
        self.version, self.definition = version_of(snapshot), definition
        self.results = session.completed + session.truncated + session.failed
        self.outputs = list(dict.fromkeys([*definition.objectives, *views.output_names(snapshot)]))
        self.has_best = session.best_trial is not None and not definition.goal.has_front
        leader_id = (
            None if definition.goal.has_front else session.best_trial or session.closest_trial
        )
        leader, self._estimate = views.optional_trial(snapshot, leader_id), session.estimate
        self.leader_id = leader_id
        self.leading_point = definition.point(leader["params"]) if leader else definition.middle
        self.slacks = (
            self._estimate["slacks"] if self._estimate else constraints.slacks(definition, leader)
        )
        self.domain = Domain(definition.parameters, definition.known)
        self._rows = [] if self._obstacle else _sample(snapshot, leader_id)
        self._surrogates: dict[str, Surrogate | Declined] = {}
        self._answers: Cache[Any] = Cache(_MOST_ANSWERS, _MOST_ANSWERS)

    def remembered(self, question: Hashable, work_out: Callable[[], Answer]) -> Answer:
        """What `work_out` gives, or gave when the same was last asked."""
        answer: Answer | None = self._answers.get(question)
        if answer is None:
            answer = work_out()
            self._answers.put(question, answer, 1)
        return answer

    @cached_property
    def coverage(self) -> Coverage:
        if not any(row.state == "completed" for row in self._rows):
            raise Declined(self._obstacle or "No trial has completed yet.")
        is_completed = np.array([row.state == "completed" for row in self._rows])
        return Coverage(self.domain, np.array(self._points, dtype=float), is_completed)

    def surrogate(self, output: str) -> Surrogate:
        found = self._surrogates.pop(output, None)
        if found is None:
            try:
                is_noisy = self.definition.noise is not None
                found = Surrogate(self.coverage, self.values(output), is_noisy=is_noisy)
            except Declined as declined:
                found = declined
        self._surrogates[output] = found
        if len(self._surrogates) > limits.PREDICTED_OUTPUTS:
            del self._surrogates[next(iter(self._surrogates))]
        if isinstance(found, Declined):
            raise found.with_traceback(None)
        return found

    def values(self, output: str) -> Array:
        """NaN where a trial has none."""
        return np.array([told.get(output, math.nan) for told in self._told], dtype=float)

    def residuals(self, index: int) -> tuple[float, ...]:
        """Of a result that completed."""
        return self.definition.goal.residuals(self._points[index], self._told[index])

    @property
    def _obstacle(self) -> str | None:
        if self.definition.problem["embedding"]:
            return "Under an embedding the parameters move together, so no model tells them apart."
        if not 0 < len(self.domain.free) <= limits.MODELLED_PARAMETERS:
            return f"A model takes 1 to {limits.MODELLED_PARAMETERS} parameters that are not fixed."
        return None

    @cached_property
    def _points(self) -> list[Point]:
        return [self.definition.point(row.params) for row in self._rows]

    @cached_property
    def _told(self) -> list[dict[str, float]]:
        """Each result's outputs and objectives. With noise, the first has its means instead."""
        definition, told = self.definition, [dict[str, float]() for _ in self._rows]
        for row, point, numbers in zip(self._rows, self._points, told, strict=True):
            if row.state == "completed":
                values = row.value, *definition.other_values(point, row.outputs)
                numbers |= (row.outputs or {}) | dict(
                    zip(definition.objectives, values, strict=True)
                )
        if self._estimate and told:
            told[0] |= {name: each["mean"] for name, each in self._estimate["outputs"].items()}
            told[0][definition.objective] = self._estimate["mean"]
        return told


def version_of(snapshot: Snapshot) -> tuple[int, int]:
    """A retry takes a failure away before its new result comes."""
    return snapshot.session.last_result, snapshot.session.failed


def _sample(snapshot: Snapshot, leader_id: int | None) -> list[Any]:
    """The first results, which spread widely; those that led to the best; and some of all."""
    connection, session = snapshot.connection, snapshot.session
    width = len(snapshot.definition.names) + len(session.output_names or ())
    most = min(_MOST_RESULTS, _MOST_VALUES // width)
    orders = set(range(1, min(session.last_result, most) + 1))
    if session.last_result > most:
        orders = {*range(1, most // 4), *evenly(1, session.last_result, most // 2)}
        for order in overview.result_orders(connection, session.id, [leader_id or 0]):
            orders |= {*range(order - most // 5, order + most // 20 + 1)}
    rows = overview.results(connection, session.id, orders, ["params", "outputs"])
    return sorted(rows, key=lambda row: row.id != leader_id)
