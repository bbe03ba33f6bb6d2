"""One run of the trust-region method, from a start to a local minimum.

The loop is that of Conn, Scheinberg and Vicente, "Introduction to Derivative-Free Optimization"
(2009), chapter 10: step to the model's minimum, and judge the step by its reduction ratio. After a
rejected step, improve the geometry of the points, and shrink the region only if that was sound.
It departs from the book in that the model is fitted to anyone's trials, and steps run in parallel.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.models.quadratic import Quadratic, fit_size
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.protocol import Attempt, Suggestions
from trisect_server.engine.searchers.subspace import Subspace
from trisect_server.engine.searchers.trust_region.fit import Models, Prior
from trisect_server.engine.searchers.trust_region.progress import Progress
from trisect_server.engine.searchers.trust_region.region import Region
from trisect_server.engine.searchers.trust_region.settings import TrustRegionSettings
from trisect_server.engine.searchers.trust_region.steps import Neighbourhood, Step


@dataclass(slots=True)
class PendingStep:
    trial: int
    # The run's centre and radius when the step was taken, and its length in those radii.
    centre: int
    radius: float
    length: float
    # 0 for a geometry step.
    predicted_reduction: float
    # The reduction that each of the models predicted.
    predictions: list[float]
    # Whether it is a geometry step that only keeps a further worker busy. Such a step says nothing
    # of the run's progress.
    is_spare: bool


@dataclass(slots=True)
class Run:
    settings: TrustRegionSettings
    centre: int
    axes: list[int]
    region: Region
    progress: Progress
    pending: list[PendingStep] = field(default_factory=list)
    # The length of a rejected step, until it is known whether to blame the model or the radius.
    rejected_length: float | None = None
    # Positive while the higher-order model has lately predicted better than the plain one.
    higher_order_advantage: float = 0.0
    trial_count: int = 0
    # Its trials less the spare ones. This is its age, however many workers there are.
    step_count: int = 0
    has_ended: bool = False

    def suggest(self, context: Context) -> Suggestions:
        self._take_results(context)
        # More trials at once than a model takes would be wasted.
        most_pending = fit_size(len(self.axes), self.settings.points_per_term)
        while not self.has_ended and len(self.pending) < most_pending:
            around = Neighbourhood(
                self.settings,
                Subspace(context, self.centre, self.axes),
                self.centre,
                context.archive.cost(self.centre),
                self.region.frame,
            )
            has_model = len(around.valued) >= len(self.axes)
            must_wait = bool(self._pending_steps if has_model else self.pending)
            rejected_length, self.rejected_length = self.rejected_length, None
            doubts_model = rejected_length is not None or not has_model
            if doubts_model and (yield from self._try(around, around.geometry_step())):
                return
            if rejected_length is not None:
                stagnation = self.progress.centres.count(self.centre)
                self.region.shrink_after_rejection(rejected_length, stagnation)
                self._check_region(context)
            elif (has_model and (yield from self._step(context, around))) or must_wait:
                return
            else:
                # There is no step to take, which counts as a rejected step of no length.
                self.rejected_length = 0.0

    def move_to(self, trial: int, context: Context) -> bool:
        """Takes another searcher's better trial as the centre if it is near, keeping the model."""
        offset = context.archive.x(trial) - context.archive.x(self.centre)
        z = np.linalg.lstsq(self.region.frame, offset[self.axes])[0]
        along_held_axes = np.delete(offset, [*self.axes, *context.idle_axes])
        is_near = bool(z @ z < self.settings.near_distance**2) and not along_held_axes.any()
        if is_near:
            self.centre = trial
        return is_near

    def _take_results(self, context: Context) -> None:
        archive = context.archive
        steps, self.pending = self.pending, []
        for step in steps:
            if not archive.is_pending(step.trial):
                self._judge(archive, step)
            elif archive.is_expected(step.trial):
                self.pending.append(step)
        self._keep_axes([i for i, axis in enumerate(self.axes) if axis not in context.idle_axes])
        self._check_region(context)
        self.has_ended |= self.progress.has_stalled(
            archive, self.centre, len(self.axes), self._pending_steps
        )

    def _judge(self, archive: Archive, step: PendingStep) -> None:
        cost = archive.cost(step.trial)
        reduction = archive.cost(step.centre) - cost
        has_failed = archive.has_value(step.centre) and not archive.has_value(step.trial)
        if has_failed:
            self._avoid_failure(archive, step)
        else:
            self._resize(step, reduction)
            self._compare_models(step, reduction)
        if cost < archive.cost(self.centre):
            self.centre = step.trial
        if not step.is_spare:
            outcome = None if has_failed else reduction
            self.progress.note(self.centre, outcome, step.predicted_reduction, len(self.axes))

    def _resize(self, step: PendingStep, reduction: float) -> None:
        """A step from an earlier centre may widen the region, but says too little to narrow it."""
        predicted, is_current = step.predicted_reduction, step.centre == self.centre
        if predicted and reduction > self.settings.accept_ratio * predicted:
            may_expand = reduction > self.settings.expand_ratio * predicted
            radius = self.region.radius_after_acceptance(step.radius, step.length, may_expand)
            self.region.radius = radius if is_current else max(radius, self.region.radius)
            self.rejected_length = None
        elif predicted and is_current:
            self.rejected_length = step.length

    def _avoid_failure(self, archive: Archive, step: PendingStep) -> None:
        if step.centre != self.centre:
            return
        if step.predicted_reduction:
            self.region.shrink_after_failure(step.radius)
        else:
            # The model needs a value along this direction, so the next geometry step stays closer.
            self.region.squeeze((archive.x(step.trial) - archive.x(step.centre))[self.axes])

    def _compare_models(self, step: PendingStep, reduction: float) -> None:
        errors = [abs(prediction - reduction) for prediction in step.predictions]
        if len(errors) == 2 and all(0 < error < math.inf for error in errors):
            limit, rate = self.settings.comparison_limit, self.settings.comparison_rate
            advantage = min(max(math.log(errors[0]) - math.log(errors[1]), -limit), limit)
            self.higher_order_advantage += rate * (advantage - self.higher_order_advantage)

    def _check_region(self, context: Context) -> None:
        """Holds the integers that the region is too small for, and ends if nothing is left."""
        subspace = Subspace(context, self.centre, self.axes)
        self.has_ended |= self.region.has_vanished
        if not subspace.integers:
            return
        spacing = subspace.integer_spacing(subspace.x(self.centre))
        is_free = self.region.extents >= self.settings.hold_integer_share * spacing
        kept = np.flatnonzero(is_free).tolist()
        self.has_ended |= not kept
        self._keep_axes(kept)

    def _keep_axes(self, kept: list[int]) -> None:
        """Holds all axes but those with these indices."""
        if 0 < len(kept) < len(self.axes):
            self.axes = [self.axes[index] for index in kept]
            self.region = self.region.section(kept)
            self.progress.centres = []

    def _step(self, context: Context, around: Neighbourhood) -> Attempt:
        """Steps to the model's minimum. Further workers try other radii, then sample near it."""
        settings, archive, models = self.settings, context.archive, self._fit(around)
        if models is None:
            self.has_ended = True
            return False
        model, steps = models.to_follow(self._trusts_higher_order), []
        is_saturated = sum(bool(step.predictions) for step in self.pending) >= settings.most_steps
        for radius in (1.0, settings.long_step, settings.short_step) if self.pending else (1.0,):
            steps.append(step := around.model_step(model, radius))
            reduction = self._reduction(model, step)
            is_interior = step.length < settings.interior_step * radius
            if is_interior and self.progress.has_converged(archive, self.centre, reduction):
                self.has_ended = not self._pending_steps
                return False
            is_useful = reduction > 0 and step.length > settings.shortest_step
            if is_saturated or not is_useful or around.is_near_pending(step):
                continue
            orders = (False, True) if models.has_higher_order else (False,)
            predictions = [self._reduction(models.to_follow(each), step) for each in orders]
            if (yield from self._try(around, step, reduction, predictions)):
                self.region.reshape(step.z)
                return True
        # Spare points alone must not keep a run from shrinking its region.
        if not self._pending_steps and not (self.pending and is_useful):
            return False
        random = np.random.default_rng([context.seed, self.trial_count])
        return (yield from self._try(around, around.step_beside(steps[0], random)))

    def _fit(self, around: Neighbourhood) -> Models | None:
        """The models, in multiples of the region's `cost_scale`. There are none on a plateau."""
        differences = around.differences[around.valued]
        nearest = differences[: fit_size(len(self.axes), self.settings.points_per_term)]
        scale = float(np.abs(nearest).max())
        if not scale:
            return None
        prior = Prior(self.region.last_hessian(scale), self.region.parameter_directions)
        models = Models(self.settings, around.z[around.valued], differences / scale, prior)
        self.region.remember(models.fitted(self._trusts_higher_order).hessian, scale)
        return models

    def _reduction(self, model: Quadratic, step: Step) -> float:
        return -model.at(step.z) * self.region.cost_scale

    @property
    def _pending_steps(self) -> int:
        return sum(not step.is_spare for step in self.pending)

    @property
    def _trusts_higher_order(self) -> bool:
        return self.higher_order_advantage > 0

    def _try(
        self,
        around: Neighbourhood,
        step: Step | None,
        reduction: float = 0.0,
        predictions: Sequence[float] = (),
    ) -> Attempt:
        """A geometry step predicts no `reduction`."""
        if step is None:
            return False
        trial, is_new = yield around.subspace.full(step.x)
        if is_new:
            radius, is_spare = self.region.radius, bool(self.pending) and not predictions
            self.pending.append(
                PendingStep(
                    trial, self.centre, radius, step.length, reduction, [*predictions], is_spare
                )
            )
            self.trial_count += 1
            self.step_count += not is_spare
        return is_new
