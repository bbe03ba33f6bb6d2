"""Which constraints bind at the best trial, and what loosening each would gain.

At an optimum the slope of the cost is a sum of the slopes of the binding limits, and the weights,
Lagrange's multipliers, are their prices (Nocedal and Wright, "Numerical Optimization", 2006,
section 12.8). A price is given only if that sum holds, fixes it, and needs no particular trials.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from trisect_server.engine.constraints.conditions import Condition
from trisect_server.engine.insight import rounding
from trisect_server.engine.insight.coverage import Coverage
from trisect_server.engine.insight.domain import Declined
from trisect_server.engine.insight.slopes import Slopes, exact_slopes, neighbours, noisy_slopes
from trisect_server.engine.numerics import TINY, Array, Indices, Mask, squared_lengths


class Price(NamedTuple):
    """Of one condition. `reason` says why something is None."""

    is_active: bool | None
    gain: float | None
    reason: str | None = None


class _Tolerances(NamedTuple):
    # The distances in the unit cube within which a limit counts as reached, tried in turn.
    reach: tuple[float, ...]
    # The share of the limits' pull that the cost's slope may miss.
    imbalance: float
    # A price's standard error, as a share of it.
    error: float


_EXACT = _Tolerances((1e-6, 1e-5, 1e-4, 1e-3), 0.03, 0.25)
# A recommendation keeps some way inside a noisy limit.
_NOISY = _Tolerances((1e-3, 1e-2, 3e-2, 6e-2), 0.2, 0.2)
# A price is not fixed if the other limits' slopes leave less than this share of its own.
_LEAST_INDEPENDENCE = 1e-3
# Each takes a model of the whole box.
_MOST_NOISY_CONDITIONS = 10
# With rounded outputs, slopes are taken over this many blurs, but need no longer way than this.
_BLURS_APART, _MOST_APART = 30, 0.03
_BLURS_FROM_LIMIT = 3
_MOST_BETTER_TRIALS = 100
_UNSTEADY = "Its price depends too much on which trials are used."
_UNSURE = "The slopes are too uncertain to show that the best trial is an optimum."
_WHOLE_STEP = "It forbids the next value of an integer or a choice, so its gain comes in jumps."
_BETTER_TRIAL = "A better trial, with other integers or choices, breaks only this one."


def prices(
    coverage: Coverage,
    conditions: Sequence[Condition],
    costs: Array,
    residuals_of: Callable[[Indices], Array],
    *,
    is_noisy: bool,
) -> list[Price]:
    """Point 0 is the best. `costs` (n,) are NaN where a trial did not complete."""
    domain, points = coverage.domain, coverage.points
    rows = np.flatnonzero(np.isfinite(costs))
    if not is_noisy:
        rows = np.append(0, neighbours(domain, points, np.isfinite(costs)))
    residuals = residuals_of(rows)
    is_defined = np.isfinite(residuals).all(axis=1)
    rows, residuals = rows[is_defined], residuals[is_defined]
    measured = [index for index, each in enumerate(conditions) if not each.is_known]
    # Without its limit, a residual is the output as the simulator gave it.
    offsets = np.array([0.0, *(conditions[index].offset for index in measured)])
    values = np.column_stack([costs[rows], residuals[:, measured]]) - offsets
    distances = np.sqrt(coverage.squared_distances[0, rows])
    secants, tolerances = rounding.secant_slopes(distances, values), _NOISY
    if not is_noisy:
        digits = rounding.last_digits(distances, values)
        blur = rounding.blur(digits, secants)
        is_kept = (distances >= min(_BLURS_APART * blur, _MOST_APART)) | (rows == 0)
        slopes = exact_slopes(domain, points[rows[is_kept]], values[is_kept], digits)
        # Of trials that print the same value the first is the best, which may be short of a limit.
        reach = min(_BLURS_FROM_LIMIT * blur, _NOISY.reach[1])
        tolerances = _EXACT._replace(reach=tuple(max(each, reach) for each in _EXACT.reach))
    elif len(measured) <= _MOST_NOISY_CONDITIONS:
        everywhere = np.full((len(points), len(offsets)), np.nan)
        everywhere[rows] = values
        slopes = noisy_slopes(coverage, everywhere)
    else:
        raise Declined(f"With noise, at most {_MOST_NOISY_CONDITIONS} measured limits are priced.")
    found = _Balance(coverage, conditions, slopes, tolerances).prices(residuals[0], secants[0])
    for index in _bars_a_better_trial(coverage, costs, residuals_of):
        if found[index].gain == 0:
            found[index] = Price(False, None, _BETTER_TRIAL)
    for index in _within_a_step(coverage, conditions, slopes, residuals[0]):
        if not found[index].gain:
            found[index] = Price(True, None, _WHOLE_STEP)
    return found


class _Balance:
    """The slopes along the k real parameters. Integers and choices are held."""

    def __init__(
        self,
        coverage: Coverage,
        conditions: Sequence[Condition],
        slopes: Slopes,
        tolerances: _Tolerances,
    ) -> None:
        domain, best = coverage.domain, coverage.points[0]
        self._conditions, self._tolerances = conditions, tolerances
        is_real = np.array([it.kind == "real" and it.when.holds_at(best) for it in domain.axes])
        self._x = domain.coordinates(best[None])[0, is_real]
        is_known = np.array([each.is_known for each in conditions])
        limits = np.empty((len(slopes.estimates), len(conditions), len(is_real)))
        limits[:, is_known] = domain.known.slopes(best.tolist())[:, domain.free]
        limits[:, ~is_known] = slopes.estimates[:, 1:]
        limits[:, [not each.applies_at(best.tolist()) for each in conditions]] = 0.0
        # Of the cost (e, k) and of the conditions (e, c, k), for each of e estimates.
        self._cost, self._limits = slopes.estimates[:, 0, is_real], limits[..., is_real]
        self._unexplored = slopes.unexplored[:, is_real]
        self._unexplored = self._unexplored[squared_lengths(self._unexplored) > 1e-6]

    def prices(self, residuals: Array, secant_slope: float) -> list[Price]:
        """At an optimum inside all limits, the cost's slope is small beside `secant_slope`."""
        tolerances, lengths = self._tolerances, np.sqrt(squared_lengths(self._limits[0]))
        is_equality = np.array([each.is_equality for each in self._conditions])
        for reach in tolerances.reach:
            is_active = (-residuals <= reach * lengths) | is_equality
            walls = self._walls(reach)
            gains, miss = self._solve(0, is_active, walls)
            pull = float(np.linalg.norm(gains @ self._limits[0]))
            if miss <= tolerances.imbalance * (pull or secant_slope):
                return self._checked(gains, is_active, walls)
        reason = "The best trial is not yet an optimum, as far as its slopes tell."
        return [Price(bool(each), None, reason) for each in is_active]

    def _walls(self, reach: float) -> Array:
        """The other directions in which the best cannot be shown to move, as rows."""
        identity = np.eye(len(self._x))
        bounds = -identity[self._x <= reach], identity[self._x >= 1 - reach]
        return np.vstack([*bounds, self._unexplored, -self._unexplored])

    def _solve(self, estimate: int, is_active: Mask, walls: Array) -> tuple[Array, float]:
        """Each condition's multiplier, and the length of the cost's slope that they leave."""
        rows, slope = np.vstack([self._limits[estimate, is_active], walls]), self._cost[estimate]
        gains, size = np.zeros(len(is_active)), float(np.linalg.norm(slope))
        if not (rows.size and size):
            return gains, size
        lengths = np.sqrt(squared_lengths(rows)) + TINY
        weights, miss = scipy.optimize.nnls(
            rows.T / lengths, -slope / size, maxiter=100 * len(rows)
        )
        gains[is_active] = (weights * size / lengths)[: is_active.sum()]
        return gains, miss * size

    def _checked(self, gains: Array, is_active: Mask, walls: Array) -> list[Price]:
        partial = [self._solve(each, is_active, walls)[0] for each in range(1, len(self._cost))]
        errors = math.sqrt(len(partial) - 1) * np.sqrt(np.mean((partial - gains) ** 2, axis=0))
        found = [Price(False, 0.0)] * len(gains)
        for index in np.flatnonzero(is_active).tolist():
            others = self._limits[0, is_active & (np.arange(len(gains)) != index)]
            reason = None
            if self._conditions[index].is_equality:
                reason = "No trial leaves an equality, so none tells what that would gain."
            elif not self._limits[0, index].any():
                reason = "No real parameter moves it, so its gain comes in jumps."
            elif not _is_independent(self._limits[0, index], np.vstack([others, walls])):
                reason = (
                    "Other limits or bounds bind with it, and no trial tells their prices apart."
                )
            elif not errors[index] <= self._tolerances.error * gains[index]:
                reason = _UNSTEADY
            found[index] = Price(True, None if reason else float(gains[index]), reason)
        if any(each.reason == _UNSTEADY for each in found):
            # Then the balance may be chance, and the optimum may lie on other limits.
            return [each if each.is_active else Price(False, None, _UNSURE) for each in found]
        return found


def _is_independent(row: Array, others: Array) -> bool:
    others = others / (np.sqrt(squared_lengths(others))[:, None] + TINY)
    left = row - others.T @ np.linalg.lstsq(others.T, row, rcond=1e-6)[0] if len(others) else row
    return bool(np.linalg.norm(left) > _LEAST_INDEPENDENCE * np.linalg.norm(row))


def _bars_a_better_trial(
    coverage: Coverage, costs: Array, residuals_of: Callable[[Indices], Array]
) -> list[int]:
    """The conditions that alone are broken by a better trial with other integers or choices."""
    is_discrete = [each.kind != "real" for each in coverage.domain.parameters]
    differs = (coverage.points != coverage.points[0])[:, is_discrete].any(axis=1)
    rows = np.flatnonzero(differs & (costs < costs[0]))
    if not len(rows):
        return []
    nearest = rows[coverage.squared_distances[0, rows].argsort()[:_MOST_BETTER_TRIALS]]
    is_broken = residuals_of(nearest) > 0
    return np.flatnonzero(is_broken[is_broken.sum(axis=1) == 1].any(axis=0)).tolist()


def _within_a_step(
    coverage: Coverage, conditions: Sequence[Condition], slopes: Slopes, residuals: Array
) -> set[int]:
    """The conditions that the next value of an integer would break. Known ones are tried there."""
    domain, best, found = coverage.domain, coverage.points[0].tolist(), set[int]()
    measured = np.flatnonzero([not each.is_known for each in conditions])
    for axis, (index, parameter) in enumerate(zip(domain.free, domain.axes, strict=True)):
        if parameter.kind == "real" or not parameter.when.holds_at(best):
            continue
        for step in (-1, 1):
            if not parameter.low <= best[index] + step <= parameter.high:
                continue
            broken = domain.known.broken_by([*best[:index], best[index] + step, *best[index + 1 :]])
            found.update(map(conditions.index, broken))
            changes = step * slopes.estimates[0, 1:, axis] / parameter.slope_at(best[index])
            if parameter.kind == "integer":
                found.update(measured[residuals[measured] + changes > 0].tolist())
    return found
