"""Compares sites by their own results, where no model vouches for them."""

import numpy as np

from trisect_server.engine.noise.sites import Sites, Table
from trisect_server.engine.numerics import TINY, Array, Indices, Mask, squared_lengths

# Only this many of the best single results are looked into.
_MOST_CHALLENGERS = 12
_RIVALS = 3


class Race:
    """Among the sites of a table. Its methods give rows of that table."""

    def __init__(self, sites: Sites, table: Table, noise: float | None = None) -> None:
        self._table, first = table, sites.goal.objective_count
        variances = np.where(np.isfinite(table.told), table.told, sites.scatter.variance)
        if noise is not None:
            variances[:, 0] = noise**2
        # A site's own scatter counts where it is greater, as after an outlier.
        variances = np.maximum(variances, table.squares / (table.counts[:, None] + 2))
        errors = np.sqrt(variances / table.counts[:, None])
        self._deviations, self._errors = np.sqrt(variances), errors[:, 0]
        residuals, scales = table.means[:, first:], table.means[:, first:].std(axis=0) + TINY
        # By how much each site may, and surely does, break the constraints.
        self._doubts, self._violations = (
            (np.maximum(residuals + by * errors[:, first:], 0.0) / scales).sum(axis=1)
            for by in (2.0, 0.0)
        )

    def leader(self) -> int:
        """The site that is best even with bad luck."""
        return int(np.lexsort((self._table.sober_costs + 1.5 * self._errors, self._doubts))[0])

    def contenders(self, leader: int) -> list[int]:
        """The leader, and the few sites that could be the best with good luck."""
        hopefuls = np.lexsort((self._table.means[:, 0] - 2 * self._errors, self._violations))
        rivals = [row for row in hopefuls[: _RIVALS + 1].tolist() if row != leader][:_RIVALS]
        # The leader needs no more repeats than its rivals have.
        is_known = self._table.counts[leader] > self._table.counts[rivals].max(initial=0)
        return [*rivals, leader] if is_known else [leader, *rivals]

    def heights_above(self, row: int) -> Array:
        """How far each site's noisy outputs differ from this one's, in standard deviations."""
        means, deviations = self._table.means, self._deviations[row]
        # The site is likely to have been lucky.
        own = np.append(means[row, 0] + self._errors[row], means[row, 1:])
        differences = np.abs(means - own)[:, deviations > 0] / deviations[deviations > 0]
        heights: Array = differences.max(axis=1, initial=0.0)
        return heights

    def winner(self, level: float, by: Array) -> int | None:
        """The best site that is below the level `by` so many standard errors, and not by luck.

        A lone result counts if the site next to it is that low too.
        """
        table = self._table
        bounds: Array = np.where(self._doubts > 0, np.inf, table.sober_costs + by * self._errors)
        for row in np.argsort(bounds, kind="stable")[:_MOST_CHALLENGERS].tolist():
            if not bounds[row] < level:
                break
            distances = squared_lengths(table.x - table.x[row])
            distances[row] = np.inf
            neighbour = int(distances.argmin())
            is_backed = table.sober_costs[neighbour] + by[row] * self._errors[neighbour] < level
            if table.counts[row] > 1 or is_backed:
                return int(row)
        return None

    def challengers(self, level: float, is_modelled: Mask) -> Indices:
        """The sites that a repeat might show to be below the level, the likeliest first.

        Of the many sites near the centre some are lucky, so those need a greater lead.
        """
        table = self._table
        needed = np.where(table.counts > 1, 0.5, 1.5) + 1.5 * is_modelled
        bounds = table.sober_costs + needed * self._errors
        rows = np.flatnonzero((bounds < level) & (self._violations == 0))
        return rows[np.argsort(bounds[rows], kind="stable")]
