"""One run of CMA-ES. It evaluates only as many offspring as a surrogate needs to rank the rest.

After Hansen, "A Global Surrogate Assisted CMA-ES" (GECCO 2019), known as lq-CMA-ES.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.models.quadratic import minimize_in_ball, sphering
from trisect_server.engine.numerics import Array, Indices
from trisect_server.engine.searchers.cma.distribution import Distribution
from trisect_server.engine.searchers.cma.settings import CmaSettings
from trisect_server.engine.searchers.cma.surrogate import Surrogate
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.protocol import Suggestions
from trisect_server.engine.searchers.subspace import Subspace

# In the unit cube. A narrower distribution is lost in rounding.
_SMALLEST_DEVIATION = 1e-12


@dataclass(slots=True)
class Run:
    settings: CmaSettings
    start: int
    axes: list[int]
    seed: int
    # λ, the number of offspring in a generation.
    population: int
    distribution: Distribution
    # The minimum of the surrogate's trend, which replaces the last offspring. Empty at first.
    injected: Array = field(default_factory=lambda: np.zeros(0))
    # The indices of the offspring that have not been handed out, the most promising first.
    waiting: list[int] = field(default_factory=list)
    # The indices of those that have, and their trials.
    evaluated: list[int] = field(default_factory=list)
    trials: list[int] = field(default_factory=list)
    # How many of those trials must have results before the surrogate is fitted again.
    results_needed: int = 0
    # The best trial of each of the latest generations.
    generation_bests: list[int] = field(default_factory=list)
    has_ended: bool = False

    def suggest(self, context: Context) -> Suggestions:
        archive, subspace = context.archive, Subspace(context, self.start, self.axes)
        last_generation = self.distribution.generation + self.settings.generations_without_trial
        offspring = self._offspring()
        while not self.has_ended and self.distribution.generation < last_generation:
            if sum(not archive.is_expected(trial) for trial in self.trials) >= self.results_needed:
                offspring = self._refit(archive, subspace, offspring)
            elif not self.waiting:
                return
            else:
                self.evaluated.append(self.waiting.pop(0))
                trial, is_new = yield subspace.full(offspring[self.evaluated[-1]])
                self.trials.append(trial)
                if is_new:
                    return
        self.has_ended = True

    def _offspring(self) -> Array:
        """This generation (λ, k), in mirrored pairs. It is drawn from the seed, not stored."""
        distribution, dimensions = self.distribution, len(self.axes)
        random = np.random.default_rng([self.seed, distribution.generation])
        half = random.standard_normal((self.population // 2, dimensions)) @ distribution.frame.T
        offspring: Array = distribution.mean + np.concatenate([half, -half])
        if len(self.injected):
            offspring[-1] = self.injected
        return offspring.clip(0.0, 1.0)

    def _refit(self, archive: Archive, subspace: Subspace, offspring: Array) -> Array:
        """Fits the surrogate, and asks for more of this generation or goes on to the next."""
        settings, distribution, frame = self.settings, self.distribution, self.distribution.frame
        surrogate = Surrogate(settings, subspace.observations(), distribution.mean, frame)
        predicted = surrogate.predict(subspace.snap(offspring))
        most = max(int(settings.max_evaluated_share * self.population), 1)
        is_trusted = surrogate.rank_correlation >= settings.trusted_correlation
        if self.results_needed and (is_trusted or self.results_needed >= most):
            self._update_distribution(
                offspring[self._ranking(archive, predicted)], surrogate, frame
            )
            spacing = subspace.integer_spacing(distribution.mean)
            distribution.widen(settings.integer_deviation * spacing)
            self._end_generation(archive)
            offspring = self._offspring()
            predicted = surrogate.predict(subspace.snap(offspring))
        promising = predicted.argsort(kind="stable").tolist()
        self.waiting = [index for index in promising if index not in self.evaluated]
        needed = math.ceil(settings.evaluation_growth * self.results_needed)
        self.results_needed = min(max(needed, 1), most)
        return offspring

    def _ranking(self, archive: Archive, predicted: Array) -> Indices:
        """The offspring, best first. Those with results trade places to match their true costs."""
        is_told = [not archive.is_pending(trial) for trial in self.trials]
        told = np.array(self.evaluated)[is_told]
        costs = np.array([archive.cost(trial) for trial in self.trials])[is_told]
        keys = predicted.copy()
        keys[told[costs.argsort(kind="stable")]] = np.sort(predicted[told])
        keys[told[costs == math.inf]] = math.inf
        return keys.argsort(kind="stable")

    def _update_distribution(self, ranked: Array, surrogate: Surrogate, frame: Array) -> None:
        distribution, trend = self.distribution, surrogate.trend()
        minimum = distribution.mean + frame @ minimize_in_ball(trend, 2 * math.sqrt(len(self.axes)))
        distribution.update(ranked)
        if surrogate.rank_correlation > self.settings.shaping_correlation:
            # Ranks alone teach CMA-ES a valley's shape slowly, and the trend already knows it.
            change = sphering(trend.hessian, self.settings.shaping_rate * self.results_needed)
            distribution.transform(frame @ change @ np.linalg.inv(frame))
        self.injected = distribution.clip_injected(minimum)

    def _end_generation(self, archive: Archive) -> None:
        bests = [*self.generation_bests, min(self.trials, key=archive.cost)]
        self.generation_bests = bests[-self.settings.stall_generations :]
        self.evaluated, self.trials, self.results_needed = [], [], 0
        has_vanished = bool(self.distribution.deviations.max() < _SMALLEST_DEVIATION)
        self.has_ended = has_vanished or self._has_stalled(archive)

    def _has_stalled(self, archive: Archive) -> bool:
        if len(self.generation_bests) < self.settings.stall_generations:
            return False
        costs = [archive.cost(trial) for trial in self.generation_bests]
        behind = min(costs) - archive.cost(archive.best)
        negligible = self.settings.stall_share * behind + 16 * math.ulp(min(costs))
        return not max(costs) - min(costs) > negligible
