"""Takes results that the user already has: all of them, or none."""

from typing import NamedTuple

from trisect._shared.needs import DEFAULT_OBJECTIVE
from trisect_server.engine.problem import Point
from trisect_server.engine.records import Result
from trisect_server.schemas import replies
from trisect_server.service.imports.checking import Earlier, Rows
from trisect_server.service.transactions.change import Change
from trisect_server.service.work import front_changes, results
from trisect_server.storage.trials import TrialRow


def add(change: Change, rows: Rows) -> replies.Imported:
    by_point: dict[Point, _AtPoint] = {}
    added = [row.finding for row in rows.results if _add(change, row, by_point)]
    if added:
        front_changes.store(change)
        change.note("trials_imported", count=len(added))
    reply: replies.Imported = {"imported": len(added), "skipped": rows.count - len(added)}
    if rows.out_of_bounds is not None:
        reply["out_of_bounds"] = rows.out_of_bounds
    goal = change.definition.goal
    if goal.conditions or change.definition.objective != DEFAULT_OBJECTIVE:
        reply["failed"] = sum(finding.outcome == "failed" for finding in added)
        reply["infeasible"] = sum(bool(goal.violated(finding.result)) for finding in added)
    return reply


class _AtPoint(NamedTuple):
    """What the session has at one point. It is gathered once, however many rows share the point."""

    results: set[Result | None]
    queued: list[TrialRow]
    is_retried: bool


def _add(change: Change, row: Earlier, by_point: dict[Point, _AtPoint]) -> bool:
    engine, result = change.engine, row.finding.result
    here = by_point.get(row.point)
    if here is None and (known := engine.trials_at(row.point)):
        awaited = [change.trial(trial.id) for trial in known if trial.result is None]
        queued = [trial for trial in awaited if trial.state == "queued"]
        here = by_point[row.point] = _AtPoint(
            {trial.result for trial in known}, queued, any(trial.is_retry for trial in awaited)
        )
    if here:
        if result in here.results or (result.outcome == "failed" and here.is_retried):
            return False
        here.results.add(result)
    if here and here.queued:
        trial = here.queued.pop(0)
        # Its point need not be asked for after all, so what it took of the budget comes back.
        change.session.handed_out -= trial.attempt > 0 and not trial.is_retry
        told = engine.tell(trial.id, result, "imported")
    else:
        told = engine.add(row.point, result)
        trial = change.add_trial(told)
    trial.metadata = row.metadata or None
    results.enter(change, trial, row.finding, told)
    return True
