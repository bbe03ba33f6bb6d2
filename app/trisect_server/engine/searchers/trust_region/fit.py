"""Fits the trust region's quadratic models.

The Hessian changes as little as possible, in the Frobenius norm, as in Powell, "The NEWUOA Software
for Unconstrained Optimization without Derivatives" (2006). There are three departures:

- Powell's models interpolate. These may miss a point a little, so any set of points gives a model.
- The last Hessian may be scaled at little cost.
- A well flattens toward its rim, which no quadratic does. So we also fit warped value differences,
  r / (1 − b·r), and keep the likeliest fit.
"""

import numpy as np

from trisect_server.engine.models.quadratic import Quadratic, fit_size
from trisect_server.engine.numerics import TINY, Array, finite, squared_lengths
from trisect_server.engine.searchers.trust_region.settings import TrustRegionSettings

# Keeps the gradient at zero along a direction that no point covers.
_RIDGE = 1e-8
# The values of b that are tried, for r scaled to at most 1. The first is no warp.
_WARPS = np.array([0.0, 0.5, 0.8, 0.95])


def fit_models(
    settings: TrustRegionSettings, z: Array, differences: Array, last_hessian: Array
) -> list[Quadratic]:
    """The plain model and, in few dimensions, the one that allows for higher-order terms.

    `z` (m, k) holds the points, nearest first, and `differences` (m,) their costs less the cost at
    z = 0. `last_hessian` is (k, k).
    """
    dimensions = z.shape[1]
    count = fit_size(dimensions, settings.points_per_term)
    if dimensions >= settings.underdetermined_from:
        count = int(settings.underdetermined_points * dimensions) + 1
    models = [_fit(settings, z[:count], differences[:count], last_hessian, higher_order=False)]
    if dimensions <= settings.higher_order_most_axes:
        count = fit_size(dimensions, settings.higher_order_points_per_term)
        z, differences = z[:count], differences[:count]
        models.append(_fit(settings, z, differences, last_hessian, higher_order=True))
    return models


def _fit(
    settings: TrustRegionSettings,
    z: Array,
    differences: Array,
    last_hessian: Array,
    higher_order: bool,
) -> Quadratic:
    """Solves NEWUOA's KKT system, with each point's equation divided by its squared length."""
    count, dimensions = z.shape
    squares = squared_lengths(z)
    directions = z / np.sqrt(squares)[:, None]
    expected = 0.5 * np.einsum("ij,ij->i", directions @ last_hessian, directions)
    stale_above = settings.stale_hessian_ratio * np.abs(differences / squares).sum()
    if not np.abs(expected).sum() <= stale_above:
        last_hessian, expected = np.zeros_like(last_hessian), np.zeros(count)
    size = 0.5 * float(np.linalg.norm(last_hessian)) + TINY
    # An underdetermined model has too few points to scale the Hessian or choose a warp.
    is_underdetermined = dimensions >= settings.underdetermined_from
    scaling_effect = np.zeros(count) if is_underdetermined else expected / size

    kernel = (directions @ directions.T) ** 2
    if higher_order:
        products = settings.higher_order_variance * z @ z.T
        kernel *= 1 + products + products**2
        nuggets = settings.higher_order_nugget * (1 + squares**3)
    else:
        nuggets = _nuggets(settings, squares, differences)
    kernel += settings.hessian_scaling * scaling_effect[:, None] * scaling_effect
    system = _kkt_matrix(kernel, nuggets, z / squares[:, None])

    # One right-hand side for each warp.
    relative = (differences / (np.abs(differences).max() + TINY)).clip(0.0)
    divisors = 1 - relative[:, None] * _WARPS
    residuals = np.zeros((count + dimensions, len(_WARPS)))
    residuals[:count] = (differences / squares)[:, None] / divisors - expected[:, None]
    solutions = finite(np.asarray(np.linalg.solve(system, residuals), dtype=float))
    warp = 0 if is_underdetermined else _likeliest_warp(solutions, residuals, divisors)

    multipliers, gradient = solutions[:count, warp], solutions[count:, warp]
    scale = 1 + settings.hessian_scaling * float(scaling_effect @ multipliers) / size
    hessian = scale * last_hessian + 2 * (directions.T * multipliers) @ directions
    return Quadratic(gradient, (hessian + hessian.T) / 2)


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


def _likeliest_warp(solutions: Array, residuals: Array, divisors: Array) -> int:
    """The index of the warp of greatest likelihood, reading the system as a Gaussian process."""
    count = len(divisors)
    if 2 * count <= len(solutions):
        # The gradient alone explains so few points, however they are warped.
        return 0
    misfit = np.abs((solutions * residuals).sum(axis=0)) + TINY
    # The second term is the warp's Jacobian: its derivative is 1 / divisor².
    return int(np.argmin(np.log(misfit) + 4 / count * np.log(divisors).sum(axis=0)))
