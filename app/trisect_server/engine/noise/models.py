"""Regressions of the outputs on the sites nearest to a region's centre."""

import math

import numpy as np

from trisect_server.engine.noise.region import Region
from trisect_server.engine.noise.regression import Design, NoisePrior, Regression
from trisect_server.engine.noise.sites import Sites, Table
from trisect_server.engine.noise.step import faces_of
from trisect_server.engine.numerics import TINY, Array, Indices, Mask, squared_lengths

# The models speak for the sites within this many radii.
REACH = 2.0
# Sites within a cell this many radii wide are merged, so that a cluster cannot crowd out the rest.
_CELL = 0.1
# They count as repeats where the region's slope is less than this many σ a radius.
_FLAT = 4.0
# Repeats that scatter this many times as widely as the latest say nothing of the noise here.
_NOISIER = 5.0
# The degrees of freedom given to the noise of the latest repeats, and to one that was stated.
_FREEDOM_ELSEWHERE, _FREEDOM_STATED = 2, 30
# A cost this many times as high as the region leads us to expect is a penalty, and so a failure.
_PENALTY = 1e5
# At most this many constraints are modelled: those nearest to being broken, and within so many
# standard deviations of the nearest sites' residuals.
_MOST_CONSTRAINTS, _MOST_SLACK = 8, 8.0


class Models:
    """`costs` has a regression for each objective, and `limits` for the constraints nearby.

    `table` has the sites that they rest on, the nearest first, and `u` their places.
    """

    def __init__(self, sites: Sites, table: Table, failed: list[int], region: Region) -> None:
        settings, self._sites, self._region = region.settings, sites, region
        table = table.rows(region.shares_choices(table.x))
        u = region.u(table.x)
        is_penalty = self._are_penalties(table.means[:, 0], squared_lengths(u))
        order = np.flatnonzero(~is_penalty)
        order = order[np.argsort(squared_lengths(u[order]), kind="stable")]
        cells = _numbered(np.round(u[order] / _CELL))
        most = settings.model_sites + settings.model_sites_per_axis * len(region.axes)
        is_kept = cells < min(most, settings.most_model_sites)
        self.table, self.u = table.rows(order[is_kept]), u[order[is_kept]]
        self.is_near: Mask = squared_lengths(self.u) < REACH**2
        self._cells = cells[is_kept]
        self._counts = np.bincount(self._cells, self.table.counts)
        self._design = Design(np.column_stack([self._merged(column) for column in self.u.T]))
        self.costs = [self._fit(output) for output in range(sites.goal.objective_count)]
        self.limits = [self._fit(output) for output in self._constraints_that_matter()]

        lost = np.array([sites.x(site) for site in failed]).reshape(-1, sites.space.dimensions)
        lost = np.vstack([region.u(lost[region.shares_choices(lost)]), u[is_penalty]])
        lost = lost[squared_lengths(lost) < REACH**2]
        self.faces = faces_of(sites.space, region, self.u[self.is_near], lost)

    def margins(self, confirmations: int) -> Array:
        """How far inside each limit a point must be, for so many results to show that it is."""
        noises = np.array([limit.noise for limit in self.limits])
        margins: Array = noises * (self._region.settings.margin / math.sqrt(confirmations))
        return margins

    def _are_penalties(self, costs: Array, squares: Array) -> Mask:
        nearest = np.sort(costs[np.argsort(squares, kind="stable")[:10]])[:3]
        scale = math.sqrt(self._sites.scatter.variance[0]) * self._region.rise + np.ptp(nearest)
        is_high: Mask = costs - nearest[0] > _PENALTY * scale * (1 + squares) ** 2
        return is_high & bool(scale)

    def _merged(self, column: Array) -> Array:
        merged: Array = np.bincount(self._cells, self.table.counts * column) / self._counts
        return merged

    def _fit(self, output: int) -> Regression:
        told, spreads = self.table.told[:, output], 1 / self._counts
        values = self._merged(self.table.means[:, output])
        prior = NoisePrior(float(self._sites.scatter.variance[output]), _FREEDOM_ELSEWHERE)
        is_told = np.isfinite(told)
        if is_told.any() and (stated := float(np.median(told[is_told][: 4 * self.u.shape[1]]))):
            prior = NoisePrior(stated, _FREEDOM_STATED)
            # A stated error is itself an estimate, so it is only half believed.
            spreads = spreads * self._merged(np.where(is_told, (1 + told / stated) / 2, 1.0))
        return Regression(self._design, values, spreads, self._with_repeats(prior, output, values))

    def _with_repeats(self, prior: NoisePrior, output: int, values: Array) -> NoisePrior:
        """Adds what the repeats nearby say of the noise."""
        table, cells = self.table, self._cells
        is_alike = table.squares[:, output] <= _NOISIER**2 * prior.variance * table.counts
        counted = self.is_near & is_alike
        freedom = prior.freedom + (table.counts[counted] - 1).sum()
        squares = prior.freedom * prior.variance + table.squares[counted, output].sum()
        if self._sites.output_count == 1:
            is_flat = self._design.squares * self._region.rise**2 < _FLAT**2
            apart = table.counts * (table.means[:, output] - values[cells]) ** 2
            freedom += (np.bincount(cells)[is_flat] - 1).sum()
            squares += apart[is_flat[cells]].sum()
        return NoisePrior(float(squares / freedom), float(freedom))

    def _constraints_that_matter(self) -> list[int]:
        first = self._sites.goal.objective_count
        nearest = self.table.means[self._cells < 6 * self.u.shape[1] + 10, first:]
        slacks = -nearest.mean(axis=0) / (nearest.std(axis=0) + TINY)
        chosen = np.argsort(slacks, kind="stable")[:_MOST_CONSTRAINTS]
        return [first + int(index) for index in chosen if slacks[index] < _MOST_SLACK]


def _numbered(rows: Array) -> Indices:
    """Gives equal rows the same number, counting from 0 in the order in which they first come."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows + 0.0])
