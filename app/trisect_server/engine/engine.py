"""A session's search. It proposes and is told; storing is the caller's job."""

from collections.abc import Iterable, Sequence
from typing import Any

from trisect_server.engine import stored_state
from trisect_server.engine.goal import Goal
from trisect_server.engine.history.front import FrontChange, Members
from trisect_server.engine.history.trials import History
from trisect_server.engine.opening import TrialOpener
from trisect_server.engine.portfolio.portfolio import Portfolio
from trisect_server.engine.portfolio.setup import Setup
from trisect_server.engine.problem import Point, Problem, Smoothness
from trisect_server.engine.records import Bound, Cell, Origin, Proposal, Result, Trial
from trisect_server.engine.space.space import Space
from trisect_server.engine.tree.error_bound import ErrorBound
from trisect_server.engine.tree.logo import Tree


class Engine:
    """What it does next follows from its cells, its trials and `state()` alone."""

    def __init__(self, problem: Problem, setup: Setup | None = None) -> None:
        goal = Goal(problem)
        self._space = space = Space(problem, goal.conditions)
        self._history = history = History(goal)
        self._opener = opener = TrialOpener(space, history)
        self._tree = Tree(problem, space, history, opener)
        self._error_bound = ErrorBound(problem.algorithm, space, history, self._tree)
        self._portfolio: Portfolio | None = None
        if problem.algorithm.name == "hybrid" and space.dimensions:
            seed = problem.algorithm.seed
            self._portfolio = Portfolio(space, history, opener, self._tree, seed, setup or Setup())

    @property
    def best(self) -> Trial | None:
        """The best feasible trial. With several objectives there is none."""
        incumbent, has_front = self._history.best, self._history.goal.has_front
        return incumbent.trial if incumbent.is_feasible and not has_front else None

    @property
    def front(self) -> Members:
        return self._history.front.members

    def take_front_change(self) -> FrontChange:
        """Since the last call, or the last `restore`."""
        return self._history.front.take_change()

    @property
    def closest(self) -> Trial | None:
        """The least infeasible trial, while none is feasible."""
        incumbent = self._history.best
        return None if incumbent.is_feasible else incumbent.trial

    @property
    def exhausted(self) -> bool:
        """Whether nothing new can ever be proposed."""
        return self._tree.exhausted

    @property
    def numerical_failures(self) -> dict[str, int]:
        """For each searcher that has had any, how many of its runs ended in one."""
        return self._portfolio.numerical_failures if self._portfolio else {}

    def propose(self) -> Proposal:
        """New cells and trials. There are no trials only if the search is exhausted."""
        opener = self._opener
        if not self.exhausted:
            self._error_bound.narrow_if_due()
        if not opener.opened and not self.exhausted:
            (self._portfolio or self._tree).advance()
            self._error_bound.count_search(len(opener.opened))
        return Proposal(self._tree.take_new_cells(), opener.take_opened())

    def queue(self, points: Iterable[Point]) -> tuple[list[int], list[Trial]]:
        """Opens a user's own points, which must meet the known constraints.

        It gives the id of the trial at each point, and those of the trials that are new.
        """
        trial_ids = [self._opener.place_exactly(point) for point in points]
        return trial_ids, self._opener.take_opened()

    def tell(self, trial_id: int, result: Result, origin: Origin | None = None) -> Trial:
        """Records the result of a trial that is pending or has failed, and maybe a new origin."""
        trial = self._history[trial_id]
        return self._record(trial._replace(origin=origin) if origin else trial, result)

    def add(self, point: Point, result: Result) -> Trial:
        """Records a result that was not asked for."""
        return self._record(Trial(len(self._history) + 1, point, "imported"), result)

    def result_of(self, trial_id: int) -> Result:
        result = self._history[trial_id].result
        assert result
        return result

    def trials_at(self, point: Point) -> list[Trial]:
        return list(self._history.trials_at(point))

    def state(self) -> dict[str, Any]:
        """What the cells and trials do not tell, as strict JSON."""
        return {
            "version": stored_state.VERSION,
            "tree": self._tree.state(),
            "error_bound": self._error_bound.state(),
            "hybrid": self._portfolio.state() if self._portfolio else None,
        }

    def restore(
        self, cells: Iterable[Cell], trials: Iterable[Trial], state: dict[str, Any] | None
    ) -> None:
        """Catches up on new cells and on new or changed trials, both in id order."""
        state = state and stored_state.upgraded(state)
        known = len(self._history)
        restored = [self._history.put(trial) for trial in trials]
        self._update_tree(cells, [trial.id for trial in restored if trial.id <= known])
        self.take_front_change()
        if state:
            self._tree.resume(state["tree"])
            self._error_bound.resume(state["error_bound"])
        if self._portfolio:
            self._portfolio.restore(restored, state["hybrid"] if state else None)

    def steer(self, smoothness: Smoothness | None, close_gap: bool) -> None:
        """Sets what the error bound rests on, and whether divisions should go to closing it."""
        self._error_bound.configure(smoothness, close_gap)

    def gap(self) -> float | None:
        """By how much the optimum can beat the best, or None unless that is certified."""
        return self._error_bound.gap()

    def bound(self) -> Bound:
        return self._error_bound.report()

    def cell_bounds(self, cell_id: int) -> tuple[Point, Point]:
        """Its corners in the user's units or, under an embedding, in the searched cube."""
        return self._space.bounds(self._tree.partition.box(cell_id))

    def _record(self, trial: Trial, result: Result) -> Trial:
        order = self._history.result_count + 1
        trial = self._history.put(trial._replace(result=result, order=order))
        self._update_tree((), [trial.id])
        if self._portfolio:
            self._portfolio.tell(trial)
        return trial

    def _update_tree(self, cells: Iterable[Cell], trial_ids: Sequence[int]) -> None:
        self._tree.update(cells, trial_ids)
        self._error_bound.update(trial_ids)
