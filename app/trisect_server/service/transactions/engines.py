"""Keeps an engine level with its session's rows."""

import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from operator import itemgetter
from typing import Any

from trisect_server import telemetry
from trisect_server.engine.engine import Engine
from trisect_server.engine.numerics import NUMERICAL_FAILURES
from trisect_server.engine.portfolio.setup import Setup
from trisect_server.engine.problem import Smoothness
from trisect_server.engine.records import Cell, Result, Trial
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import cells, sessions, trials
from trisect_server.storage.postgres import incarnation
from trisect_server.storage.sessions import SessionRow

# About what a trial costs an engine beside its point, counted in parameters.
_TRIAL_OVERHEAD = 20
# The driver makes a new string for each row; the engine need keep only one of each.
_shared: Callable[[str], Any] = sys.intern


class LoadedEngine:
    """An engine, and how far it has seen its session."""

    def __init__(self, snapshot: Snapshot) -> None:
        definition = snapshot.definition
        matrix = None
        if definition.problem["embedding"]:
            matrix = sessions.document(snapshot.connection, snapshot.session.id, "embedding_matrix")
        session = snapshot.session
        report = partial(_report_searcher_error, session.project, session.name)
        self.engine = Engine(definition.for_engine(matrix), Setup(on_error=report))
        self.revision = self.last_trial = self.last_cell = self.last_result = 0
        self._incarnation = incarnation(snapshot.connection)
        self._trial_weight = (
            len(definition.names) + len(definition.goal.conditions) + _TRIAL_OVERHEAD
        )

    @property
    def weight(self) -> int:
        return self.last_trial * self._trial_weight

    def can_follow(self, snapshot: Snapshot) -> bool:
        """After a restore, a failover or a retry, it may have seen what the rows no longer hold."""
        session = snapshot.session
        is_same_database = self._incarnation == incarnation(snapshot.connection)
        return is_same_database and session.last_retry <= self.revision <= session.revision

    def catch_up(self, snapshot: Snapshot) -> Engine:
        """Reads only the rows that are new, or have their result, since it last looked."""
        connection, session = snapshot.connection, snapshot.session
        if self.revision != session.revision:
            changed = []
            if self.last_trial and self.last_result < session.last_result:
                told = trials.told(connection, session.id, self.last_result)
                changed = sorted(
                    (row for row in told if row[0] <= self.last_trial), key=itemgetter(0)
                )
            new_trials = trials.created(connection, session.id, self.last_trial, session.last_trial)
            new_cells = cells.created(connection, session.id, self.last_cell, session.last_cell)
            self.engine.restore(
                map(Cell._make, new_cells),
                _as_trials(snapshot, chain(changed, new_trials)),
                sessions.engine_state(connection, session.id),
            )
            self.has_seen(session)
        smoothness = snapshot.settings["smoothness"]
        self.engine.steer(
            Smoothness(**smoothness) if smoothness else None,
            snapshot.settings["stop"]["gap"] is not None,
        )
        return self.engine

    def has_seen(self, session: SessionRow) -> None:
        self.revision, self.last_result = session.revision, session.last_result
        self.last_trial, self.last_cell = session.last_trial, session.last_cell


def _report_searcher_error(project: str, session: str, searcher: str, error: Exception) -> None:
    """Even a bug only ends the searcher's run, since a 500 would also refuse the tell's result."""
    where: dict[str, Any] = {"project": project, "session": session, "searcher": searcher}
    if isinstance(error, NUMERICAL_FAILURES):
        telemetry.record("numerical_failure", cause=str(error), **where)
    else:
        telemetry.record("searcher_error", logging.ERROR, exc_info=error, **where)


def _as_trials(snapshot: Snapshot, rows: Iterable[Sequence[Any]]) -> Iterator[Trial]:
    definition = snapshot.definition
    for trial_id, params, origin, coordinates, state, value, outputs, errors, steps, order in rows:
        point = definition.point(params)
        result = None if order is None else Result(_shared(state), value, steps)
        if result and state == "completed" and not definition.goal.is_plain:
            residuals = definition.residuals(point, value, outputs)
            others = definition.other_values(point, outputs)
            result = result._replace(residuals=residuals, other_values=others)
        if result and state == "completed" and errors:
            errors = definition.standard_errors(point, value, outputs, errors)
            result = result._replace(standard_errors=errors)
        yield Trial(
            trial_id,
            point,
            _shared(origin),
            coordinates and tuple(coordinates),
            result,
            order,
        )
