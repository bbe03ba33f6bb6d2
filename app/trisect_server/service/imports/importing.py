"""Takes results that the user already has: all of them, or none."""

from collections import Counter, defaultdict, deque
from itertools import islice

from trisect._shared.needs import DEFAULT_OBJECTIVE
from trisect_server.engine.problem import Point
from trisect_server.engine.records import Result, Trial
from trisect_server.schemas import replies
from trisect_server.service.imports.checking import Earlier, Rows
from trisect_server.service.replies import views
from trisect_server.service.transactions.change import Change
from trisect_server.service.work import results


def add(change: Change, rows: Rows) -> replies.Imported:
    by_point: dict[Point, _AtPoint] = {}
    added = [row.finding for row in rows.results if _add(change, row, by_point)]
    if added:
        results.conclude(change)
        change.note("trials_imported", count=len(added))
    reply: replies.Imported = {"imported": len(added), "skipped": rows.count - len(added)}
    if rows.out_of_bounds is not None:
        reply["out_of_bounds"] = rows.out_of_bounds
    goal = change.definition.goal
    if goal.conditions or change.definition.objective != DEFAULT_OBJECTIVE:
        reply["failed"] = sum(finding.outcome == "failed" for finding in added)
        reply["infeasible"] = sum(bool(goal.violated(finding.result)) for finding in added)
    return reply


class _AtPoint:
    """What the session has at one point. It is gathered once, however many rows share the point."""

    def __init__(self, change: Change, known: list[Trial]) -> None:
        awaited = [change.trial(trial.id) for trial in known if trial.result is None]
        self.queued = deque(trial for trial in awaited if trial.state == "queued")
        self._is_retried = any(trial.is_retry for trial in awaited)
        self._is_noisy = bool(change.definition.noise)
        # For each result, how many trials have it, by seed. Under noise a row uses one of them up.
        self._had: defaultdict[Result, Counter[int | None]] = defaultdict(Counter)
        self._runs: set[tuple[Result, int | None]] = set()
        for trial in known:
            if trial.result:
                seed = views.seed(change, change.trial(trial.id)) if self._is_noisy else None
                self._had[_as_measured(trial.result)][seed] += 1

    def admits(self, row: Earlier) -> bool:
        """Whether it is new. Under noise, equal rows are replicates unless they share a seed."""
        result = _as_measured(row.finding.result)
        if result.outcome == "failed" and self._is_retried:
            return False
        if not self._is_noisy:
            self._had[result][None] += 1
            return self._had[result][None] == 1
        if row.seed is not None and (result, row.seed) in self._runs:
            return False
        self._runs.add((result, row.seed))
        had = self._had.get(result, Counter())
        # A seed that is unknown may be any.
        for seed in (row.seed, None, *(islice(had, 1) if row.seed is None else ())):
            if seed in had:
                had[seed] -= 1
                if not had[seed]:
                    del had[seed]
                return False
        return True


def _as_measured(result: Result) -> Result:
    return result._replace(standard_errors=()) if result.standard_errors else result


def _add(change: Change, row: Earlier, by_point: dict[Point, _AtPoint]) -> bool:
    engine, result = change.engine, row.finding.result
    here = by_point.get(row.point)
    if here is None and ((known := engine.trials_at(row.point)) or change.definition.noise):
        here = by_point[row.point] = _AtPoint(change, known)
    if here and not here.admits(row):
        return False
    if here and here.queued:
        trial = here.queued.popleft()
        # Its point need not be asked for after all, so what it took of the budget comes back.
        change.session.handed_out -= trial.attempt > 0 and not trial.is_retry
        told = engine.tell(trial.id, result, "imported")
    else:
        told = engine.add(row.point, result)
        trial = change.add_trial(told)
    trial.metadata, trial.seed = row.metadata or None, row.seed
    results.enter(change, trial, row.finding, told)
    return True
