"""A Gaussian process for noisy values, which learns how much of them is trend, detail and noise.

Its covariance is a sum of parts, whose variances are fitted by the fixed-point iteration of MacKay,
"Bayesian Interpolation" (1992). There are m points u with k coordinates, and the region of interest
is about |u| ≤ 1.
"""

from typing import NamedTuple

import numpy as np

from trisect_server.engine.numerics import TINY, Array, finite, squared_lengths

# The parts: a constant, a slope, a round bowl, curvature along the axes and in any direction, terms
# of the third and fourth order, and bumps of two widths.
_CONSTANT, _LINEAR, _BOWL, _DIAGONAL, _QUADRATIC, _CUBIC, _QUARTIC, _WIDE, _NARROW = range(9)
_WIDTHS = np.array([1.0, 0.25])
# With so many degrees of freedom, the trend's variances are drawn toward these multiples of the
# noise's, or a faint signal would be lost. The bumps' are drawn toward 0, or they would fit luck.
_PRIOR_FREEDOM = np.array([1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 1.0, 3.0])
_TREND_PRIOR = np.array([10.0, 1.0, 10.0, 0.3, 0.3])
# A value is surely high if it is this many standard deviations above those at the centre.
_HIGH = 5.0
_ITERATIONS = 5
# A value that the others miss by more than this many standard deviations counts for less.
_OUTLIER = 3.0
# Keeps the covariance positive definite, as a share of its diagonal.
_JITTER = 1e-11


class NoisePrior(NamedTuple):
    """What repeats say of one result's variance, and with how many degrees of freedom."""

    variance: float
    freedom: float


class Design:
    """The points, and the covariance of each part among them. Outputs share it."""

    def __init__(self, points: Array) -> None:
        self.points, self.squares = points, squared_lengths(points)
        self.parts = self.parts_at(points)

    def parts_at(self, u: Array) -> Array:
        """Between the points u (a, k) and its own: (9, a, m)."""
        points = self.points.T
        return _parts(u @ points, u**2 @ points**2, squared_lengths(u)[:, None], self.squares)


class Regression:
    """Of the values (m,), whose noise has `spreads` (m,) times the variance of one result."""

    def __init__(self, design: Design, values: Array, spreads: Array, prior: NoisePrior) -> None:
        self._design, u = design, design.points
        nearest = np.argsort(design.squares, kind="stable")[: 2 * u.shape[1] + 3]
        self._level = float(np.median(values[nearest]))
        self._unit = float(np.median(np.abs(values - self._level))) + prior.variance**0.5 or 1.0
        prior = NoisePrior(prior.variance / self._unit**2, prior.freedom)
        weights = self._fit((values - self._level) / self._unit, spreads, prior) * self._unit
        variances = self._variances
        self._weights = weights
        self._constant = self._level + variances[_CONSTANT] * weights.sum()
        self._gradient = variances[_LINEAR] * weights @ u
        self._hessian = 2 * variances[_QUADRATIC] * (u.T * weights) @ u
        self._hessian += 2 * variances[_BOWL] * (weights @ design.squares) * np.eye(u.shape[1])
        self._hessian += 2 * variances[_DIAGONAL] * np.diag(weights @ u**2)
        self._bumps = variances[_WIDE:, None] * weights

    @property
    def noise(self) -> float:
        """The standard deviation of one result."""
        return float(self._unit * self._noise**0.5)

    @property
    def misfit(self) -> float:
        """How much the function varies within the region, beyond a quadratic."""
        variances, size = self._variances, self._design.points.shape[1]
        rest = variances[_CUBIC] / size + variances[_WIDE] / 2 + variances[_NARROW]
        return float(self._unit * rest**0.5)

    @property
    def miss(self) -> float:
        """How far a result near the region's edge typically lies from what the others predict."""
        return self._unit * self._miss

    def at(self, u: Array) -> tuple[float, Array]:
        """The mean at one point (k,), and its gradient."""
        points = self._design.points
        offsets, products, curved = points - u, points @ u, self._hessian @ u
        cubic = self._variances[_CUBIC] * self._weights * products**2
        quartic = self._variances[_QUARTIC] * self._weights * products**3
        bumps = self._bumps * np.exp(squared_lengths(offsets) / (-2 * _WIDTHS[:, None] ** 2))
        value = self._constant + (self._gradient + curved / 2) @ u + (cubic + quartic) @ products
        slope = self._gradient + curved + (3 * cubic + 4 * quartic) @ points
        return value + bumps.sum(), slope + _WIDTHS**-2 @ bumps @ offsets

    def predict(self, u: Array) -> tuple[Array, Array]:
        """The means at the points (a, k), and their standard errors."""
        rows = np.tensordot(self._variances, self._design.parts_at(u), 1)
        squares = squared_lengths(u)
        own = self._variances @ _parts(squares, squared_lengths(u**2), squares, squares)
        explained = squared_lengths(rows @ self._whitening.T)
        return self._level + rows @ self._weights, self._unit * np.abs(own - explained) ** 0.5

    def curvature(self) -> Array:
        """The Hessian (k, k), averaged over the region."""
        u, size = self._design.points, self._design.points.shape[1]
        quartic = self._variances[_QUARTIC] * self._weights * self._design.squares
        total = self._hessian + 12 / (size + 2) * (u.T * quartic) @ u
        for width, bumps in zip(_WIDTHS, self._bumps, strict=True):
            blurred = width**2 + 1 / size
            heights = bumps * np.exp(self._design.squares / (-2 * blurred))
            heights *= (width**2 / blurred) ** (size / 2) / blurred
            total += (u.T * heights) @ u / blurred - heights.sum() * np.eye(size)
        return np.asarray(total)

    def _fit(self, y: Array, spreads: Array, prior: NoisePrior) -> Array:
        """Finds the variances, and gives the weights of the points."""
        design, count = self._design, len(y)
        parts = design.parts.reshape(-1, count * count)
        noise = max(prior.variance, 1e-12)
        # Beside the noise, a point may be missed for being far away, or for being high up.
        heights = np.maximum(y - _HIGH * noise**0.5, 0.0)
        misses = np.array([spreads, design.squares**4, heights**2])
        variances = 1 / (np.median(parts[:, :: count + 1], axis=1) + 1.0)
        variances[_CUBIC:] *= 0.03
        sizes = np.array([noise, 0.01 / (np.median(misses[1]) + 1.0), 0.01])
        extra = np.zeros(count)
        for iteration in range(_ITERATIONS + 1):
            covariance = (variances @ parts).reshape(count, count)
            covariance.flat[:: count + 1] *= 1 + _JITTER
            covariance.flat[:: count + 1] += sizes @ misses + extra
            whitening = _inverse_root(covariance)
            weights = finite(whitening @ y @ whitening)
            precisions = squared_lengths(whitening.T)
            # By how much the others' prediction misses each value.
            errors = weights / precisions
            if iteration == _ITERATIONS:
                break
            seen, expected = (
                (design.parts @ weights) @ weights,
                parts @ (whitening.T @ whitening).ravel(),
            )
            seen[:_CUBIC] += _TREND_PRIOR * sizes[0] / variances[:_CUBIC] ** 2
            expected += _PRIOR_FREEDOM / variances
            variances *= _ratios(seen, expected)
            seen, expected = misses @ weights**2, misses @ precisions
            seen[0] += prior.freedom * prior.variance / sizes[0] ** 2
            expected[0] += prior.freedom / sizes[0]
            sizes *= _ratios(seen, expected)
            # A value's own height would excuse it for being high, so the prediction's is taken.
            deviation = sizes[0] ** 0.5
            heights = np.maximum(y - errors, y / 2 - _HIGH * deviation)
            misses[2] = heights.clip(0.0, np.abs(y) + _OUTLIER * deviation) ** 2
            if iteration:
                extra = np.maximum(errors**2 - _OUTLIER**2 * (1 / precisions - extra), 0.0)
        from_edge = np.abs(np.log(design.squares + TINY))
        at_edge = np.argsort(from_edge, kind="stable")[: 2 * design.points.shape[1] + 12]
        self._miss = float(np.abs(errors[at_edge]).mean() * np.sqrt(np.pi / 2))
        self._variances, self._noise, self._whitening = variances, sizes[0], whitening
        return weights


def _parts(products: Array, square_products: Array, squares: Array, other_squares: Array) -> Array:
    parts = np.empty((9, *products.shape))
    parts[_CONSTANT], parts[_LINEAR], parts[_BOWL] = 1.0, products, squares * other_squares
    parts[_QUADRATIC] = products * products
    parts[_CUBIC] = parts[_QUADRATIC] * products
    parts[_QUARTIC], parts[_DIAGONAL] = parts[_CUBIC] * products, square_products
    distances = np.maximum(squares + other_squares - 2 * products, 0.0)
    for part, width in enumerate(_WIDTHS, _WIDE):
        # Numbers that underflow are slow to work with.
        np.exp(np.maximum(distances / (-2 * width**2), -40.0), out=parts[part])
    return parts


def _ratios(seen: Array, expected: Array) -> Array:
    """By what to multiply each variance. Rounding can make either side negative."""
    ratios: Array = np.clip(seen / np.maximum(expected, TINY), 1e-3, 1e3)
    return ratios


def _inverse_root(covariance: Array) -> Array:
    """The lower triangular W for which WᵀW is the inverse."""
    from scipy.linalg import lapack  # slow to import, and only noise needs it

    root, failure = lapack.dpotrf(finite(covariance).T, lower=True, overwrite_a=True)
    if failure:
        raise np.linalg.LinAlgError("The covariance is not positive definite.")
    inverse: Array = lapack.dtrtri(root, lower=True, overwrite_c=True)[0]
    return inverse
