"""Takes results that the user already has: all of them, or none."""

from collections import Counter, defaultdict, deque
from itertools import islice

from trisect._shared.needs import DEFAULT_OBJECTIVE
from trisect_server.engine.problem import Point
from trisect_server.engine.records import Result, Trial
from trisect_server.schemas import replies
from trisect_server.service.imports import entering
from trisect_server.service.imports.rows import Earlier, Rows
from trisect_server.service.replies import views
from trisect_server.service.transactions.change import Change
from trisect_server.service.work import results
from trisect_server.storage.trials import TrialRow


def add(change: Change, rows: Rows) -> replies.Imported:
    session, before = change.session, change.session.copy()
    new = _sort_out(change, rows.results)
    if new:
        entering.enter_all(change, new)
    if added := session.last_result - before.last_result:
        results.conclude(change)
        change.note("trials_imported", count=added)
    reply: replies.Imported = {"imported": added, "skipped": rows.count - added}
    if rows.out_of_bounds is not None:
        reply["out_of_bounds"] = rows.out_of_bounds
    goal = change.definition.goal
    if goal.conditions or change.definition.objective != DEFAULT_OBJECTIVE:
        reply["failed"] = session.failed - before.failed
        reply["infeasible"] = session.infeasible - before.infeasible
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
        result = _as_measured(row.result)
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


def _sort_out(change: Change, rows: list[Earlier]) -> list[Earlier]:
    """The rows that need a new trial.

    It drops those that the session has, and enters those at whose point a trial is queued.
    """
    if not rows:
        return []
    counts = Counter(row.point for row in rows)
    repeated = (point for point, count in counts.items() if count > 1)
    crowded = {*repeated, *change.engine.with_trials(counts)}
    if not crowded:
        return rows
    by_point: dict[Point, _AtPoint] = {}
    new = []
    for row in rows:
        here = by_point.get(row.point)
        if here is None and row.point in crowded:
            here = by_point[row.point] = _AtPoint(change, change.engine.trials_at(row.point))
        if here and not here.admits(row):
            continue
        if here and here.queued:
            _enter_queued(change, here.queued.popleft(), row)
        else:
            new.append(row)
    return new


def _enter_queued(change: Change, trial: TrialRow, row: Earlier) -> None:
    # Its point need not be asked for after all, so what it took of the budget comes back.
    change.session.handed_out -= trial.attempt > 0 and not trial.is_retry
    told = change.engine.tell(trial.id, row.result, "imported")
    trial.metadata, trial.seed = row.metadata, row.seed
    results.enter(change, trial, row.finding, told)
