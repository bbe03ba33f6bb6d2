"""SOO, LOGO and LOGO-OP, one division at a time.

These are Algorithms 1 and 2 of Kawaguchi, Maruyama and Zheng, "Global Continuous Optimization with
Error Bound and Fast Convergence", JAIR 56 (2016), and line numbers refer to them. The paper
maximizes a value where this minimizes a cost, so each of its comparisons is reversed here.
Under constraints, cells are compared by `Goal.rank`, which puts feasibility before the cost.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from trisect_server.engine.goal import LAST, Rank
from trisect_server.engine.history.trials import History
from trisect_server.engine.opening import TrialOpener
from trisect_server.engine.problem import Problem
from trisect_server.engine.records import Cell
from trisect_server.engine.space.axes import MIDDLE
from trisect_server.engine.space.space import Box, Space
from trisect_server.engine.tree.idle_axes import IdleAxes
from trisect_server.engine.tree.partition import ROOT, Partition
from trisect_server.engine.tree.ranking import Ranking

# These are not for tuning: `soo` and `logo` must propose the same points in every release.

# While an axis is idle, one division in this many looks for a place where it matters.
_PROBE_EVERY = 10
# Cuts along idle axes use up depths, so w is multiplied by (axes / active axes) to this power.
# A power of 1 would make up for them in full, but leaves more searches stuck at a local optimum.
_WIDENING_POWER = 0.7
# An embedding can map endless cells to a few points, and known constraints can leave endless cells
# without any. This many divisions in a row without a new point end such a search.
_MOST_DIVISIONS_WITHOUT_TRIAL = 2000


@dataclass(slots=True)
class _Progress:
    """Where Algorithm 1 stands. It is stored as JSON, so None takes the place of ∞."""

    # The paper's k, or 0 between iterations.
    next_superset: int = 0
    # The paper's val_max: the next cell of this iteration must have a lesser rank.
    last_divided: list[float] | None = None
    w_index: int = 0
    # The rank of the best when this iteration began.
    best_before: list[float] | None = None
    # Under LOGO-OP, no cell ranks as costlier than this.
    cost_ceiling: float | None = None
    iterations: int = 0
    divisions_while_idle: int = 0
    divisions_without_trial: int = 0
    # Whether any cell was chosen while a result was pending.
    used_stand_ins: bool = False


class Tree:
    def __init__(
        self, problem: Problem, space: Space, history: History, opener: TrialOpener
    ) -> None:
        self._space, self._history, self._opener = space, history, opener
        self._algorithm = problem.algorithm
        self._margin = problem.rollout.margin if problem.rollout else math.inf
        self.weights = (1,) if problem.algorithm.name == "soo" else problem.algorithm.w
        self.partition = Partition(space)
        self._idle = IdleAxes(self.partition, history)
        self._ranking = Ranking(self.partition, history, self._idle.axes)
        self._new_cells: list[Cell] = []
        self._has_no_root = False
        self.progress = _Progress()

    @property
    def divisions(self) -> int:
        return self.partition.divisions

    @property
    def idle_axes(self) -> set[int]:
        return self._idle.axes

    @property
    def exhausted(self) -> bool:
        is_stuck = self.progress.divisions_without_trial >= _MOST_DIVISIONS_WITHOUT_TRIAL
        return (
            self._history.point_count == self._space.size
            or (is_stuck and (self._space.embedded or bool(self._space.known)))
            or self._has_no_root
            or self.partition.is_finished()
        )

    def state(self) -> dict[str, Any]:
        return {name: getattr(self.progress, name) for name in _Progress.__slots__}

    def resume(self, state: dict[str, Any]) -> None:
        self.progress = _Progress(**state)

    def take_new_cells(self) -> list[Cell]:
        """The cells that it has made since the last call."""
        cells, self._new_cells = self._new_cells, []
        return cells

    def update(self, cells: Iterable[Cell], trial_ids: Iterable[int]) -> None:
        """Takes in new cells, and the results that the history has for these trials."""
        partition = self.partition
        changed = [cell for trial_id in trial_ids for cell in partition.centred_on(trial_id)]
        cuts = {partition.parent[cell] for cell in changed if cell != ROOT}
        for cell in cells:
            partition.add(cell)
            if cell.parent:
                cuts.add(cell.parent)
        for axis in self._idle.judge(cuts):
            for parent in self._idle.cut_along(axis):
                changed.extend(partition.children(parent))
        self._ranking.update(changed)

    def advance(self, depth_cap: float = math.inf) -> None:
        """Divides until a new trial comes of it, above `depth_cap` if any cell there is left."""
        progress, history, before = self.progress, self._history, len(self._history)
        if not self.partition:
            self._make_root()
        while len(history) == before and not self.exhausted:
            self._divide_next(depth_cap)
            progress.divisions_without_trial += 1
            if len(history) > before:
                progress.divisions_without_trial = 0

    def divide(self, cell: int) -> bool:
        """Lines 14 to 16. False if the cell is too small to divide."""
        box = self.partition.box(cell)
        side = self._space.side_to_cut(box)
        if side is None:
            self._ranking.retire(cell)
            return False
        axis, centre = self._space.axes[side], self._space.centre(box)
        depth = self.partition.depth[cell] + 1
        children, part = [], box.copy()
        for child, position in enumerate(axis.parts(box[side]), len(self.partition) + 1):
            if position == MIDDLE:
                trial = self.partition.trial[cell]
            else:
                part[side] = axis.follow(box[side], [position])
                centre[side] = axis.centre(part[side])
                # A part in which no point meets the known constraints keeps the cell's trial.
                trial = self._trial_in(part, centre) or self.partition.trial[cell]
            children.append(Cell(child, cell, depth, side, position, trial))
        self._add(children)
        return True

    def _add(self, cells: list[Cell]) -> None:
        self._new_cells += cells
        self.update(cells, ())

    def _make_root(self) -> None:
        centre = self._space.locate_centre(self._space.centre(self._space.whole()))
        if trial := self._opener.place_anywhere(centre, "tree").trial:
            self._add([Cell(ROOT, None, 0, None, None, trial)])
        self._has_no_root = not trial

    def _trial_in(self, box: Box, centre: list[float]) -> int:
        return self._opener.place(self._space.locate_centre(centre), "tree", box).trial

    def _divide_next(self, depth_cap: float) -> None:
        progress = self.progress
        progress.used_stand_ins |= bool(self._history.pending)
        if self.idle_axes:
            progress.divisions_while_idle += 1
            probes, rest = divmod(progress.divisions_while_idle, _PROBE_EVERY)
            # An awake cell can show an axis that matters in one corner, and a dormant cell can
            # show idle axes that matter together. The two kinds of probe take turns.
            if not rest and self._divide_largest(dormant=probes % 2 == 0):
                return
        if 2 * len(self.idle_axes) > self._space.dimensions:
            # Otherwise cuts along idle axes would use up the cap before a basin is found.
            depth_cap = (depth_cap - len(self.idle_axes)) * self._cuts_per_active_cut()
        if progress.next_superset and self._continue_iteration(depth_cap):
            return
        self._begin_iteration()
        if not (self._continue_iteration(depth_cap) or self._continue_iteration(math.inf)):
            self._divide_largest(dormant=True)

    def _divide_largest(self, dormant: bool) -> bool:
        largest = self._ranking.largest_dormant if dormant else self._ranking.largest_awake
        while (cell := largest()) is not None:
            if self.divide(cell):
                return True
        return False

    def _begin_iteration(self) -> None:
        progress, best = self.progress, self._history.best
        if progress.iterations:
            # The paper also steps up on a tie, which would pin w to its largest value.
            step = 1 if best.rank < _read(progress.best_before) else -1
            progress.w_index = min(max(progress.w_index + step, 0), len(self.weights) - 1)
        progress.iterations += 1
        progress.next_superset = 0
        progress.best_before = _stored(best.rank)
        # Algorithm 2, line 20.
        ceiling = best.cost + self._margin
        progress.cost_ceiling = ceiling if math.isfinite(ceiling) else None

    def _continue_iteration(self, depth_cap: float) -> bool:
        """Lines 10 to 19, as far as the next division. False if the iteration has none left."""
        progress, w = self.progress, self._weight()
        end = math.ceil(min(self.partition.height + 1, depth_cap))
        # Until its first division an iteration has no depth limit (h_plus), and takes any rank.
        is_first = progress.next_superset == 0
        if not is_first:
            end = min(end, (math.floor(self._depth_limit(w) / w) + 1) * w)
        # A failed point ranks as the worst result seen.
        ceiling = self._history.worst_rank or LAST
        if progress.cost_ceiling is not None:
            ceiling = min(ceiling, (0.0, progress.cost_ceiling))
        for start in range(progress.next_superset * w, end, w):
            while found := self._ranking.best(range(start, min(start + w, end)), ceiling):
                cell, rank = found
                if not is_first and rank >= _read(progress.last_divided):
                    break
                if self.divide(cell):
                    progress.next_superset = start // w + 1
                    progress.last_divided = _stored(rank)
                    return True
        return False

    def _weight(self) -> int:
        """w, widened for the depths that cuts along idle axes use up."""
        w = self.weights[self.progress.w_index]
        return round(w * math.pow(self._cuts_per_active_cut(), _WIDENING_POWER))

    def _cuts_per_active_cut(self) -> float:
        return self._space.dimensions / (self._space.dimensions - len(self.idle_axes))

    def _depth_limit(self, w: int) -> float:
        """h_max(n), where n counts divisions from 1."""
        root = math.sqrt(self.divisions + 1)
        return (w * root if self._algorithm.depth_limit == "w-sqrt" else root) - w


def _stored(rank: Rank) -> list[float] | None:
    return list(rank) if all(map(math.isfinite, rank)) else None


def _read(stored: list[float] | None) -> Rank:
    return LAST if stored is None else (stored[0], stored[1])
