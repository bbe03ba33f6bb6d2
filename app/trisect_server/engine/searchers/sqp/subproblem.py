"""The step that is best on one iteration's models, and the merit by which to judge it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.numerics import TINY, Array
from trisect_server.engine.searchers.sqp.merit import Lagrangian, Merit
from trisect_server.engine.searchers.sqp.settings import SqpSettings
from trisect_server.engine.searchers.stepping.frame import INTERIOR, Frame
from trisect_server.engine.searchers.stepping.local_models import LocalModels, Step
from trisect_server.engine.searchers.stepping.neighbourhood import Neighbourhood

# SLSQP's first step is as long as the gradient. If the Lagrangian gains less than this, the solver
# may have stopped in the models' rounding errors, so it goes on with the cost magnified.
_FAINT_GAIN, _MAGNIFICATION = 1e-6, 1e4


class Solution(NamedTuple):
    z: Array
    merit: Merit
    predicted_reduction: float
    # The reduction of the cost in its own units, if the models' optimum lies inside the region.
    promised: float | None
    # Of the Lagrangian, (k, k).
    hessian: Array


class Subproblem:
    """Minimizes the modelled cost subject to the modelled constraints, within the trust region."""

    def __init__(
        self,
        settings: SqpSettings,
        archive: Archive,
        frame: Frame,
        around: Neighbourhood,
        last: Merit | None = None,
    ) -> None:
        self._settings, self._size = settings, len(frame.centre)
        conditions = around.modelled_conditions
        prices = last.prices(len(archive.conditions))[conditions] if last else None
        self._models = models = LocalModels(settings, archive, frame, around, prices)
        self._merit = Merit(conditions, around.centre_outputs, models.bends, models.slopes)

    def solve(self, radius: float) -> Solution:
        models, low, high = self._models, np.full(self._size, -radius), np.full(self._size, radius)
        optimum = models.minimize(_the_cost, np.zeros(self._size), low, high)
        if abs(self._lagrangian_gain(*optimum)) < _FAINT_GAIN:
            optimum = models.minimize(_the_cost, optimum.z, low, high, _MAGNIFICATION)
        step = models.step_to(optimum, _the_cost, low, high)
        merit, is_interior = self._judge_of(step), np.abs(step.z).max() < INTERIOR * radius
        return Solution(
            step.z,
            merit,
            self._reduction(merit, step.z),
            -float(step.ideal[0] * models.slopes[0]) if is_interior else None,
            np.tensordot(np.append(1.0, step.multipliers), models.hessians, 1),
        )

    def _judge_of(self, step: Step) -> Merit:
        """The merit for a step, with a penalty under which the step is a descent."""
        settings, (z, multipliers, _, meets_limits) = self._settings, step
        before, after = self._models.at_centre, self._models.predict(z)[0]
        total = min(float(multipliers.sum()), settings.slack_penalty)
        if meets_limits:
            length, gain = np.abs(z).max() + TINY, self._lagrangian_gain(z, multipliers)
            penalty = settings.smooth_penalty_share * max(total, settings.least_penalty) / length
            if gain > 0 and np.count_nonzero(multipliers) < len(z):
                penalty = min(penalty, settings.smooth_penalty_gain * gain / (length**2 + TINY))
            targets = np.where(multipliers > 0, after[1:], np.maximum(after[1:], 0.0))
            merit = replace(
                self._merit, penalty=penalty, lagrangian=Lagrangian(multipliers, targets)
            )
            if self._reduction(merit, z) > 0:
                return merit
        penalty = max(settings.penalty_factor * total, settings.least_penalty)
        repaired = float(before[1:].max(initial=0.0) - after[1:].max(initial=0.0))
        if repaired > 0:  # as in Powell's COBYLA
            penalty = max(penalty, min(2 * after[0] / repaired, 1e3 * settings.slack_penalty))
        return replace(self._merit, penalty=penalty)

    def _lagrangian_gain(self, z: Array, multipliers: Array) -> float:
        changes = self._models.at_centre - self._models.predict(z)[0]
        return float(changes[0] + multipliers @ changes[1:])

    def _reduction(self, merit: Merit, z: Array) -> float:
        return merit.of_scaled(self._models.at_centre) - merit.of_scaled(self._models.predict(z)[0])


def _the_cost(costs: Array) -> tuple[float, Array]:
    return float(costs[0]), np.ones(1)
