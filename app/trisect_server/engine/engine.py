"""A session's search. It proposes and is told; storing is the caller's job."""

from collections.abc import Iterable, Sequence
from itertools import count, repeat
from typing import Any

from trisect_server.engine import stored_state
from trisect_server.engine.goal import Goal
from trisect_server.engine.history.front import FrontChange, Members
from trisect_server.engine.history.trials import History
from trisect_server.engine.noise.search import Horizon, NoisySearch
from trisect_server.engine.noise.settings import NoiseSettings
from trisect_server.engine.noise.sites import Sites
from trisect_server.engine.noise.symptoms import Symptoms
from trisect_server.engine.opening import TrialOpener
from trisect_server.engine.portfolio.portfolio import Portfolio
from trisect_server.engine.portfolio.setup import Setup
from trisect_server.engine.problem import Point, Problem, Smoothness
from trisect_server.engine.records import (
    Added,
    Bound,
    Cell,
    Estimate,
    Origin,
    Proposal,
    Result,
    Trial,
)
from trisect_server.engine.space.space import Space
from trisect_server.engine.tree.error_bound import ErrorBound
from trisect_server.engine.tree.logo import Tree


class Engine:
    """What it does next follows from its cells, its trials and `state()` alone."""

    def __init__(
        self, problem: Problem, setup: Setup | None = None, tuning: NoiseSettings | None = None
    ) -> None:
        goal, setup = Goal(problem), setup or Setup()
        self._space = space = Space(problem, goal.conditions)
        self._history = history = History(goal)
        self._opener = opener = TrialOpener(space, history)
        self._tree = Tree(problem, space, history, opener)
        self._error_bound = ErrorBound(problem.algorithm, space, history, self._tree)
        self._portfolio: Portfolio | None = None
        if problem.algorithm.name == "hybrid" and space.dimensions:
            seed = problem.algorithm.seed
            self._portfolio = Portfolio(space, history, opener, self._tree, seed, setup)
        self._noisy: NoisySearch | None = None
        if problem.noise:
            sites, tuning = Sites(space, history, problem.noise), tuning or NoiseSettings()
            self._noisy = NoisySearch(
                problem.algorithm, sites, opener, self._explore, tuning, setup.on_error
            )
        self._symptoms = Symptoms(space, history)

    @property
    def best(self) -> Trial | None:
        """The best feasible trial, or under noise a trial at the recommended point.

        With several objectives there is none.
        """
        if self._noisy:
            return self._noisy.recommendation.best
        incumbent, has_front = self._history.best, self._history.goal.has_front
        return incumbent.trial if incumbent.is_feasible and not has_front else None

    @property
    def front(self) -> Members:
        """Under noise its costs are estimates."""
        return (self._noisy.recommendation if self._noisy else self._history.front).members

    def take_front_change(self) -> FrontChange:
        """Since the last call or `restore`. A member with a new estimate has left and joined."""
        return (self._noisy.recommendation if self._noisy else self._history.front).take_change()

    @property
    def closest(self) -> Trial | None:
        """The least infeasible trial, while none is feasible."""
        if self._noisy:
            return self._noisy.recommendation.closest
        incumbent = self._history.best
        return None if incumbent.is_feasible else incumbent.trial

    @property
    def estimate(self) -> Estimate | None:
        """Under noise and with one objective: that of `best`, or else of `closest`."""
        trial = None if self._history.goal.has_front else self.best or self.closest
        return self.estimate_of(trial.id) if trial else None

    def estimate_of(self, trial_id: int) -> Estimate | None:
        """Under noise, for `best`, `closest` or a member of the front."""
        return self._noisy.recommendation.estimate_of(trial_id) if self._noisy else None

    def apparent_noise(self) -> float | None:
        """Roughly the values' standard deviation, if they look noisy though they should be exact.

        It looks only now and then, so ask after every result.
        """
        return None if self._noisy else self._symptoms.apparent_noise()

    @property
    def exhausted(self) -> bool:
        """Whether nothing new can ever be proposed."""
        return self._tree.exhausted and not (self._noisy and self._noisy.can_go_on)

    @property
    def numerical_failures(self) -> dict[str, int]:
        """For each searcher that has had any, how many of its runs ended in one."""
        return self._portfolio.numerical_failures if self._portfolio else {}

    def propose(self, remaining: int | None = None, target: float | None = None) -> Proposal:
        """New cells and trials. There are no trials only if the search is exhausted.

        Under noise it helps to know how many new trials the budget has left, and the target.
        """
        if not self._noisy:
            self._explore()
        elif not self.exhausted:
            self._noisy.advance(Horizon(remaining, target))
        return Proposal(self._tree.take_new_cells(), self._opener.take_opened())

    def queue(self, points: Iterable[Point]) -> tuple[list[int], list[Trial]]:
        """Opens a user's own points, which must meet the known constraints.

        It gives the id of the trial at each point, and the new trials. Under noise all are new.
        """
        trial_ids = [self._opener.place_exactly(point, bool(self._noisy)) for point in points]
        opened = self._opener.take_opened()
        if self._noisy:
            self._noisy.note(opened)
        return trial_ids, opened

    def tell(self, trial_id: int, result: Result, origin: Origin | None = None) -> Trial:
        """Records the result of a trial that is pending or has failed, and maybe a new origin."""
        history, pending = self._history, self._history[trial_id]
        order, origin = history.last_order + 1, origin or pending.origin
        trial = history.put(pending._replace(origin=origin, result=result, order=order))
        self._take_results([trial], on_cells=[trial_id])
        return trial

    def add(self, points: Iterable[Point], results: Iterable[Result]) -> Added:
        """Records results that were not asked for, as the next trials."""
        history, symptoms = self._history, self._symptoms
        trials, leaders, noise = [], [], None
        ids, orders = count(len(history) + 1), count(history.last_order + 1)
        for trial in map(Trial, ids, points, repeat("imported"), repeat(None), results, orders):
            trials.append(history.put(trial))
            if history.best.trial is trial:
                leaders.append(trial)
            if not (noise or self._noisy):
                symptoms.note_import(trial)
                noise = symptoms.apparent_noise()
        self._take_results(trials, on_cells=())
        return Added(trials, leaders, noise)

    def result_of(self, trial_id: int) -> Result:
        result = self._history[trial_id].result
        assert result
        return result

    def with_trials(self, points: Iterable[Point]) -> set[Point]:
        """Those of the points at which there is a trial."""
        return set(filter(self._history.has_trial_at, points)) if self._history else set()

    def trials_at(self, point: Point) -> list[Trial]:
        return list(self._history.trials_at(point))

    def state(self) -> dict[str, Any]:
        """What the cells and trials do not tell, as strict JSON."""
        state = {
            "version": stored_state.VERSION,
            "tree": self._tree.state(),
            "error_bound": self._error_bound.state(),
            "hybrid": self._portfolio.state() if self._portfolio else None,
        }
        return state | {"noise": self._noisy.state()} if self._noisy else state

    def restore(
        self, cells: Iterable[Cell], trials: Iterable[Trial], state: dict[str, Any] | None
    ) -> None:
        """Catches up on new cells and on new or changed trials, both in id order."""
        state = state and stored_state.upgraded(state)
        known = len(self._history)
        restored = [self._history.put(trial) for trial in trials]
        self._update_tree(cells, [trial.id for trial in restored if trial.id <= known])
        if self._noisy:
            self._noisy.note(restored)
            self._noisy.resume(state["noise"] if state else None)
        self.take_front_change()
        self._symptoms.skip()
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

    def _take_results(self, trials: list[Trial], on_cells: Sequence[int]) -> None:
        """`on_cells` has the ids of those on which a cell may be centred."""
        self._update_tree((), on_cells)
        if self._portfolio:
            self._portfolio.tell(trials)
        if self._noisy:
            self._noisy.note(trials)

    def _explore(self) -> None:
        """A turn of the exact search, which takes every value as exact."""
        opener, tree = self._opener, self._tree
        if not tree.exhausted:
            self._error_bound.narrow_if_due()
        if not opener.opened and not tree.exhausted:
            (self._portfolio or tree).advance()
            self._error_bound.count_search(len(opener.opened))

    def _update_tree(self, cells: Iterable[Cell], trial_ids: Sequence[int]) -> None:
        self._tree.update(cells, trial_ids)
        self._error_bound.update(trial_ids)
