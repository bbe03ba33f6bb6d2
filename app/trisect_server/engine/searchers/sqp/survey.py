"""Looks past ripples and shallow local minima, by fitting the trend of samples that lie far apart.

It is the successive response surface method of Stander and Craig, "On the Robustness of a Simple
Domain Reduction Scheme for Simulation-Based Optimization" (2002). Each round samples a region,
moves to the optimum of the trend, and narrows the region.
"""

from dataclasses import dataclass

import numpy as np

from trisect_server.engine.numerics import Array
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.protocol import Suggestions
from trisect_server.engine.searchers.sqp.settings import SqpSettings
from trisect_server.engine.searchers.sqp.subproblem import Subproblem
from trisect_server.engine.searchers.stepping.frame import Frame
from trisect_server.engine.searchers.stepping.neighbourhood import Neighbourhood, is_barred


@dataclass(slots=True)
class Survey:
    settings: SqpSettings
    centre: int
    radius: float
    samples_left: int
    # Until a run starts from its centre.
    rounds_left: int = 0
    # The trial at the trend's optimum while it is pending, or 0.
    step: int = 0

    @classmethod
    def around(cls, settings: SqpSettings, context: Context) -> "Survey":
        samples = round(2 * settings.survey_samples * len(context.axes))
        return cls(settings, context.archive.best, settings.survey_radius, samples)

    def suggest(self, context: Context) -> Suggestions:
        archive, axes = context.archive, context.axes
        if not archive.has_value(self.centre):  # it has turned out to be a penalty
            self.centre = archive.best
        if self.step and not archive.is_expected(self.step):
            self._end_round(context)
        while self.rounds_left:
            frame = Frame(self.settings, context, self.centre, axes, self.radius, np.eye(len(axes)))
            if self.samples_left or self.step:
                self.samples_left = max(self.samples_left - 1, 0)
                yield frame.subspace.full(self._sample(context, frame))
                return
            if (z := self._optimum(context, frame)) is not None:
                self.step, is_new = yield frame.subspace.full(frame.x(z))
                if is_new:
                    return
            self._end_round(context)

    def _sample(self, context: Context, frame: Frame) -> Array:
        latest_trial = int(context.archive.observations.ids.max())
        low, high = (np.clip(frame.centre + side * self.radius, 0.0, 1.0) for side in (-1, 1))
        return np.random.default_rng([context.seed, latest_trial]).uniform(low, high)

    def _optimum(self, context: Context, frame: Frame) -> Array | None:
        settings = self.settings
        around = Neighbourhood(settings, context.archive, frame, self.centre, is_coarse=True)
        if not (frame.tangents.size and around.has_enough_points):
            return None
        return Subproblem(settings, context.archive, frame, around).solve(1.0).z

    def _end_round(self, context: Context) -> None:
        # One value on a ripple says little, so the step is taken even if it came out worse.
        archive = context.archive
        if self.step and archive.has_value(self.step) and not is_barred(archive, self.step):
            self.centre = self.step
        self.step = 0
        self.radius *= self.settings.survey_shrink_factor
        self.rounds_left = max(self.rounds_left - 1, 0)
        self.samples_left = round(self.settings.survey_samples * (len(context.axes) + 1))
