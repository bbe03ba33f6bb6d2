"""When a coordinate search begins, and how much it deserves."""

import math
from dataclasses import dataclass, field

from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.coordinate.run import Run
from trisect_server.engine.searchers.coordinate.settings import CoordinateSettings
from trisect_server.engine.searchers.protocol import Searcher, Suggestions


@dataclass
class CoordinateSearcher(Searcher):
    name = "coordinate"

    settings: CoordinateSettings = field(default_factory=CoordinateSettings)
    run: Run | None = None
    # The anchor of the latest run, or 0 before the first.
    last_anchor: int = 0
    # Whether any run has tested separability, or has failed.
    has_tested: bool = False

    def update(self, context: Context) -> None:
        context.hints.line_points = self._line_points
        if (run := self.run) and not run.has_ended:
            run.finish_round(context.archive)
            self.has_tested |= run.has_tested_separability
        context.is_lead_suspended |= bool(self._earned_weight(context))

    def weight(self, context: Context) -> float:
        if not context.fits_full_model:
            return 0.0
        if not self.has_tested and context.age > self.settings.test_trials:
            return math.inf
        weight = self.settings.smooth_share * (context.smooth_weight + 1)
        if context.leader == context.refiner:
            return weight / self.settings.following_divisor
        return max(weight, context.unit_weight * self._earned_weight(context))

    def suggest(self, context: Context) -> Suggestions:
        self._move_to_best(context)
        if run := self.run:
            yield from run.suggest(context)
            if run.has_ended:
                self.end_run(context)

    def end_run(self, context: Context) -> None:
        self.run, self.has_tested = None, True

    def _earned_weight(self, context: Context) -> float:
        """In unit weights. It is 0 unless the run is productive, or scans around the best."""
        run, settings = self.run, self.settings
        if run is None:
            return 0.0
        if run.is_productive:
            return settings.productive_weight
        is_scan = run.is_smooth and run.points_per_line <= settings.scan_points
        return settings.scan_weight if is_scan and context.archive.is_at_best(run.anchor) else 0.0

    def _move_to_best(self, context: Context) -> None:
        """Once the trust region has converged on a new best, lines through that are worth more."""
        archive, lead = context.archive, context.lead
        has_converged = lead.finder == context.refiner and lead.has_ended
        if self.last_anchor and archive.is_at_best(self.last_anchor):
            return
        if self.run is None or (has_converged and not self.run.is_productive):
            self.last_anchor = archive.best
            is_smooth = has_converged and context.board.success > 1
            axes = context.axes_at(archive.best)
            self.run = Run.through(self.settings, archive.best, axes, is_smooth) if axes else None

    def _line_points(self) -> list[int]:
        lines = self.run.lines if self.run else []
        return [trial for line in lines for trial in line[: self.settings.restart_points]]
