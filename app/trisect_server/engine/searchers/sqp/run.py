"""One run of trust-region SQP on models, from a start to a local minimum under the constraints.

The loop is that of Powell's COBYLA (1994) and of COBYQA (Ragonneau, 2022). The centre may be
infeasible, since steps are judged by an exact penalty. The reported best never is.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.numerics import Array
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.protocol import Attempt, Suggestions
from trisect_server.engine.searchers.sqp.frame import Frame
from trisect_server.engine.searchers.sqp.merit import Merit
from trisect_server.engine.searchers.sqp.neighbourhood import Neighbourhood, pass_fail_conditions
from trisect_server.engine.searchers.sqp.settings import SqpSettings
from trisect_server.engine.searchers.sqp.subproblem import Solution, Subproblem
from trisect_server.engine.searchers.subspace import Subspace

# In the unit cube. A smaller region is lost in rounding.
_SMALLEST_RADIUS = 1e-12


@dataclass(slots=True)
class PendingStep:
    trial: int
    # The run's centre and radius when the step was taken, and its length in those radii.
    centre: int
    radius: float
    length: float
    # As a multiple of the merit's slope over one radius. It is 0 for a geometry step.
    predicted_reduction: float = 0.0
    merit: Merit | None = None


@dataclass(slots=True)
class Run:
    settings: SqpSettings
    centre: int
    axes: list[int]
    radius: float
    # That of the latest step. It also judges geometry steps and other searchers' trials.
    merit: Merit | None = None
    pending: list[PendingStep] = field(default_factory=list)
    # The length of a rejected step, until it is known whether to blame the model or the radius.
    rejected_length: float | None = None
    # The centre after each of the latest results.
    centres: list[int] = field(default_factory=list)
    # Whether the last step gained about what was predicted.
    is_confirmed: bool = False
    trial_count: int = 0
    has_ended: bool = False

    def suggest(self, context: Context) -> Suggestions:
        self._take_results(context)
        while not self.has_ended and len(self.pending) < 2 * len(self.axes) + 4:
            frame = Frame(self.settings, context, self.centre, self.axes, self.radius)
            if not frame.tangents.size:
                self.has_ended = True
                return
            around = Neighbourhood(self.settings, context.archive, frame, self.centre)
            rejected_length, self.rejected_length = self.rejected_length, None
            doubts_model = rejected_length is not None or not around.has_enough_points
            if doubts_model and (yield from self._try(frame, around.geometry_step())):
                return
            if rejected_length is not None:
                self._shrink(context, rejected_length)
            elif (
                around.has_enough_points and (yield from self._step(context.archive, frame, around))
            ) or self.pending:
                return
            else:
                # There is no step to take, which counts as a rejected step of no length.
                self.rejected_length = 0.0

    def prefers(self, archive: Archive, trial: int, merit: Merit | None = None) -> bool:
        """Whether a trial would be a better centre."""
        if not archive.has_value(trial):
            return False
        merit = merit or self.merit
        is_barred, was_barred = (_is_barred(archive, each) for each in (trial, self.centre))
        if merit is None or is_barred != was_barred:
            return archive.rank(trial) < archive.rank(self.centre) if merit is None else was_barred
        return merit.of_trial(archive, trial) < merit.of_trial(archive, self.centre)

    def _take_results(self, context: Context) -> None:
        archive = context.archive
        if not archive.has_value(self.centre):  # it has turned out to be a penalty
            self.has_ended = True
            return
        steps, self.pending = self.pending, []
        for step in steps:
            if not archive.is_pending(step.trial):
                self._judge(archive, step)
            elif archive.is_expected(step.trial):
                self.pending.append(step)
        self._check_region(context)
        self.has_ended |= self._has_stalled(archive)

    def _judge(self, archive: Archive, step: PendingStep) -> None:
        is_barred = not archive.has_value(step.trial) or (
            _is_barred(archive, step.trial) and not _is_barred(archive, self.centre)
        )
        if is_barred and step.centre == self.centre:
            self.radius = min(self.radius, step.radius * self.settings.failed_shrink_factor)
        elif step.merit and not is_barred and archive.has_value(step.centre):
            reduction = step.merit.of_trial(archive, step.centre) - step.merit.of_trial(
                archive, step.trial
            )
            self._resize(step, reduction / step.predicted_reduction)
        if self.prefers(archive, step.trial, step.merit if step.centre == self.centre else None):
            self.centre = step.trial
        self.centres = [*self.centres[-2 * self._stall_window :], self.centre]

    def _resize(self, step: PendingStep, ratio: float) -> None:
        """A step from an earlier centre may widen the region, but says too little to narrow it."""
        settings, is_current = self.settings, step.centre == self.centre
        self.is_confirmed = 0.4 < ratio < 2.5
        if ratio > settings.accept_ratio:
            wanted = step.length * (
                settings.expand_factor if ratio > settings.expand_ratio else 1.0
            )
            radius = min(
                step.radius * max(wanted, settings.accepted_least_share), settings.max_radius
            )
            self.radius = radius if is_current else max(radius, self.radius)
            self.rejected_length = None
        elif is_current:
            self.rejected_length = step.length

    def _shrink(self, context: Context, rejected_length: float) -> None:
        self.radius *= max(min(self.settings.shrink_factor, rejected_length), 0.1)
        self._check_region(context)

    def _check_region(self, context: Context) -> None:
        """Holds the integers that the region is too small for, and ends if nothing is left."""
        subspace = Subspace(context, self.centre, self.axes)
        spacing = subspace.integer_spacing(subspace.x(self.centre))
        is_free = self.radius >= self.settings.hold_integer_share * spacing
        self.has_ended |= self.radius < _SMALLEST_RADIUS or not is_free.any()
        if is_free.any():
            self.axes = [axis for axis, is_kept in zip(self.axes, is_free, strict=True) if is_kept]

    def _step(self, archive: Archive, frame: Frame, around: Neighbourhood) -> Attempt:
        """Steps to the models' optimum. Further workers try other radii, then sample near it."""
        settings, subproblem = self.settings, Subproblem(self.settings, archive, frame, around)
        solutions = []
        for radius in (1.0, settings.long_step, settings.short_step) if self.pending else (1.0,):
            solutions.append(solution := subproblem.solve(radius))
            is_interior = np.abs(solution.z).max() < 0.7 * radius
            if is_interior and self._has_converged(archive, solution):
                self.has_ended = not self.pending
                return False
            if not solution.predicted_reduction > 0 or around.is_near_pending(solution.z):
                continue
            if (yield from self._try(frame, solution.z, solution)):
                return True
        return bool(self.pending) and (
            yield from self._try(frame, around.step_beside(solutions[0].z))
        )

    def _try(self, frame: Frame, z: Array | None, solution: Solution | None = None) -> Attempt:
        if z is None:
            return False
        trial, is_new = yield frame.subspace.full(frame.x(z))
        if is_new:
            step = PendingStep(trial, self.centre, self.radius, float(np.abs(z).max()))
            if solution:
                step.predicted_reduction = solution.predicted_reduction
                step.merit = self.merit = solution.merit
            self.pending.append(step)
            self.trial_count += 1
        return is_new

    def _has_converged(self, archive: Archive, solution: Solution) -> bool:
        violation, cost = archive.rank(self.centre)
        best_violation, best_cost = archive.rank(archive.best)
        if not self.is_confirmed or best_violation or (violation and cost < best_cost):
            return False
        negligible = self.settings.converged_share * (cost - best_cost)
        negligible += self.settings.cost_tolerance * abs(cost)
        return abs(solution.predicted_cost_reduction) < negligible

    def _has_stalled(self, archive: Archive) -> bool:
        """Whether its latest trials have reduced neither the violation nor the cost by much."""
        (violation, cost), (best_violation, best_cost) = map(
            archive.rank, (self.centre, archive.best)
        )
        is_behind = (violation > best_violation > 0) or (not best_violation and cost > best_cost)
        window = self._stall_window * (1 if is_behind else 2)
        if len(self.centres) <= window:
            return False
        old_violation, old_cost = archive.rank(self.centres[-window - 1])
        share = self.settings.stall_share
        if old_violation - violation > share * violation:
            return False
        if best_violation:
            return True
        return not old_cost - cost > share * abs(cost - best_cost) + 4 * math.ulp(cost)

    @property
    def _stall_window(self) -> int:
        return 2 * len(self.axes) + 6


def _is_barred(archive: Archive, trial: int) -> bool:
    """Whether it breaks a pass-or-fail constraint."""
    return bool((archive.residuals(trial)[pass_fail_conditions(archive.observations)] > 0).any())
