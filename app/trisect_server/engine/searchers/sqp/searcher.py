"""When an SQP run begins, from where, and when it gives way to another."""

from dataclasses import dataclass, field

import numpy as np

from trisect_server.engine.goal import Goal
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.protocol import Searcher, Suggestions
from trisect_server.engine.searchers.restarts import axis_block, best_restart, restart_point
from trisect_server.engine.searchers.sqp.progress import Progress
from trisect_server.engine.searchers.sqp.run import Run
from trisect_server.engine.searchers.sqp.settings import SqpSettings
from trisect_server.engine.searchers.sqp.survey import Survey
from trisect_server.engine.searchers.stepping.neighbourhood import pass_fail_conditions


@dataclass
class SqpSearcher(Searcher):
    name = "sqp"

    settings: SqpSettings = field(default_factory=SqpSettings)
    run: Run | None = None
    survey: Survey | None = None

    @classmethod
    def suits(cls, goal: Goal) -> bool:
        return bool(goal.conditions)

    def lead_patience(self) -> float:
        return self.settings.lead_patience

    def weight(self, context: Context) -> float:
        archive = context.archive
        if len(archive.front.ids):  # with several objectives, it only finds a first feasible point
            return 0.0
        is_flag = pass_fail_conditions(archive.observations)
        if not context.axes or (archive.residuals(archive.best)[is_flag] > 0).any():
            # Nothing shows the way to meet a pass-or-fail constraint, so the tree must look for it.
            return 0.0
        is_leading = context.leader == self.name or context.board.local_runs <= 1
        weight = self.settings.lead_weight if is_leading else self.settings.restart_weight
        return context.unit_weight * weight

    def suggest(self, context: Context) -> Suggestions:
        if self.run is None and (survey := self._due_survey(context)):
            yield from survey.suggest(context)
            if survey.rounds_left:
                return
            self.run = self._run_from(context, survey.centre, self.settings.surveyed_radius)
        elif self.run is None or self._must_give_way(self.run, context):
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
        else:  # the survey has had a numerical failure, and a far restart comes next
            self.survey = None
            context.board.local_runs += -context.board.local_runs % self.settings.far_restart_period
        self.run = None
        context.lead.end(self.name)

    def _must_give_way(self, run: Run, context: Context) -> bool:
        has_had_its_block = run.trial_count >= self.settings.block_trials * len(run.axes)
        if has_had_its_block and not context.fits_full_model:
            return True
        best = context.archive.best
        is_due_elsewhere = context.best_needs_refining and best != run.centre
        return is_due_elsewhere and run.prefers(context.archive, best)

    def _due_survey(self, context: Context) -> Survey | None:
        """The survey, if its rounds are under way or should precede the next restart."""
        settings, board = self.settings, context.board
        if not context.fits_full_model or context.best_needs_refining:
            return None
        if self.survey and self.survey.rounds_left:
            return self.survey
        is_restart = context.archive.best in board.visited
        is_far = board.local_runs % settings.far_restart_period == 0
        if not is_restart or is_far or _due_neighbour(context):
            return None
        if self.survey is None or self.survey.radius < settings.survey_least_radius:
            self.survey = Survey.around(settings, context)
        self.survey.rounds_left = settings.survey_rounds
        return self.survey

    def _new_run(self, context: Context) -> Run | None:
        """From the best, or from a restart point if the best has had its run."""
        start, radius = context.archive.best, self.settings.initial_radius
        if context.fits_full_model and start in context.board.visited:
            start = _due_neighbour(context) or restart_point(context)
            radius = self.settings.restart_radius
        return self._run_from(context, start, radius)

    def _run_from(self, context: Context, start: int, radius: float) -> Run | None:
        number = context.board.local_runs
        context.board.local_runs += 1
        if not start:
            return None
        context.visit(start)
        if not (axes := context.axes_at(start)):
            return None
        if len(axes) > context.settings.most_axes:
            axes = axis_block(axes, number, context.settings.most_axes, context.seed)
        progress = Progress(self.settings, context.archive.best)
        return Run(self.settings, start, axes, radius, np.eye(len(axes)), progress)


def _due_neighbour(context: Context) -> int:
    """Every other restart is from another choice or integer, if there is one.

    It may be better than the best, once the real parameters have followed it.
    """
    return best_restart(context, context.hints.neighbours()) if context.board.local_runs % 2 else 0
