"""Where a session's trials lie, and so at which points its results can speak at all."""

import numpy as np
import scipy

from trisect_server.engine.insight.domain import Declined, Domain
from trisect_server.engine.numerics import Array, Indices, Mask

# Trials that are nearer than this in the unit cube count as one site.
SEPARATION = 0.01
MOST_SITES = 200
_PROBES = 1024
_LEAST_PROBES = 64
# Points times the operations of the known constraints, for one look at which points they allow.
_MOST_OPERATIONS = 100_000
_MOST_CHOICES = 300
_FEWEST_GAPS = 10
# As a multiple of about the leverage that one step along each axis leaves at a corner.
_MOST_LEVERAGE = 5
# Along an axis a model is followed as far beyond the trials as they are wide, or at least this far.
_LEAST_REACH = 0.05


def spread_out(squares: Array, separation: float, most: int) -> Indices:
    """From point 0 on, each the farthest from those before. `squares` (n, n) are distances²."""
    chosen, nearest = [0], squares[0].copy()
    while len(chosen) < most and nearest.max() > separation**2:
        chosen.append(int(nearest.argmax()))
        np.minimum(nearest, squares[chosen[-1]], out=nearest)
    return np.array(chosen)


class Coverage:
    """The trials at `points` (n, p). Those that did not complete mark where there is no value."""

    def __init__(self, domain: Domain, points: Array, is_completed: Mask) -> None:
        self.domain, self.points = domain, points
        x = domain.coordinates(points)
        self.squared_distances = domain.squared_distances(x, x)
        sites = spread_out(self.squared_distances, SEPARATION, 2 * MOST_SITES)
        # A site has failed if nothing near it has completed, so a flaky simulator marks few.
        is_near = self.squared_distances[sites] <= SEPARATION**2
        self._sites, self._has_failed = x[sites], (is_near & is_completed).sum(axis=1) == 0
        # Points spread evenly over all that can be evaluated. Without `is_even` that is too thin
        # to hit by chance, and they lie between the trials instead.
        self.probes = self._even_probes()
        self.is_even = len(self.probes) >= _LEAST_PROBES
        if not self.is_even:
            self.probes = self._probes_between(points[sites])

    def is_among_failures(self, points: Array) -> Mask:
        """Whether two of the three nearest sites have failed, or the point's own has.

        Beyond the last site that completed along an axis, it is enough that two sites have failed.
        """
        if not self._has_failed.any():
            return np.zeros(len(points), dtype=bool)
        x = self.domain.coordinates(points)
        squares = self.domain.squared_distances(x, self._sites)
        has_failed = self._has_failed[squares.argsort(axis=1)[:, :3]]
        is_at_site = squares.min(axis=1) <= SEPARATION**2
        found: Mask = np.where(is_at_site, has_failed[:, 0], has_failed.sum(axis=1) >= 2)
        for sign in (-1, 1):
            sites = sign * self._sites
            last = sites[~self._has_failed].max(axis=0, initial=-np.inf) + SEPARATION
            fails_beyond = ((sites > last).sum(axis=0) >= 2) & ~self.domain.is_choice
            found |= (fails_beyond & (sign * x > last)).any(axis=1)
        return found

    def widest_gaps(self) -> Array:
        """Some probes, each the farthest from the trials and from those before it."""
        if not self.is_even:
            return self.probes[:0]
        x = self.domain.coordinates(self.probes)
        count = max(2 * len(self.domain.free), _FEWEST_GAPS)
        squares = np.zeros((len(x) + 1, len(x) + 1))
        # Row 0 stands for all the trials.
        squares[0, 1:] = self.domain.squared_distances(self._sites, x).min(axis=0)
        squares[1:, 1:] = self.domain.squared_distances(x, x)
        return self.probes[spread_out(squares, SEPARATION, count + 1)[1:] - 1]

    def _even_probes(self) -> Array:
        domain = self.domain
        points = domain.at(scipy.stats.qmc.Sobol(len(domain.free), rng=0).random(4 * _PROBES))
        points = points[: max(_MOST_OPERATIONS // (domain.known.size or 1), 4 * _LEAST_PROBES)]
        points = points[domain.allows(points)][:_PROBES]
        return np.compress(~self.is_among_failures(points), points, axis=0)

    def _probes_between(self, points: Array) -> Array:
        random = np.random.default_rng(0)
        first, second = points[random.integers(len(points), size=(2, _PROBES))]
        is_real = [each.kind == "real" and each.is_free for each in self.domain.parameters]
        share = random.random((_PROBES, 1))
        between: Array = np.where(is_real, share * first + (1 - share) * second, first)
        return between


class Span:
    """The directions in which some points vary, and how far.

    No test on left-out trials can notice what happens beyond them all. Nor can it notice a choice
    that was never tried, or two parameters that always moved together. A point that depends on
    those has a high leverage in a linear model.
    """

    def __init__(self, domain: Domain, points: Array) -> None:
        self._domain = domain
        widths = [int(each.high) + 1 if each.kind == "choice" else 1 for each in domain.axes]
        if sum(widths) > _MOST_CHOICES:
            raise Declined(f"A model takes at most {_MOST_CHOICES} choices in all.")
        self._axes = np.repeat(np.arange(len(widths)), widths)
        self._choices = np.concatenate([np.arange(width) for width in widths])
        columns = self._columns(points)
        self._centre = columns.mean(axis=0)
        columns -= self._centre
        reach = np.maximum(np.ptp(columns, axis=0), _LEAST_REACH)
        self._low, self._high = columns.min(axis=0) - reach, columns.max(axis=0) + reach
        self._inverse = np.linalg.inv(columns.T @ columns + 1e-5 * np.eye(len(self._axes)))

    def unexplored_axes(self, points: Array) -> Indices:
        """For each point, the axis along which it most leaves the span, or −1 if it does not."""
        columns = self._columns(points) - self._centre
        terms = columns * (columns @ self._inverse)
        is_outside = terms.sum(axis=1) > _MOST_LEVERAGE * (10 + len(self._axes))
        beyond = np.maximum(self._low - columns, columns - self._high)
        axes = np.where(is_outside, self._axes[terms.argmax(axis=1)], -1)
        return np.where(beyond.max(axis=1) > 0, self._axes[beyond.argmax(axis=1)], axes)

    def _columns(self, points: Array) -> Array:
        x = self._domain.coordinates(points)[:, self._axes]
        return np.where(self._domain.is_choice[self._axes], x == self._choices, x)
