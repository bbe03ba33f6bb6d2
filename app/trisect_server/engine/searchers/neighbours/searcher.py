"""Tries, around the best point, what the models hold fixed.

That is the next integers, the other choices, and the idle axes, since one of those may matter in
just this corner. It is the extended poll of Audet and Dennis, "Pattern Search Algorithms for Mixed
Variable Programming" (2001), whose follow-up search is left to the trust region's restarts.
"""

import math
from dataclasses import dataclass, field

from trisect_server.engine.goal import Goal
from trisect_server.engine.history.archive import Archive
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.protocol import Searcher, Suggestions


@dataclass(frozen=True, slots=True)
class NeighbourSettings:
    # In unit weights.
    weight: float = 1.0
    # How many probes are remembered, as restart candidates and until their results come.
    probes_kept: int = 32
    # How many known points it passes over in one turn.
    tries_per_turn: int = 8
    # An idle axis is tried this far from each end, where an effect is most likely to show.
    idle_margin: float = 0.1


@dataclass(slots=True)
class Probe:
    """A trial that differs from its anchor along one axis."""

    trial: int
    anchor: int
    axis: int
    was_idle: bool


@dataclass
class NeighbourSearcher(Searcher):
    name = "neighbours"

    settings: NeighbourSettings = field(default_factory=NeighbourSettings)
    anchor: int = 0
    # It goes round the axes and their moves in order, even when the anchor changes on the way.
    axis: int = 0
    move: int = 0
    # How many axes it has yet to finish at this anchor.
    axes_left: int = 0
    probes: list[Probe] = field(default_factory=list)

    @classmethod
    def suits(cls, goal: Goal) -> bool:
        return True

    def update(self, context: Context) -> None:
        """Wakes each idle axis along which a probe has changed the cost."""
        context.hints.neighbours = self._probes_at_anchor
        archive, board = context.archive, context.board
        for probe in self.probes:
            if not probe.was_idle or probe.axis in board.woken_axes:
                continue
            if _has_changed(archive, probe):
                board.woken_axes.append(probe.axis)
                # The best is due another trust-region run, which includes that axis.
                board.visited = [trial for trial in board.visited if trial != archive.best]

    def weight(self, context: Context) -> float:
        has_work = context.idle_axes or context.archive.space.has_discrete_axes
        has_one_best = not len(context.archive.front.ids)
        return context.unit_weight * self.settings.weight if has_work and has_one_best else 0.0

    def suggest(self, context: Context) -> Suggestions:
        archive = context.archive
        if self.anchor != archive.best:
            self.anchor, self.axes_left = archive.best, archive.space.dimensions + 1
        centre, tries = archive.x(self.anchor), 0
        while self.axes_left and tries < self.settings.tries_per_turn:
            moved = self._moved(context, float(centre[self.axis]))
            if moved is None:
                self.axis, self.move = (self.axis + 1) % len(centre), 0
                self.axes_left -= 1
                continue
            self.move += 1
            tries += 1
            x = centre.copy()
            x[self.axis] = moved
            trial, is_new = yield x
            if is_new:
                probe = Probe(trial, self.anchor, self.axis, self.axis in context.idle_axes)
                self.probes = [*self.probes, probe][-self.settings.probes_kept :]
                return

    def _moved(self, context: Context, coordinate: float) -> float | None:
        """The coordinate that the present move gives, or None if the axis has no more moves."""
        axis = context.archive.space.axes[self.axis]
        if axis.kind == "choice":
            return axis.coordinate(self.move) if self.move <= axis.high else None
        if self.move > 1:
            return None
        if self.axis in context.idle_axes:
            return 1 - self.settings.idle_margin if self.move else self.settings.idle_margin
        if axis.kind == "integer":
            value = axis.at(coordinate) + (1 if self.move else -1)
            return axis.coordinate(max(value, axis.low))
        return None

    def _probes_at_anchor(self) -> list[int]:
        return [probe.trial for probe in self.probes if probe.anchor == self.anchor]


def _has_changed(archive: Archive, probe: Probe) -> bool:
    cost = archive.stated_cost(probe.trial)
    if cost == math.inf:
        return False
    residuals, before = archive.residuals(probe.trial), archive.residuals(probe.anchor)
    return cost != archive.stated_cost(probe.anchor) or bool((residuals != before).any())
