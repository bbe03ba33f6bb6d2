"""How much better than the best the optimum can be, given the user's smoothness."""

import math
from array import array
from collections import deque
from collections.abc import Iterable, Sequence

from trisect_server.engine.history.trials import History
from trisect_server.engine.problem import Smoothness
from trisect_server.engine.space.space import Box, Space
from trisect_server.engine.tree.partition import ROOT, Partition

# What rounding may account for, as a share of the best value and of b.
_ROUNDING = 1e-14
_MOST_WITNESSES = 100


class Certificate:
    """Any evaluated x gives f(x*) ≥ f(x) − b·‖x − x*‖^α, where f is the cost and x* its minimum.

    A cell's limit is the most that this gives for an x* anywhere in it, over the centres of the
    cell and its siblings. The leaf that holds x* obeys its ancestors' limits too.
    """

    def __init__(
        self, smoothness: Smoothness, space: Space, partition: Partition, history: History
    ) -> None:
        self.smoothness = smoothness
        self._space = space
        self._partition = partition
        self._history = history
        # Three entries for each cell: b·r^α from the centre of each sibling, in order.
        self._allowances = array("d", [math.inf] * 3)
        self._limit = array("d", [-math.inf])
        # The least that f(x*) can be if x* is in the cell; and the same over only those of its
        # leaves that are worth dividing.
        self._lower = array("d", [-math.inf])
        self._divisible_lower = array("d", [math.inf])
        self._indivisible: set[int] = set()
        self._build()

    @property
    def contradicted(self) -> bool:
        """Whether no place is left where the optimum could be."""
        return len(self._lower) > ROOT and self._lower[ROOT] > self._highest_credible()

    def gap(self) -> float | None:
        history = self._history
        if history.best.trial is None or self.contradicted:
            return None
        if history.point_count == self._space.size and not (history.pending or history.failed):
            return 0.0
        gap = history.best.cost - self._lower[ROOT] if self._partition else math.inf
        return max(gap, 0.0) if math.isfinite(gap) else None

    def witnesses(self) -> tuple[int, ...]:
        """The best trial, then those whose limits rule out a cost that low, by cell size."""
        best = self._history.best.trial
        found = dict.fromkeys([best.id] if best else [])
        credible = self._highest_credible()
        cells = deque([ROOT])
        while cells and len(found) < _MOST_WITNESSES:
            cell = cells.popleft()
            limit, trial = max(self._limits(cell), key=lambda entry: (entry[0], -entry[1]))
            if limit > credible:
                found[trial] = None
            else:
                cells.extend(self._partition.children(cell))
        return tuple(found)

    def lowest_leaf(self) -> int | None:
        """The leaf that holds the gap, among those that are worth dividing."""
        if not self._partition or self._divisible_lower[ROOT] >= self._history.best.cost:
            return None
        cell = ROOT
        while children := self._partition.children(cell):
            cell = min(children, key=self._divisible_lower.__getitem__)
        return cell

    def retire(self, cell: int) -> None:
        """Passes over a leaf that has turned out too small to divide."""
        self._indivisible.add(cell)
        self._propagate([cell])

    def update(self, trial_ids: Iterable[int]) -> None:
        """Takes in the partition's new cells, and the results of these trials."""
        partition = self._partition
        changed = set(self._grow())
        for parent in {partition.parent[cell] for cell in changed}:
            self._measure(parent, partition.box(parent or ROOT))
        for trial_id in trial_ids:
            for cell in partition.centred_on(trial_id):
                for sibling in self._siblings(cell):
                    changed.add(sibling)
                    # Whether its children lie in a failed region may have changed.
                    if partition.trial[sibling] in self._history.failed or sibling == cell:
                        changed.update(partition.children(sibling))
        for cell in changed:
            self._limit[cell] = max(self._limits(cell))[0]
        self._propagate(changed)

    def _build(self) -> None:
        """Works out every cell in one walk, which carries the box along."""
        partition, cells = self._partition, self._grow()
        if not cells:
            return
        self._measure(0, self._space.whole())
        pending = [(ROOT, self._space.whole())] if not partition.is_leaf(ROOT) else []
        while pending:
            parent, box = pending.pop()
            self._measure(parent, box)
            side = partition.cut_axis(parent)
            for child in partition.children(parent):
                if not partition.is_leaf(child):
                    inner = box.copy()
                    inner[side] = self._part(child, box)
                    pending.append((child, inner))
        for cell in reversed(cells):
            self._limit[cell] = max(self._limits(cell))[0]
            self._combine(cell)

    def _grow(self) -> range:
        cells = range(len(self._limit), len(self._partition) + 1)
        self._allowances.extend([math.inf] * 3 * len(cells))
        for values in (self._limit, self._lower, self._divisible_lower):
            values.extend([math.nan] * len(cells))
        return cells

    def _measure(self, parent: int, box: Box) -> None:
        """Fills in the allowances of a cell's children, or of the root for a `parent` of 0."""
        axes = self._space.axes
        reaches = [axis.reach(segment, segment) for axis, segment in zip(axes, box, strict=True)]
        if not parent:
            self._allowances[3 * ROOT] = self._allowance(reaches)
            return
        side, children = self._partition.cut_axis(parent), self._partition.children(parent)
        reaches[side] = 0.0
        across = _norm(reaches, self.smoothness.p)
        parts = [self._part(child, box) for child in children]
        for child, part in zip(children, parts, strict=True):
            for slot, origin in enumerate(parts, 3 * child):
                self._allowances[slot] = self._allowance((across, axes[side].reach(origin, part)))

    def _part(self, child: int, parent_box: Box) -> object:
        side, position = self._partition.axis[child], self._partition.position[child]
        return self._space.axes[side].follow(parent_box[side], [position])

    def _allowance(self, reaches: Sequence[float]) -> float:
        smoothness = self.smoothness
        try:
            return smoothness.b * math.pow(_norm(reaches, smoothness.p), smoothness.alpha)
        except OverflowError:
            return math.inf

    def _siblings(self, cell: int) -> range:
        """The cells of its division, itself among them."""
        if cell == ROOT:
            return range(ROOT, ROOT + 1)
        return self._partition.children(self._partition.parent[cell])

    def _limits(self, cell: int) -> list[tuple[float, int]]:
        """The limit that each trial of its division sets on the cell's cost, with that trial."""
        trials = (self._partition.trial[sibling] for sibling in self._siblings(cell))
        return [
            (self._history.least_cost(trial) - self._allowances[slot], trial)
            for slot, trial in enumerate(trials, 3 * cell)
        ]

    def _propagate(self, changed: Iterable[int]) -> None:
        # Children have higher ids than their parents, so they go first.
        for cell in sorted(changed, reverse=True):
            while cell and self._combine(cell):
                cell = self._partition.parent[cell]

    def _combine(self, cell: int) -> bool:
        """Works out a cell from its limit and its children. Returns whether that changed it."""
        lower = divisible_lower = self._limit[cell]
        if children := self._partition.children(cell):
            lower = max(lower, min(self._lower[children.start : children.stop]))
            divisible_lower = max(
                divisible_lower, min(self._divisible_lower[children.start : children.stop])
            )
        elif not self._worth_dividing(cell):
            divisible_lower = math.inf
        changed = lower != self._lower[cell] or divisible_lower != self._divisible_lower[cell]
        self._lower[cell], self._divisible_lower[cell] = lower, divisible_lower
        return changed

    def _worth_dividing(self, leaf: int) -> bool:
        trial, parent = self._partition.trial[leaf], self._partition.parent[leaf]
        if trial in self._history.pending or leaf in self._indivisible:
            return False
        if trial not in self._history.failed or not parent:
            return True
        # Its neighbours bound a lone failure, but dividing a failed region never lowers the gap.
        family = (*self._siblings(leaf), *self._siblings(parent))
        return any(self._partition.trial[cell] not in self._history.failed for cell in family)

    def _highest_credible(self) -> float:
        best = self._history.best.cost
        return best + _ROUNDING * abs(best) + _ROUNDING * self.smoothness.b


def _norm(lengths: Sequence[float], p: float) -> float:
    if p == 2:
        return math.hypot(*lengths)
    # Scaled, or a large p would round the sum to 0.
    longest = max(lengths, default=0.0)
    if not longest:
        return 0.0
    return longest * math.pow(sum(math.pow(length / longest, p) for length in lengths), 1 / p)
