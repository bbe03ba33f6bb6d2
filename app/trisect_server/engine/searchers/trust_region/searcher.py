"""When a trust-region run begins, from where, and when it gives way to another."""

import math
from dataclasses import dataclass, field

import numpy as np

from trisect_server.engine.numerics import Array
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.protocol import Searcher, Suggestions
from trisect_server.engine.searchers.restarts import axis_block, best_restart, restart_point
from trisect_server.engine.searchers.subspace import Subspace
from trisect_server.engine.searchers.trust_region.flat_axes import flat_axes
from trisect_server.engine.searchers.trust_region.progress import Progress
from trisect_server.engine.searchers.trust_region.region import Region
from trisect_server.engine.searchers.trust_region.run import Run
from trisect_server.engine.searchers.trust_region.settings import TrustRegionSettings


@dataclass
class TrustRegionSearcher(Searcher):
    name = "trust_region"

    settings: TrustRegionSettings = field(default_factory=TrustRegionSettings)
    run: Run | None = None
    # How many axes had been woken when the run began.
    woken_count: int = 0

    def lead_patience(self) -> float:
        return self.settings.lead_patience

    def update(self, context: Context) -> None:
        if context.has_new_best and context.best_needs_refining:
            context.board.success = max(context.board.success, context.settings.initial_success)
        trials, dimensions = context.archive.observations, context.archive.space.dimensions
        valued = np.flatnonzero(np.isfinite(trials.costs))
        is_early = len(valued) <= self.settings.flat_axis_trials * dimensions
        if is_early and dimensions <= context.settings.most_axes:
            context.board.flat_axes = flat_axes(trials.x[valued], trials.costs[valued])

    def weight(self, context: Context) -> float:
        if not context.axes:
            return 0.0
        settings, weight = self.settings, context.smooth_weight
        if context.leader == self.name:
            weight *= settings.lead_factor
        trials = self.run.step_count if self.run else 0
        decay = math.exp(-trials / (settings.weight_decay_trials * (context.dimensions + 3)))
        cap = settings.final_weight_cap + settings.initial_weight_cap * decay
        return min(weight, context.unit_weight * cap)

    def suggest(self, context: Context) -> Suggestions:
        if self.run is None or self._must_give_way(self.run, context):
            self.run = self._new_run(context)
        if run := self.run:
            yield from run.suggest(context)
            context.board.success = run.progress.success
            if run.has_ended:
                self.end_run(context)

    def end_run(self, context: Context) -> None:
        if self.run:
            context.board.success = self.run.progress.success
            context.visit(self.run.centre)
        self.run = None
        context.lead.end(self.name)

    def _must_give_way(self, run: Run, context: Context) -> bool:
        if len(context.board.woken_axes) > self.woken_count:
            return True
        if not context.fits_full_model and run.trial_count >= self.settings.block_trials:
            return True
        return context.best_needs_refining and not run.move_to(context.archive.best, context)

    def _new_run(self, context: Context) -> Run | None:
        """From the best, or from a restart point if the best has had its run."""
        settings, board = self.settings, context.board
        start, number = context.archive.best, board.local_runs
        board.local_runs += 1
        self.woken_count = len(board.woken_axes)
        if is_restart := context.fits_full_model and start in board.visited:
            # Another choice or integer may be better once the real parameters have followed it.
            neighbour = best_restart(context, context.hints.neighbours()) if number % 2 else 0
            start = neighbour or restart_point(context)
        if not start:
            return None
        context.visit(start)
        if not (axes := context.axes_at(start)):
            return None
        frame: Array | None
        if not context.fits_full_model:
            axes = axis_block(axes, number, settings.block_size, context.seed)
            frame = settings.initial_radius * np.eye(len(axes))
        elif is_restart:
            frame = settings.restart_radius * np.eye(len(axes))
        elif (frame := context.hints.valley_frame()) is None:
            frame = self._first_radius(Subspace(context, start, axes), start) * np.eye(len(axes))
        progress = Progress(settings, start, board.success)
        return Run(settings, start, axes, Region.of(settings, frame), progress)

    def _first_radius(self, subspace: Subspace, start: int) -> float:
        """A point that beats a close neighbour is likely to be in a basin of about that size."""
        largest = self.settings.initial_radius
        distances = np.linalg.norm(subspace.observations().x - subspace.x(start), axis=1)
        return min(largest, max(float(distances[distances > 0].min(initial=1.0)), largest / 100))
