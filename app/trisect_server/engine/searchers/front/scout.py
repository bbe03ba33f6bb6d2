"""Descends from a trial that is not on the front, to see whether its basin holds a part of it.

Steps from the members alone would never leave their basins, nor their choices. The starts are
picked as in Preuss, "Niching the CMA-ES via Nearest-Better Clustering" (2010).
"""

from dataclasses import dataclass

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.numerics import Array, squared_lengths
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.front.gaps import ScaledFront
from trisect_server.engine.searchers.front.settings import FrontSettings
from trisect_server.engine.searchers.front.step import descend
from trisect_server.engine.searchers.stepping.frame import Frame
from trisect_server.engine.searchers.stepping.local_models import LocalModels
from trisect_server.engine.searchers.stepping.neighbourhood import Neighbourhood

# In the unit cube. A start this near a better trial has no basin of its own.
_LEAST_ISOLATION = 1e-3
# In distances, the axes of choices are stretched by this, since no choice is near another.
_CHOICE_STRETCH = 1e3


@dataclass(slots=True)
class Scout:
    """A trust-region descent on a weighted sum of the costs, with one trial in flight."""

    settings: FrontSettings
    centre: int
    radius: float
    # Of the costs in their own units, (m,). With them the front's extent is about 1.
    weights: Array
    # The centre when progress was last checked, and how many trials it has had since.
    checked_centre: int
    trial_count: int = 0
    # The one in flight, or 0.
    trial: int = 0
    # That trial's distance in the cube, and its predicted gain. Both are 0 for a geometry step.
    length: float = 0.0
    predicted: float = 0.0
    doubts_model: bool = False

    def next_point(self, context: Context) -> Array | None:
        settings, archive = self.settings, context.archive
        axes = context.axes_at(self.centre)
        if not (axes and archive.has_value(self.centre)):
            return None
        frame = Frame(settings, context, self.centre, axes, self.radius, np.eye(len(axes)))
        if not frame.tangents.size:
            return None
        around = Neighbourhood(settings, archive, frame, self.centre, cost_count=len(self.weights))
        needs_points = self.doubts_model or not around.spans_every_direction
        z = around.geometry_step() if needs_points else None
        self.doubts_model, self.length, self.predicted = False, 0.0, 0.0
        if z is None and around.has_enough_points:
            z, costs = descend(LocalModels(settings, archive, frame, around), self.weights)
            self.length = float(np.abs(z).max()) * self.radius
            self.predicted = self._sum(archive, self.centre) - float(self.weights @ costs)
        return None if z is None else frame.subspace.full(frame.x(z))

    def learn(self, archive: Archive) -> None:
        """From its trial, which is no longer expected."""
        settings, trial, self.trial = self.settings, self.trial, 0
        self.trial_count += 1
        is_better = self._merit(archive, trial) < self._merit(archive, self.centre)
        if self.length and is_better:
            gain = self._sum(archive, self.centre) - self._sum(archive, trial)
            is_as_predicted = gain > settings.scout_expand_ratio * self.predicted
            wanted = self.length * (settings.expand_factor if is_as_predicted else 1.0)
            least = settings.accepted_least_share * self.radius
            self.radius = min(max(wanted, least), settings.max_radius)
        elif self.length:
            least = settings.scout_least_shrink_factor * self.radius
            self.radius = max(settings.scout_shrink_factor * self.length, least)
            self.doubts_model = True
        if is_better:
            self.centre = trial

    def has_stalled(self, context: Context) -> bool:
        """Whether it has lately gained too little, for how far it lies behind the front."""
        settings, archive = self.settings, context.archive
        if self.trial_count < settings.scout_window * len(context.axes) + 2:
            return False
        old_violation, old_sum = self._merit(archive, self.checked_centre)
        violation, new_sum = self._merit(archive, self.centre)
        self.checked_centre, self.trial_count = self.centre, 0
        if old_violation:
            return violation > old_violation / 2
        lag = new_sum - float((archive.front.costs @ self.weights).min())
        return old_sum - new_sum < max(settings.scout_pace * lag, settings.scout_least_gain)

    def has_merged(self, archive: Archive) -> bool:
        """Whether it has come near a member that is ahead of it, and so only follows it."""
        trials, (ids, costs) = archive.observations, archive.front
        ahead = ids[costs @ self.weights < self._sum(archive, self.centre)]
        others = trials.x[np.isin(trials.ids, ahead)]
        nearest = distances(archive, archive.x(self.centre)[None], others).min(initial=np.inf)
        return bool(nearest < self.settings.scout_merge_distance * self.radius)

    def _sum(self, archive: Archive, trial: int) -> float:
        return float(self.weights @ archive.costs(trial))

    def _merit(self, archive: Archive, trial: int) -> tuple[float, float]:
        """The violation, then the weighted sum."""
        if not archive.has_value(trial):
            return np.inf, np.inf
        return archive.rank(trial)[0], self._sum(archive, trial)


def new_scout(
    settings: FrontSettings, context: Context, front: ScaledFront, random: np.random.Generator
) -> Scout | None:
    """From a trial that is near the front in its costs, but far from all better ones in the box."""
    archive = context.archive
    trials = archive.observations.rows(np.flatnonzero(np.isfinite(archive.observations.costs)))
    shares = random.dirichlet(np.full(len(front.units), 0.5)) + settings.scout_least_weight
    sums = front.scaled(np.column_stack([trials.costs, trials.other_costs])) @ shares
    lags = np.abs(sums - (front.scaled(archive.front.costs) @ shares).min())
    lags += settings.infeasible_lag * (trials.residuals > 0).any(axis=1)
    is_taken = np.isin(trials.ids, np.append(front.ids, context.board.visited))
    is_rival = (lags < lags[:, None]) | is_taken
    isolations = distances(archive, trials.x, trials.x).min(axis=1, where=is_rival, initial=1.0)
    best = int(np.nan_to_num(isolations / (lags + settings.least_lag)).argmax())
    if isolations[best] < _LEAST_ISOLATION:
        return None
    start = int(trials.ids[best])
    context.visit(start)
    radius = min(settings.scout_radius * float(isolations[best]), settings.initial_radius)
    return Scout(settings, start, radius, shares / front.units, start)


def distances(archive: Archive, x: Array, others: Array) -> Array:
    """From each position (a, n) to each other (b, n), as the root mean square: (a, b)."""
    x, others = (each * np.where(archive.is_choice, _CHOICE_STRETCH, 1.0) for each in (x, others))
    squares = squared_lengths(x)[:, None] + squared_lengths(others) - 2 * x @ others.T
    per_axis: Array = np.sqrt(squares.clip(0.0) / x.shape[1])
    return per_axis
