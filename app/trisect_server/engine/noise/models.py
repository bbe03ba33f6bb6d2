"""Regressions of the outputs on the sites nearest to a region's centre."""

import numpy as np

from trisect_server.engine.noise.region import Region
from trisect_server.engine.noise.regression import Design, NoisePrior, Regression
from trisect_server.engine.noise.sites import Sites, Table
from trisect_server.engine.numerics import TINY, Array, Indices, squared_lengths

# Sites within a cell this many radii wide are merged, so that a cluster cannot crowd out the rest.
_CELL = 0.1
# Repeats within this many radii tell the noise here.
_NEAR = 2.0
# The degrees of freedom given to the noise elsewhere, and to one that was stated.
_FREEDOM_ELSEWHERE, _FREEDOM_STATED = 2, 30
# At most this many constraints are modelled: those that are nearest to being broken.
_MOST_CONSTRAINTS = 8


class Models:
    """`costs` has a regression for each objective, and `limits` for the constraints nearby."""

    def __init__(self, sites: Sites, table: Table, region: Region) -> None:
        settings, self._sites = region.settings, sites
        most = settings.model_sites + settings.model_sites_per_axis * len(region.axes)
        u = region.u(table.x)
        order = np.argsort(squared_lengths(u), kind="stable")
        cells = _numbered(np.round(u[order] / _CELL))
        is_kept = cells < min(most, settings.most_model_sites)
        self._table, self._cells, self._u = (
            table.rows(order[is_kept]),
            cells[is_kept],
            u[order[is_kept]],
        )
        self._counts = np.bincount(self._cells, self._table.counts)
        self._design = Design(np.column_stack([self._merged(column) for column in self._u.T]))
        self.costs = [self._fit(output) for output in range(sites.goal.objective_count)]
        self.limits = [self._fit(output) for output in self._constraints_that_matter()]

    def _merged(self, column: Array) -> Array:
        merged: Array = np.bincount(self._cells, self._table.counts * column) / self._counts
        return merged

    def _fit(self, output: int) -> Regression:
        table, spreads = self._table, 1 / self._counts
        is_near = squared_lengths(self._u) < _NEAR**2
        told, stated = table.told[:, output], 0.0
        variance, freedom = float(self._sites.scatter.variance[output]), _FREEDOM_ELSEWHERE
        if (is_told := np.isfinite(told)).any():
            stated = float(np.median(told[is_told][: 4 * self._u.shape[1]]))
        if stated:
            variance, freedom = stated, _FREEDOM_STATED
            # A stated error is itself an estimate, so it is only half believed.
            spreads = spreads * self._merged(np.where(is_told, (1 + told / stated) / 2, 1.0))
        repeats = float((table.counts[is_near] - 1).sum())
        squares = float(table.squares[is_near, output].sum()) + freedom * variance
        prior = NoisePrior(squares / (repeats + freedom), repeats + freedom)
        return Regression(self._design, self._merged(table.means[:, output]), spreads, prior)

    def _constraints_that_matter(self) -> list[int]:
        first = self._sites.goal.objective_count
        nearest = self._table.means[self._cells < 6 * self._u.shape[1] + 10, first:]
        nearness = nearest.mean(axis=0) / (nearest.std(axis=0) + TINY)
        chosen = np.argsort(-nearness, kind="stable")[:_MOST_CONSTRAINTS]
        return [first + int(index) for index in chosen if nearness[index] > -8]


def _numbered(rows: Array) -> Indices:
    """Gives equal rows the same number, counting from 0 in the order in which they first come."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows + 0.0])
