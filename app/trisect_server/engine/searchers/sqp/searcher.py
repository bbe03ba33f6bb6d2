"""When an SQP run begins, from where, and when it gives way to another."""

from dataclasses import dataclass, field

from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.protocol import Searcher, Suggestions
from trisect_server.engine.searchers.restarts import axis_block, best_restart, restart_point
from trisect_server.engine.searchers.sqp.neighbourhood import pass_fail_conditions
from trisect_server.engine.searchers.sqp.run import Run
from trisect_server.engine.searchers.sqp.settings import SqpSettings


@dataclass
class SqpSearcher(Searcher):
    name = "sqp"

    settings: SqpSettings = field(default_factory=SqpSettings)
    run: Run | None = None

    @classmethod
    def suits(cls, is_constrained: bool) -> bool:
        return is_constrained

    def lead_patience(self) -> float:
        return self.settings.lead_patience

    def weight(self, context: Context) -> float:
        archive = context.archive
        is_flag = pass_fail_conditions(archive.observations)
        if not context.axes or (archive.residuals(archive.best)[is_flag] > 0).any():
            # Nothing shows the way to meet a pass-or-fail constraint, so the tree must look for it.
            return 0.0
        is_leading = context.leader == self.name or context.board.local_runs <= 1
        weight = self.settings.lead_weight if is_leading else self.settings.restart_weight
        return context.unit_weight * weight

    def suggest(self, context: Context) -> Suggestions:
        if self.run is None or self._must_give_way(self.run, context):
            self.run = self._new_run(context)
        if run := self.run:
            yield from run.suggest(context)
            if run.has_ended:
                self.end_run(context)

    def end_run(self, context: Context) -> None:
        if self.run:
            context.visit(self.run.centre)
            if context.lead.finder == self.name:
                context.visit(context.archive.best)
        self.run = None
        context.lead.end(self.name)

    def _must_give_way(self, run: Run, context: Context) -> bool:
        if not context.fits_full_model and run.trial_count >= self.settings.block_trials * len(
            run.axes
        ):
            return True
        best = context.archive.best
        return (
            context.best_needs_refining
            and best != run.centre
            and run.prefers(context.archive, best)
        )

    def _new_run(self, context: Context) -> Run | None:
        """From the best, or from a restart point if the best has had its run."""
        settings, board = self.settings, context.board
        start, axes, radius = context.archive.best, context.axes, settings.initial_radius
        number = board.local_runs
        board.local_runs += 1
        if not context.fits_full_model:
            axes = axis_block(axes, number, context.settings.most_axes, context.seed)
        elif start in board.visited:
            # Another choice or integer may be better once the real parameters have followed it.
            neighbour = best_restart(context, context.hints.neighbours()) if number % 2 else 0
            start, radius = neighbour or restart_point(context), settings.restart_radius
        if not start:
            return None
        context.visit(start)
        return Run(settings, start, axes, radius)
