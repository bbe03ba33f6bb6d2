"""One run of trust-region SQP on models, from a start to a local minimum under the constraints.

The loop is that of Powell's COBYLA (1994) and of COBYQA (Ragonneau, 2022). The centre may be
infeasible, since steps are judged by a merit function. The reported best never is.
"""

from dataclasses import dataclass, field

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.models.geometry import is_too_elongated
from trisect_server.engine.models.quadratic import sphering
from trisect_server.engine.numerics import Array
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.protocol import Attempt, Suggestions
from trisect_server.engine.searchers.sqp.merit import Merit
from trisect_server.engine.searchers.sqp.progress import Progress, standing_of
from trisect_server.engine.searchers.sqp.settings import SqpSettings
from trisect_server.engine.searchers.sqp.subproblem import Solution, Subproblem
from trisect_server.engine.searchers.stepping.frame import INTERIOR, Frame
from trisect_server.engine.searchers.stepping.neighbourhood import Neighbourhood, is_barred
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
    # The region's principal directions and their relative lengths, (k, k), of determinant 1.
    shape: Array
    progress: Progress
    # That of the latest step. It also judges geometry steps and other searchers' trials.
    merit: Merit | None = None
    pending: list[PendingStep] = field(default_factory=list)
    # The length of a rejected step, until it is known whether to blame the model or the radius.
    rejected_length: float | None = None
    trial_count: int = 0
    has_ended: bool = False

    def suggest(self, context: Context) -> Suggestions:
        self._take_results(context)
        while not self.has_ended and len(self.pending) < 2 * len(self.axes) + 4:
            frame = Frame(self.settings, context, self.centre, self.axes, self.radius, self.shape)
            if not frame.tangents.size:
                self.has_ended = True
                return
            around = Neighbourhood(self.settings, context.archive, frame, self.centre)
            rejected_length, self.rejected_length = self.rejected_length, None
            lacks_points = not around.spans_every_direction
            doubts_model = rejected_length is not None or lacks_points
            if doubts_model and (yield from self._try(frame, around.geometry_step())):
                return
            if rejected_length is not None:
                self._shrink(context, rejected_length)
                continue
            if around.has_enough_points and (yield from self._step(context.archive, frame, around)):
                return
            if self.pending or (lacks_points and around.awaits_points(context.archive)):
                return
            # There is no step to take, which counts as a rejected step of no length.
            self.rejected_length = 0.0

    def prefers(self, archive: Archive, trial: int, merit: Merit | None = None) -> bool:
        """Whether a trial would be a better centre."""
        if not archive.has_value(trial):
            return False
        merit = merit or self.merit
        if merit is None:
            return archive.rank(trial) < archive.rank(self.centre)
        if (was_barred := is_barred(archive, self.centre)) != is_barred(archive, trial):
            return was_barred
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
        # A new best may come from a trial that was handed out before the run began.
        if archive.best != self.progress.earlier_best and self.prefers(archive, archive.best):
            self.centre = archive.best
        self._check_region(context)
        if self.progress.has_stalled(archive, self.merit, len(self.axes)):
            self._end_or_return(archive)

    def _end_or_return(self, archive: Archive) -> None:
        """The merit can lead the centre away from a best that the run found. It then goes back."""
        if archive.best == self.progress.earlier_best:
            self.has_ended = True
        else:
            self.centre, self.progress = archive.best, Progress(self.settings, archive.best)

    def _judge(self, archive: Archive, step: PendingStep) -> None:
        has_failed = not archive.has_value(step.trial) or (
            is_barred(archive, step.trial) and not is_barred(archive, self.centre)
        )
        if has_failed and step.centre == self.centre:
            self.radius = min(self.radius, step.radius * self.settings.failed_shrink_factor)
        elif step.merit and not has_failed and archive.has_value(step.centre):
            before, after = (step.merit.of_trial(archive, i) for i in (step.centre, step.trial))
            self._resize(step, (before - after) / step.predicted_reduction)
        if self.prefers(archive, step.trial, step.merit if step.centre == self.centre else None):
            self.centre = step.trial
        self.progress.note_centre(self.centre, len(self.axes))

    def _resize(self, step: PendingStep, ratio: float) -> None:
        """A step from an earlier centre may only widen the region, and only if that stopped it."""
        settings, is_current = self.settings, step.centre == self.centre
        self.progress.note_ratio(ratio)
        if ratio > settings.accept_ratio:
            growth = settings.expand_factor if ratio > settings.expand_ratio else 1.0
            share = max(growth * step.length, settings.accepted_least_share)
            radius = min(step.radius * share, settings.max_radius)
            if is_current or (radius > self.radius and step.length > INTERIOR):
                self.radius = radius
            self.rejected_length = None
        elif is_current:
            self.rejected_length = step.length

    def _shrink(self, context: Context, rejected_length: float) -> None:
        most, least = self.settings.shrink_factor, self.settings.least_shrink_factor
        self.radius *= max(min(most, rejected_length), least)
        self._check_region(context)

    def _check_region(self, context: Context) -> None:
        """Holds the integers that the region is too small for, and ends if nothing is left."""
        subspace = Subspace(context, self.centre, self.axes)
        spacing = subspace.integer_spacing(subspace.x(self.centre))
        is_free = self.radius >= self.settings.hold_integer_share * spacing
        self.has_ended |= self.radius < _SMALLEST_RADIUS or not is_free.any()
        if is_free.any():
            self.axes = [axis for axis, is_kept in zip(self.axes, is_free, strict=True) if is_kept]
            self.shape = self.shape[np.ix_(is_free, is_free)]

    def _step(self, archive: Archive, frame: Frame, around: Neighbourhood) -> Attempt:
        """Steps to the models' optimum. Further workers try other radii, then sample near it."""
        settings, solutions = self.settings, []
        subproblem = Subproblem(settings, archive, frame, around, self.merit)
        for radius in (1.0, settings.long_step, settings.short_step) if self.pending else (1.0,):
            solutions.append(solution := subproblem.solve(radius))
            if self._stops_at(archive, solution):
                return False
            if not solution.predicted_reduction > 0 or around.is_near_pending(solution.z):
                continue
            if (yield from self._try(frame, solution.z, solution)):
                self._reshape(frame, solution)
                if radius == 1 and len(self.pending) > 1:
                    # Its result will come from an old centre, too late to narrow the region.
                    share = settings.parallel_reach * float(np.abs(solution.z).max())
                    self.radius *= min(max(share, settings.parallel_least_share), 1.0)
                return True
        return bool(self.pending) and (
            yield from self._try(frame, around.step_beside(solutions[0].z))
        )

    def _stops_at(self, archive: Archive, solution: Solution) -> bool:
        """Whether the run has converged. It ends, unless a pending step may yet say otherwise."""
        standing, promised = standing_of(archive, self.centre, self.merit), solution.promised
        if promised is None or not self.progress.has_converged(archive, standing, promised):
            return False
        if not self.pending:
            if self.centre != archive.best and standing > archive.rank(archive.best):
                self._end_or_return(archive)
            else:
                self.has_ended = True
        return True

    def _reshape(self, frame: Frame, solution: Solution) -> None:
        """Narrows the region where the Lagrangian bends most. Integers keep their own axes."""
        real = [i for i in range(len(self.axes)) if i not in frame.subspace.integers]
        if len(real) < 2:
            return
        block = np.ix_(real, real)
        curvatures, axes = np.linalg.eigh(solution.hessian[block])
        sizes = np.abs(curvatures) + self.settings.curvature_floor * solution.predicted_reduction
        shape = self.shape[block] @ sphering((axes * sizes) @ axes.T, self.settings.shaping_rate)
        if not is_too_elongated(shape):
            self.shape[block] = shape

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
