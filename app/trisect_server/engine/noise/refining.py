"""One round of the search for a single objective: which place seems best, and what to try.

While the differences between results dwarf the noise, the exact search needs no help. Once results
crowd within the noise of the best, a region is set up there, and regressions take over inside it.
"""

import math
from dataclasses import dataclass

import numpy as np

from trisect_server.engine.noise.advice import Advice
from trisect_server.engine.noise.models import REACH, Models
from trisect_server.engine.noise.race import Race
from trisect_server.engine.noise.region import Region, modelled_axes, rounded
from trisect_server.engine.noise.settings import NoiseSettings
from trisect_server.engine.noise.sites import Sites, Table
from trisect_server.engine.noise.step import best_step
from trisect_server.engine.numerics import Array, Mask, squared_lengths

# This many of the best sites nearby may be favoured over the models' own optimum.
_CANDIDATES = 20
# A favourite needs this share of the margin that a step aims for.
_LEAST_MARGIN = 0.8


def advice_without_model(sites: Sites, table: Table, settings: NoiseSettings) -> Advice:
    race = Race(sites, table)
    leader = race.leader()
    contenders = table.sites[race.contenders(leader)].tolist()
    return Advice(int(table.sites[leader]), contenders, settings.unmodelled_racing_share)


@dataclass(slots=True)
class Refiner:
    settings: NoiseSettings
    region: Region | None = None
    # The favourite's cost plus its standard error, if it is feasible, and the noise there.
    level: float | None = None
    noise: float | None = None
    # The level when it last fell by as much as the noise, and how many rounds ago that was.
    milestone: float | None = None
    idle_rounds: int = 0

    def advise(self, sites: Sites, holder: list[int], confirmations: int) -> Advice:
        """`confirmations` is how many fresh results a nominee gets. Some site must be of use."""
        settings, (table, failed) = self.settings, sites.table(holder)
        if self.region:
            self._follow_winner(sites, table, self.region)
        if not self.region and (advice := self._wait_for_crowd(sites, table)):
            return advice
        region = self.region
        assert region
        is_modelled = _in_reach(region, table)
        models = Models(sites, table, failed, region)
        favourite = self._step(sites, region, models, holder, confirmations)
        rows = Race(sites, table, self.noise).challengers(self._bar, is_modelled)
        keenness = 0.5 ** (self.idle_rounds / settings.settling_rounds)
        share = keenness * settings.sampling_share + (1 - keenness) * settings.settled_share
        return Advice(favourite, table.sites[rows].tolist(), settings.racing_share, region, share)

    @property
    def _bar(self) -> float:
        return math.inf if self.level is None else self.level

    def _follow_winner(self, sites: Sites, table: Table, region: Region) -> None:
        """Moves to a site that is clearly better than the models' optimum, if there is one."""
        settings = self.settings
        needed = np.where(_in_reach(region, table), settings.takeover_inside, settings.takeover)
        row = Race(sites, table, self.noise).winner(self._bar, needed)
        if row is not None:
            is_leap = self._bar - table.sober_costs[row] > settings.leap * (self.noise or 0.0)
            if is_leap or modelled_axes(sites.space, table.x[row]) != region.axes:
                self._give_up_region()
            region.centre = table.x[row].copy()
        elif not region.shares_choices(table.x).any():
            self._give_up_region()

    def _give_up_region(self) -> None:
        self.region = self.level = self.noise = self.milestone = None

    def _wait_for_crowd(self, sites: Sites, table: Table) -> Advice | None:
        """Sets up a region and gives None, once the noise is what holds the search back."""
        settings, race = self.settings, Race(sites, table)
        leader, band = race.leader(), settings.crowd_band * math.sqrt(sites.scatter.variance[0])
        cost, site = float(table.sober_costs[leader]), int(table.sites[leader])
        is_descending = self.level is not None and self.level - cost > band
        self.level, heights = cost, race.heights_above(leader)
        axes = modelled_axes(sites.space, table.x[leader])
        crowd = table.counts[heights < settings.crowd_band].sum()
        if is_descending or crowd < settings.crowd + settings.crowd_per_axis * len(axes):
            return Advice(site, is_fleeting=is_descending)
        if not sites.scatter.holds_at(cost):
            return Advice(site, [site], repeating_share=1.0, is_fleeting=True)
        if not 0 < len(axes) <= settings.most_axes:
            return advice_without_model(sites, table, settings)
        self.region = Region.around(settings, table.x[leader], axes, table.x, heights)
        return None

    def _step(
        self, sites: Sites, region: Region, models: Models, holder: list[int], confirmations: int
    ) -> int | Array:
        """Moves and reshapes the region, and gives the favourite."""
        table, cost, margins = models.table, models.costs[0], models.margins(confirmations)
        step = best_step(region, cost, models.limits, margins, models.faces)
        optimum = rounded(sites.space, region.x(step.u))

        rows = np.flatnonzero(models.is_near)
        by_promise = np.lexsort((table.means[rows, 0], ~np.isin(table.sites[rows], holder)))
        rows = rows[by_promise[:_CANDIDATES]]
        candidates = np.vstack([region.u(optimum[None]), models.u[rows]])
        means, errors = cost.predict(candidates)
        excess = np.zeros(len(candidates))
        for limit, margin in zip(models.limits, margins, strict=True):
            residuals, doubts = limit.predict(candidates)
            slope = np.linalg.norm(limit.at(step.u)[1]) + limit.noise + doubts[0] or 1.0
            excess += np.maximum(residuals + _LEAST_MARGIN * margin, 0.0) / slope
        best = int(np.lexsort((means + errors, excess))[0])
        self._note(float(means[best] + errors[best]), not excess[best], cost.noise)

        # The centre follows the models' optimum, unless they expect a site to be clearly better.
        is_site_better = (excess[best], means[best] + errors[0]) < (excess[0], means[0])
        region.centre = table.x[rows[best - 1]].copy() if is_site_better else region.x(step.u)
        region.reshape(step.steepness, step.miss, sites.space)
        return int(table.sites[rows[best - 1]]) if best else optimum

    def _note(self, level: float, is_feasible: bool, noise: float) -> None:
        self.level, self.noise = level if is_feasible else None, noise
        self.idle_rounds += 1
        if self.milestone is None or level < self.milestone - noise:
            self.milestone, self.idle_rounds = level, 0


def _in_reach(region: Region, table: Table) -> Mask:
    return region.shares_choices(table.x) & (squared_lengths(region.u(table.x)) < REACH**2)
