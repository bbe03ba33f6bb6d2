"""Ranks the offspring of CMA-ES without evaluating them.

Hansen's lq-CMA-ES fits a quadratic to its own latest points. This is a Gaussian process on anyone's
nearest points: a quadratic trend, with a Matérn 5/2 term for the kinks and steps that it leaves.
See Rasmussen and Williams, "Gaussian Processes for Machine Learning" (2006).
"""

import math

import numpy as np

from trisect_server.engine.history.archive import Observations
from trisect_server.engine.models.geometry import first_in_each_cell
from trisect_server.engine.models.quadratic import Quadratic, fit_size
from trisect_server.engine.numerics import Array, Indices, finite, squared_lengths
from trisect_server.engine.searchers.cma.settings import CmaSettings


class Surrogate:
    """A model around the distribution whose samples are `mean + frame·z`, with z of shape (k,)."""

    def __init__(
        self, settings: CmaSettings, trials: Observations, mean: Array, frame: Array
    ) -> None:
        dimensions = len(mean)
        # It works in the coordinates in which a typical sample has length 1.
        self._settings, self._mean, self._typical_length = settings, mean, math.sqrt(dimensions)
        self._inverse = np.linalg.inv(frame).T / self._typical_length
        told = np.flatnonzero(~trials.is_pending)
        points = (trials.x[told] - mean) @ self._inverse
        squares = squared_lengths(points)
        count = fit_size(dimensions, settings.points_per_term) + settings.extra_points
        chosen = _thin(points, squares, settings.grid_spacing)[:count]
        self._points, heights = points[chosen], _heights(trials.costs[told[chosen]])

        noise = settings.noise_variance * (1 + settings.high_noise * heights**2)
        noise += settings.far_noise * squares[chosen] ** 3
        inverse = np.linalg.inv(self._kernel(self._points) + np.diag(noise))
        self._weights = finite(inverse @ heights)

        # Leave-one-out predictions, by equation 5.12 of the book.
        left_out = heights - self._weights / inverse.diagonal()
        latest = trials.ids[told[chosen]].argsort()[-settings.validation_points :]
        # How well it ranks points that it has not seen, from −1 to 1.
        self.rank_correlation = _kendall_tau(left_out[latest], heights[latest])

    def predict(self, x: Array) -> Array:
        """(m, k) → (m,). Only the order of the predictions has meaning."""
        return self._kernel((x - self._mean) @ self._inverse) @ self._weights

    def trend(self) -> Quadratic:
        """The quadratic part, up to a positive factor, as a function of z."""
        points = self._points / self._typical_length
        return Quadratic(self._weights @ points, (points.T * self._weights) @ points)

    def _kernel(self, points: Array) -> Array:
        products = points @ self._points.T
        squares = squared_lengths(points)[:, None] + squared_lengths(self._points) - 2 * products
        r = np.sqrt(np.maximum(squares, 0.0) * (5 / self._settings.length_scale**2))
        trend = self._settings.trend_variance * (1 + products) ** 2
        kernel: Array = trend + (1 + r + r * r / 3) * np.exp(-r)
        return kernel


def _thin(points: Array, squares: Array, spacing: float) -> Indices:
    """One point from each cell of a grid, nearest first.

    A trust-region run leaves a tight cluster, which would crowd out the points at this scale.
    """
    nearest, dimensions = squares.argsort(kind="stable"), points.shape[1]
    return nearest[first_in_each_cell(points[nearest] * (math.sqrt(dimensions) / spacing))]


def _heights(costs: Array) -> Array:
    """Costs above the least, in multiples of their median. A failed trial ranks last."""
    has_value = np.isfinite(costs)
    if not has_value.any():
        return np.zeros(len(costs))
    heights: Array = costs - costs[has_value].min()
    ordered = np.sort(heights[has_value])
    scale = ordered[len(ordered) // 2] or ordered[-1] or 1.0
    heights = np.minimum(heights / scale, 1e6)
    heights[~has_value] = heights[has_value].max() + 1
    return heights


def _kendall_tau(a: Array, b: Array) -> float:
    pairs = len(a) * (len(a) - 1)
    return float((np.sign(a[:, None] - a) * np.sign(b[:, None] - b)).sum()) / max(pairs, 1)
