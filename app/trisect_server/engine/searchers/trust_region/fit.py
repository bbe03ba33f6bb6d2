"""Fits the trust region's quadratic models.

The Hessian changes as little as possible, in the Frobenius norm, as in Powell, "The NEWUOA Software
for Unconstrained Optimization without Derivatives" (2006). It departs in these ways:

- Powell's models interpolate. These may miss a point a little, so any set of points gives a model.
- Three changes cost little: scaling the last Hessian, adding a round bowl, and adding curvature
  along single parameters. So a few points go a long way on a function that is nearly that simple.
- A well flattens toward its rim, and an exponential wall steepens, which no quadratic does. So we
  also fit warped value differences, and keep the likeliest fit.
"""

from typing import NamedTuple

import numpy as np

from trisect_server.engine.models.quadratic import Quadratic, convex, fit_size
from trisect_server.engine.numerics import TINY, Array, finite, squared_lengths
from trisect_server.engine.searchers.trust_region.settings import TrustRegionSettings

# Keeps the gradient at zero along a direction that no point covers.
_RIDGE = 1e-8
# A well's value differences r, scaled to at most 1, are warped to r / (1 − b·r). These are the
# values of b. The first is no warp.
_WELL_BENDS = np.array([0.0, 0.5, 0.8, 0.95])
# A wall's are warped to the logarithm of their height above a pole. The poles lie this far below
# the least value, in multiples of the median difference.
_WALL_POLES = np.array([10.0, 3.0, 1.0, 0.3])


class Prior(NamedTuple):
    """What is known of the Hessian before the fit. Both matrices are (k, k)."""

    last_hessian: Array
    # Each row is the unit vector in z along which one parameter grows fastest.
    parameters: Array


class Models:
    """The plain model and, in few dimensions, the one that allows for higher-order terms.

    `z` (m, k) holds the points, nearest first, and `differences` (m,) their costs less the cost at
    z = 0. Each is fitted when it is first read, since one is enough to rule a step out.
    """

    def __init__(
        self, settings: TrustRegionSettings, z: Array, differences: Array, prior: Prior
    ) -> None:
        self._settings, self._z, self._differences, self._prior = settings, z, differences, prior
        self._fitted: dict[bool, Quadratic] = {}
        self.has_higher_order = z.shape[1] <= settings.higher_order_most_axes

    def fitted(self, higher_order: bool) -> Quadratic:
        """The plain one, if there is no other."""
        settings, higher_order = self._settings, higher_order and self.has_higher_order
        if higher_order not in self._fitted:
            per_term = (
                settings.higher_order_points_per_term if higher_order else settings.points_per_term
            )
            count = fit_size(self._z.shape[1], per_term)
            self._fitted[higher_order] = _fit(
                settings, self._z[:count], self._differences[:count], self._prior, higher_order
            )
        return self._fitted[higher_order]

    def to_follow(self, higher_order: bool) -> Quadratic:
        """With fewer points than terms, a downward curvature is more likely an error than real."""
        count, dimensions = self._z.shape
        model = self.fitted(higher_order)
        return convex(model) if count < fit_size(dimensions, 1.0) else model


def _fit(
    settings: TrustRegionSettings, z: Array, differences: Array, prior: Prior, higher_order: bool
) -> Quadratic:
    """Solves NEWUOA's KKT system, with each point's equation divided by its squared length."""
    (count, dimensions), (last_hessian, parameters) = z.shape, prior
    squares = squared_lengths(z)
    directions = z / np.sqrt(squares)[:, None]
    expected = 0.5 * np.einsum("ij,ij->i", directions @ last_hessian, directions)
    stale_above = settings.stale_hessian_ratio * np.abs(differences / squares).sum()
    if not np.abs(expected).sum() <= stale_above:
        last_hessian, expected = np.zeros_like(last_hessian), np.zeros(count)
    size = 0.5 * float(np.linalg.norm(last_hessian)) + TINY
    scaling_effect, diagonal_effects = expected / size, (directions @ parameters.T) ** 2

    kernel = (directions @ directions.T) ** 2
    if higher_order:
        products = settings.higher_order_variance * z @ z.T
        kernel *= 1 + products + products**2
        nuggets = settings.higher_order_nugget * (1 + squares**3)
    else:
        nuggets = _nuggets(settings, squares, differences)
    kernel += settings.hessian_scaling * scaling_effect[:, None] * scaling_effect
    kernel += settings.diagonal_variance * diagonal_effects @ diagonal_effects.T
    kernel += settings.bowl_variance
    system = _kkt_matrix(kernel, nuggets, z / squares[:, None])

    # One right-hand side for each warp.
    warped, slopes = _warps(differences)
    residuals = np.zeros((count + dimensions, warped.shape[1]))
    residuals[:count] = warped / squares[:, None] - expected[:, None]
    solutions = finite(np.asarray(np.linalg.solve(system, residuals), dtype=float))
    warp = _likeliest_warp(settings, solutions, residuals, slopes)

    multipliers, gradient = solutions[:count, warp], solutions[count:, warp]
    scale = 1 + settings.hessian_scaling * float(scaling_effect @ multipliers) / size
    change = (directions.T * multipliers) @ directions
    change += (
        settings.diagonal_variance * (parameters.T * (multipliers @ diagonal_effects)) @ parameters
    )
    change += settings.bowl_variance * multipliers.sum() * np.eye(dimensions)
    hessian = scale * last_hessian + 2 * change
    return Quadratic(gradient, (hessian + hessian.T) / 2)


def _warps(differences: Array) -> tuple[Array, Array]:
    """The differences (m,) under each of w warps, and the warps' slopes there. Both are (m, w)."""
    sizes, column = np.sort(np.abs(differences)) + TINY, differences[:, None]
    divisors = 1 - (column / sizes[-1]).clip(0.0) * _WELL_BENDS
    poles = max(-differences.min(), 0.0) + sizes[len(sizes) // 2] * _WALL_POLES
    # The median may be lost in rounding beside the least value.
    heights = np.maximum(column / poles, -1 + 1e-15)
    warped = np.hstack([column / divisors, poles * np.log1p(heights)])
    return warped, np.hstack([divisors**-2, 1 / (1 + heights)])


def _kkt_matrix(kernel: Array, nuggets: Array, linear_terms: Array) -> Array:
    """(m, m), (m,) and (m, k) → (m + k, m + k)."""
    count, dimensions = linear_terms.shape
    system = np.zeros((count + dimensions, count + dimensions))
    system[:count, :count] = kernel
    system[:count, count:] = linear_terms
    system[count:, :count] = linear_terms.T
    diagonal = system.reshape(-1)[:: count + dimensions + 1]
    diagonal[:count] += nuggets
    diagonal[count:] = -_RIDGE
    return system


def _nuggets(settings: TrustRegionSettings, squares: Array, differences: Array) -> Array:
    """The variance by which each point may be missed, (m,)."""
    steepness = np.abs(differences) / (squares + np.sqrt(squares))
    relative = np.minimum(steepness / (np.sort(steepness)[len(differences) // 2] + TINY), 1e6)
    nuggets: Array = (
        settings.nugget + settings.far_nugget * squares**2 + settings.steep_nugget * relative**2
    )
    return nuggets


def _likeliest_warp(
    settings: TrustRegionSettings, solutions: Array, residuals: Array, slopes: Array
) -> int:
    """The index of the warp of greatest likelihood, reading the system as a Gaussian process."""
    # The gradient alone explains as many points as there are axes, however they are warped.
    spare = 2 * len(slopes) - len(solutions)
    if spare <= 0:
        return 0
    misfit = np.abs((solutions * residuals).sum(axis=0)) + TINY
    # The second term is the warp's Jacobian.
    scores = np.log(misfit) - 2 * np.log(slopes).mean(axis=0)
    scores[1:] += settings.warp_penalty / spare
    return int(np.argmin(scores))
