"""One round of the search for a single objective: which place seems best, and what to try."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trisect_server.engine.noise.models import Models
from trisect_server.engine.noise.race import Race
from trisect_server.engine.noise.region import Region
from trisect_server.engine.noise.settings import NoiseSettings
from trisect_server.engine.noise.sites import Sites, Table
from trisect_server.engine.noise.step import best_step, faces_of
from trisect_server.engine.numerics import Array, squared_lengths
from trisect_server.engine.space.space import Space

# The models speak for the sites within this many radii.
_REACH = 2.0
# Of those, this many of the best may be favoured over the models' own optimum.
_CANDIDATES = 20


class Advice(NamedTuple):
    # What to nominate: sites, or positions (n,) that may be new.
    favourites: list[int | Array]
    # The sites that are worth a repeat, the worthiest first.
    repeats: list[int]
    # Whether the search proper has found a clearly better place since the last round.
    is_descending: bool = False


def modelled_axes(space: Space, x: Array) -> list[int]:
    absent = space.absent_axes(space.point(x.tolist()))
    return [i for i, axis in enumerate(space.axes) if axis.kind != "choice" and i not in absent]


def rounded(space: Space, x: Array) -> Array:
    """The position with the nearest integers."""
    pairs = zip(space.axes, x.tolist(), strict=True)
    return np.array([axis.coordinate(axis.at(at)) if axis.count else at for axis, at in pairs])


def advice_without_model(sites: Sites, table: Table) -> Advice:
    race = Race(sites, table)
    leader = race.leader()
    rivals = [row for row in race.hopefuls()[:4].tolist() if row != leader]
    # The leader needs no more repeats than its rivals have.
    rows = sorted(
        [leader, *rivals[:3]],
        key=lambda row: row == leader and table.counts[row] > table.counts[rivals].max(initial=0),
    )
    return Advice([int(table.sites[leader])], table.sites[rows].tolist())


@dataclass(slots=True)
class Refiner:
    settings: NoiseSettings
    region: Region | None = None
    # The cost that the favourite is sure to have, if it is feasible, and the noise there.
    level: float | None = None
    noise: float | None = None

    def advise(self, sites: Sites, holder: list[int], confirmations: int) -> Advice:
        """`confirmations` is how many fresh results a nominee gets. The table must not be empty."""
        table, failed = sites.table(holder)
        race = Race(sites, table, self.noise)
        winner = self._winner(race) if self.region else race.leader()
        if winner is not None:
            self._move_to(sites.space, table.x[winner])
        region = self.region
        near = table.rows(region.shares_choices(table.x)) if region else table
        if not region or len(near.sites) < len(region.axes) + 2:
            self.level = self.noise = None
            return advice_without_model(sites, table)._replace(is_descending=True)

        is_modelled = region.shares_choices(table.x)
        is_modelled &= squared_lengths(region.u(table.x)) < _REACH**2
        favourite = self._step(sites, region, near, failed, holder, confirmations)
        race = Race(sites, table, self.noise)
        if (unexplained := self._winner(race)) is not None:
            # The models do not see what is there, so they must look more closely.
            region.shape = region.shape / self.settings.most_shrinkage
            self._move_to(sites.space, table.x[unexplained])
            favourite, self.level = int(table.sites[unexplained]), table.sober_costs[unexplained]
        rows = race.challengers(math.inf if self.level is None else self.level, is_modelled)
        return Advice([favourite], table.sites[rows].tolist(), winner is not None)

    def _winner(self, race: Race) -> int | None:
        return race.winner(math.inf if self.level is None else self.level, self.settings.takeover)

    def _move_to(self, space: Space, x: Array) -> None:
        axes = modelled_axes(space, x)
        if not 0 < len(axes) <= self.settings.most_axes:
            self.region = None
        elif self.region and self.region.axes == axes:
            self.region.centre = x.copy()
        else:
            self.region = Region.around(self.settings, x, axes)

    def _step(
        self,
        sites: Sites,
        region: Region,
        table: Table,
        failed: list[int],
        holder: list[int],
        confirmations: int,
    ) -> int | Array:
        """Moves and reshapes the region, and gives the favourite."""
        space, models, u = sites.space, Models(sites, table, region), region.u(table.x)
        cost, limits = models.costs[0], models.limits
        is_near = squared_lengths(u) < _REACH**2
        lost = np.array([sites.x(site) for site in failed]).reshape(-1, space.dimensions)
        lost = region.u(lost[region.shares_choices(lost)])
        faces = faces_of(space, region, u[is_near], lost[squared_lengths(lost) < _REACH**2])
        margins = np.array([each.noise for each in limits]) * self.settings.margin
        margins /= math.sqrt(confirmations)
        step = best_step(region, cost, limits, margins, faces)
        optimum = rounded(space, region.x(step.u))

        rows = np.flatnonzero(is_near)
        by_promise = np.lexsort((table.means[rows, 0], ~np.isin(table.sites[rows], holder)))
        rows = rows[by_promise[:_CANDIDATES]]
        candidates = np.vstack([region.u(optimum[None]), u[rows]])
        means, errors = cost.predict(candidates)
        excess = np.zeros(len(candidates))
        for limit, margin in zip(limits, margins, strict=True):
            residuals, doubts = limit.predict(candidates)
            slope = np.linalg.norm(limit.at(step.u)[1]) + limit.noise + doubts[0] or 1.0
            excess += np.maximum(residuals + 0.8 * margin, 0.0) / slope
        best = int(np.lexsort((means + errors, excess))[0])
        self.level = None if excess[best] else float(means[best] + errors[best])
        self.noise = cost.noise
        # The centre follows the models' optimum, unless they expect a site to be better.
        is_site_better = best > 0 and (excess[best], means[best]) < (excess[0], means[0])
        region.centre = table.x[rows[best - 1]].copy() if is_site_better else region.x(step.u)
        region.reshape(step.steepness, space)
        return int(table.sites[rows[best - 1]]) if best else optimum
