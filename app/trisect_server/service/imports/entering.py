"""Enters many new trials with their results, as `work/results.py` enters one result."""

from collections import Counter
from functools import partial

from trisect_server.engine.records import Trial
from trisect_server.service.imports.rows import Earlier
from trisect_server.service.problem.definition import Definition
from trisect_server.service.transactions.change import Change
from trisect_server.service.work import results
from trisect_server.storage.imported import Columns, ImportedTrials
from trisect_server.storage.timeline import EVENTS_KEPT, Event


def enter_all(change: Change, rows: list[Earlier]) -> None:
    session, definition = change.session, change.definition
    _count(change, rows)
    added = change.engine.add((row.point for row in rows), (row.result for row in rows))
    ids = range(session.last_trial + 1, session.last_trial + 1 + len(rows))
    orders = range(session.last_result + 1, session.last_result + 1 + len(rows))
    width = len(definition.names) + max(len(row.outputs or ()) for row in rows)
    fields = partial(_fields, definition, rows)
    change.imported = ImportedTrials(
        session.id, ids, orders, session.evaluations, change.now, width, fields
    )
    leaders = {} if definition.noise else {trial.id: trial for trial in added.leaders}
    # The events of earlier trials would be removed at once, so they are only counted.
    latest = ids[-EVENTS_KEPT:]
    session.last_event += len(ids) - len(latest)
    for trial_id in sorted({*leaders, *latest}):
        session.last_result = orders[ids.index(trial_id)]
        if trial_id in latest:
            change.events.append(Event("trial", trial_id))
        if trial_id in leaders:
            _store_leader(change, leaders[trial_id])
    session.last_trial = ids[-1]
    if session.notice is None and not definition.noise:
        told = (row.told_errors.get(definition.objective) for row in rows if row.told_errors)
        if sd := next(filter(None, told), added.apparent_noise):
            results.give_notice(change, sd)


def _count(change: Change, rows: list[Earlier]) -> None:
    session = change.session
    for outcome, count in Counter(row.result.outcome for row in rows).items():
        vars(session)[outcome] += count
    if change.definition.goal.conditions:
        residuals = filter(None, (row.result.residuals for row in rows))
        session.infeasible += sum(worst > 0 for worst in map(max, residuals))
    if names := {name: None for row in rows if row.outputs for name in row.outputs}:
        session.output_names = results.with_names(session.output_names, names)
    if names := {name: None for row in rows if row.told_errors for name in row.told_errors}:
        session.error_names = results.with_names(session.error_names, names)


def _store_leader(change: Change, trial: Trial) -> None:
    goal = change.definition.goal
    is_feasible = trial.result and goal.is_feasible(trial.result)
    results.store_best(change, trial if is_feasible and not goal.has_front else None)
    results.store_closest(change, None if is_feasible else trial)


def _fields(definition: Definition, rows: list[Earlier], some: slice) -> Columns:
    points, found, reasons, outputs, errors, metadata, seeds = zip(*rows[some], strict=True)
    states, values, steps, *_ = zip(*found, strict=True)
    goal = definition.goal
    columns = {
        "params": definition.params_of_each(points),
        "state": states,
        "value": values,
        "steps": steps,
        "reason": reasons,
        "outputs": outputs,
        "standard_errors": errors,
        "metadata": metadata,
        "seed": seeds,
    }
    if goal.conditions:
        columns["violated"] = [goal.violated(result) or None for result in found]
    return {name: list(column) for name, column in columns.items()}
