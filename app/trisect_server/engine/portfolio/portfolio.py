"""Gives each ask to the tree or to a searcher, and turns a searcher's suggestions into a trial."""

import itertools
import math
from collections.abc import Sequence
from contextlib import closing, suppress
from typing import Any, TypeVar

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.history.trials import History
from trisect_server.engine.numerics import NUMERICAL_FAILURES, finite
from trisect_server.engine.opening import TrialOpener
from trisect_server.engine.portfolio.document import Document, OtherLayout, dump, load
from trisect_server.engine.portfolio.scatter import far_point, has_no_clue
from trisect_server.engine.portfolio.schedule import SCATTER, TREE, Account, Schedule
from trisect_server.engine.portfolio.setup import Setup
from trisect_server.engine.records import Trial
from trisect_server.engine.searchers.context import Blackboard, Context, Lead
from trisect_server.engine.searchers.protocol import Searcher, Suggestions
from trisect_server.engine.searchers.settings import SharedSettings
from trisect_server.engine.space.space import Space
from trisect_server.engine.tree.logo import Tree

_Part = TypeVar("_Part")
# A turn ends after this many suggestions of known points, so that no searcher can hang an ask.
_MOST_SUGGESTIONS = 1000


class Portfolio:
    """What it does next follows from the history, the tree and `state()` alone."""

    _schedule: Schedule
    _lead: Lead
    _board: Blackboard
    _searchers: dict[str, Searcher]

    def __init__(
        self,
        space: Space,
        history: History,
        opener: TrialOpener,
        tree: Tree,
        seed: int,
        setup: Setup,
    ) -> None:
        self._space, self._history, self._opener, self._tree = space, history, opener, tree
        self._seed, self._setup, self._settings = seed % 2**64, setup, setup.settings()
        self._shared: SharedSettings = self._settings["shared"]
        self._archive = Archive(space, history, self._settings["archive"])
        self._ordered_axes = {i for i, axis in enumerate(space.axes) if axis.kind != "choice"}
        self._is_plain = history.goal.is_plain
        self._kinds = [kind for kind in setup.searchers if kind.suits(history.goal)]
        self._refiner = self._kinds[0].name if self._kinds else TREE
        self._resume({})

    @property
    def numerical_failures(self) -> dict[str, int]:
        accounts = self._schedule.accounts.items()
        return {name: each.numerical_failures for name, each in accounts if each.numerical_failures}

    def state(self) -> Document:
        return {
            "schedule": dump(self._schedule),
            "lead": dump(self._lead),
            "board": dump(self._board),
            "searchers": {name: dump(searcher) for name, searcher in self._searchers.items()},
        }

    def restore(self, trials: Sequence[Trial], state: Document | None) -> None:
        """Takes the new or changed trials, and the state as last stored."""
        self.tell(trials)
        self._resume(state or {})

    def tell(self, trials: Sequence[Trial]) -> None:
        self._archive.note(trials)

    def advance(self) -> None:
        """Has a searcher open one trial, or the tree one or two."""
        # An overflow is caught where it matters, as a numerical failure, so NumPy need not warn.
        with np.errstate(all="ignore"):
            name = self._offer_turns()
        if name == TREE:
            depth = self._space.dimensions + math.log(len(self._history) + 1, 3)
            self._tree.advance(depth - self._schedule.settings.depth_reduction)
        for trial in self._opener.opened:
            self._schedule.record(name, trial.id)

    def _offer_turns(self) -> str:
        """Who has opened a trial, or TREE if it is the tree's turn."""
        schedule, best, dimensions = self._schedule, self._history.best.trial, self._dimensions()
        opening = schedule.settings.embedded_opening_trials * dimensions
        if self._is_plain and self._space.embedded and len(self._history) <= opening:
            return TREE
        if best is None and self._probe_beside_first():
            return self._refiner
        if schedule.must_tree_catch_up(dimensions):
            return TREE
        if self._is_plain and has_no_clue(self._history, dimensions):
            return self._scatter()
        if best is None:
            return TREE
        context = self._updated_context()
        wishes = {name: searcher.weight(context) for name, searcher in self._searchers.items()}
        weights = {name: weight for name, weight in wishes.items() if weight > 0}
        weights[TREE] = schedule.tree_weight(context)
        while (name := schedule.take_turn(weights)) != TREE:
            self._give_turn(name, context)
            if self._opener.opened:
                break
            del weights[name]
        return name

    def _probe_beside_first(self) -> bool:
        """Until the first result, further workers measure the slopes at the first point."""
        if 1 not in self._history.pending:
            return False
        self._archive.refresh()
        for side, axis in itertools.product((1, -1), sorted(self._ordered_axes)):
            x = self._archive.x(1).copy()
            x[axis] = np.clip(x[axis] + side * self._schedule.settings.first_probe_length, 0.0, 1.0)
            if self._opener.place(self._archive.locate(x), "local").is_new:
                return True
        return False

    def _scatter(self) -> str:
        """Among ties the tree divides cells in order, and so is slow to reach the last axes."""
        if self._schedule.has_tree_had_its_share:
            self._archive.refresh()
            random = np.random.default_rng([self._seed, len(self._history)])
            x = far_point(self._archive.observations.x, random)
            self._opener.place(self._space.locate(x.tolist()), "local")
        return SCATTER if self._opener.opened else TREE

    def _updated_context(self) -> Context:
        archive = self._archive
        archive.refresh()
        if has_new_best := archive.best != self._lead.best:
            self._lead = self._lead_from(archive.best)
        context = Context(
            archive,
            self._board,
            self._lead,
            self._shared,
            self._seed,
            self._refiner,
            has_new_best,
        )
        for name, searcher in self._searchers.items():
            try:
                searcher.update(context)
            except Exception as error:
                self._recover(name, context, error)
        context.idle_axes = self._idle_axes()
        context.axes = sorted(self._ordered_axes - context.idle_axes)
        context.dimensions = self._dimensions()
        context.leader = None if context.is_lead_suspended else self._leader(context.dimensions)
        return context

    def _give_turn(self, name: str, context: Context) -> None:
        searcher = self._searchers[name]
        try:
            self._open_first_new(searcher.suggest(context))
            # It goes on from a copy, as it would come back from the database. An array's layout
            # can change how its sums round, so this makes a restart give the very same points.
            self._searchers[name] = load(type(searcher), self._settings.get(name), dump(searcher))
        except Exception as error:
            # A trial that was opened stands, even if its searcher failed afterwards.
            self._recover(name, context, error)

    def _open_first_new(self, suggestions: Suggestions) -> None:
        with closing(suggestions), suppress(StopIteration):
            x = next(suggestions)
            for _ in range(_MOST_SUGGESTIONS):
                location = self._archive.locate(finite(x).clip(0.0, 1.0))
                placement = self._opener.place(location, "local")
                x = suggestions.send(placement)
                if placement.is_new:
                    return

    def _recover(self, name: str, context: Context, error: Exception) -> None:
        self._setup.on_error(name, error)
        self._schedule.accounts[name].numerical_failures += isinstance(error, NUMERICAL_FAILURES)
        searcher = self._searchers[name]
        searcher.end_run(context)
        try:
            dump(searcher)
        except NUMERICAL_FAILURES:
            self._searchers[name] = self._new_searcher(type(searcher))

    def _lead_from(self, best: int) -> Lead:
        finder = self._schedule.finder_of(best)
        leader = finder if self._patience(finder) is not None else self._refiner
        account = self._schedule.accounts.get(leader) or Account()
        return Lead(best, finder, leader, account.trial_count)

    def _leader(self, dimensions: int) -> str | None:
        """Who leads, unless its run has ended or it has long failed to improve the best."""
        lead, patience = self._lead, self._patience(self._lead.leader)
        if lead.has_ended or patience is None:
            return None
        trials_since = self._schedule.accounts[lead.leader].trial_count - lead.leader_trials
        rounds = self._schedule.settings.lead_rounds if self._is_plain else 0
        in_flight = rounds * len(self._history.pending)
        return lead.leader if trials_since <= patience * dimensions + in_flight else None

    def _patience(self, name: str) -> float | None:
        return self._searchers[name].lead_patience() if name in self._searchers else None

    def _idle_axes(self) -> set[int]:
        return self._tree.idle_axes.union(self._board.flat_axes).difference(self._board.woken_axes)

    def _dimensions(self) -> int:
        return min(max(self._space.dimensions - len(self._idle_axes()), 1), self._shared.most_axes)

    def _resume(self, state: Document) -> None:
        self._schedule = _stored_or(Schedule(self._settings["schedule"]), state.get("schedule"))
        self._lead = _stored_or(Lead(), state.get("lead"))
        self._board = _stored_or(Blackboard(self._shared.initial_success), state.get("board"))
        stored = state.get("searchers", {})
        self._searchers = {
            kind.name: _stored_or(self._new_searcher(kind), stored.get(kind.name))
            for kind in self._kinds
        }
        for name in (*self._searchers, TREE, SCATTER):
            self._schedule.accounts.setdefault(name, Account())

    def _new_searcher(self, kind: Any) -> Searcher:
        settings = self._settings.get(kind.name)
        searcher: Searcher = kind(settings=settings) if settings else kind()
        return searcher


def _stored_or(fresh: _Part, document: Document | None) -> _Part:
    """A part whose fields have changed since it was stored starts afresh."""
    if document is not None:
        with suppress(OtherLayout):
            return load(type(fresh), getattr(fresh, "settings", None), document)
    return fresh
