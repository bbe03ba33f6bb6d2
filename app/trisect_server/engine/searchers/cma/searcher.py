"""When a CMA-ES run begins, and from where. Each restart doubles the population, as in IPOP."""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from trisect_server.engine.numerics import Array
from trisect_server.engine.searchers.cma.distribution import Distribution
from trisect_server.engine.searchers.cma.run import Run
from trisect_server.engine.searchers.cma.settings import CmaSettings
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.protocol import Searcher, Suggestions
from trisect_server.engine.searchers.restarts import restart_point


@dataclass
class CmaSearcher(Searcher):
    name = "cma"

    settings: CmaSettings = field(default_factory=CmaSettings)
    run: Run | None = None
    run_count: int = 0

    def lead_patience(self) -> float:
        return self.settings.lead_patience

    def update(self, context: Context) -> None:
        context.hints.valley_frame = partial(self._valley_frame, context)

    def weight(self, context: Context) -> float:
        if not context.fits_full_model:
            return 0.0
        if context.leader == self.name:
            return context.unit_weight * self.settings.lead_weight
        return context.sampling_weight

    def suggest(self, context: Context) -> Suggestions:
        self.run = self.run or self._new_run(context)
        if run := self.run:
            yield from run.suggest(context)
            if run.has_ended:
                self.end_run(context)

    def end_run(self, context: Context) -> None:
        self.run = None
        context.lead.end(self.name)

    def _new_run(self, context: Context) -> Run | None:
        settings, restarts = self.settings, self.run_count
        start = (restart_point(context) if restarts else 0) or context.archive.best
        if not (axes := context.axes_at(start)):
            return None
        self.run_count += 1
        distribution = Distribution.around(settings, context.archive.x(start)[axes])
        seed = int(np.random.default_rng([context.seed, restarts]).integers(2**31))
        # Equation 48 of Hansen's tutorial, made even for mirrored pairs.
        pairs = round(settings.population_factor * (4 + 3 * math.log(len(axes))) / 2)
        population = min(2 * pairs << min(restarts, 8), settings.max_population)
        return Run(settings, start, axes, seed, population, distribution)

    def _valley_frame(self, context: Context) -> Array | None:
        """If this run found the best, its distribution has the shape of the valley there."""
        run, axes = self.run, context.axes_at(context.archive.best)
        if run and context.lead.finder == self.name and run.axes == axes:
            return run.distribution.frame
        return None
