"""A Gaussian process over the whole box, which learns how much each axis matters.

Its kernel is the product over the axes of 1 − s + s·shape(gap / length). With small shares s the
function is nearly a sum over the axes, which is all that trials along axes can show. With large
ones the axes interact. The hyperparameters are the most probable under weak priors; see Rasmussen
and Williams, "Gaussian Processes for Machine Learning" (2006), section 5.4.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy  # which loads its slow parts only on first use

from trisect_server.engine.insight.domain import Domain
from trisect_server.engine.numerics import TINY, Array

# For the logit of a share, the logarithm of a length and that of the nugget: the prior's mean and
# deviation, and the bounds.
_SHARE, _LENGTH, _NUGGET = (-1.0, 4.0, -14.0, 6.0), (0.0, 1.2, -3.0, 2.5), (-7.0, 6.0, -18.0, 2.0)
_MOST_ITERATIONS = 40
# If the nugget comes out above this, the fit is repeated from this share and length.
_SUSPECT_NUGGET = 0.02
_SHORT_START = (0.0, -2.0)


# At distances in lengths, a correlation and its derivative by the logarithm of the length.
Shape = Callable[[Array], tuple[Array, Array]]


def matern(distances: Array) -> tuple[Array, Array]:
    """Matérn's 5/2, for a function with some rough places."""
    r = math.sqrt(5) * distances
    decay, third = np.exp(-r), r * r / 3
    return (1 + r + third) * decay, third * (1 + r) * decay


def gaussian(distances: Array) -> tuple[Array, Array]:
    """For a smooth function. With long lengths it follows a polynomial."""
    squares = distances**2
    correlations = np.exp(-squares / 2)
    return correlations, squares * correlations


class Process:
    """Fitted to the values (n,) at the coordinates x (n, d), each the mean of `counts` results."""

    def __init__(
        self, domain: Domain, shape: Shape, x: Array, values: Array, counts: Array
    ) -> None:
        self._domain, self._shape, self._x, self._counts = domain, shape, x, counts
        self._centre, self._unit = float(values.mean()), float(values.std()) or 1.0
        self._values = (values - self._centre) / self._unit
        self._pairs = np.tril_indices(len(x), -1)
        gaps = domain.gaps(x[self._pairs[0]], x[self._pairs[1]]).T.copy()
        prior = np.array([_SHARE] * x.shape[1] + [_LENGTH] * x.shape[1] + [_NUGGET]).T
        found = self._fit(prior[0], gaps, prior)
        if found.x[-1] > math.log(_SUSPECT_NUGGET):
            # From long lengths, a wavy function is easily taken for noise.
            start = np.append(np.repeat(_SHORT_START, x.shape[1]), _NUGGET[0])
            found = min(found, self._fit(start, gaps, prior), key=lambda it: it.fun)
        self._loss(found.x, gaps, prior[0], prior[1])

    @property
    def scatter(self) -> float:
        """The variance of one result about the model: noise, or detail too fine to follow."""
        return self._nugget * self._variance * self._unit**2

    def roughness(self) -> Array:
        """For each axis, the share of the correlation that a step of a third of it loses: (d,)."""
        return 1 - self._factors(np.full((len(self._shares), 1), 1 / 3))[0][:, 0]

    def log_likelihood(self) -> float:
        """Of its values in their own units, but for a constant that depends on their number."""
        deviation = self._unit * math.sqrt(self._variance)
        return -float(np.log(deviation * self._factor.diagonal()).sum())

    def correlations(self, x: Array, axes: list[int] | None = None) -> Array:
        """Between x (m, d) and its own points, by these axes or by all: (m, n)."""
        product = np.ones((len(x), len(self._x)))
        for axis in range(x.shape[1]) if axes is None else axes:
            gaps = np.abs(x[:, axis, None] - self._x[:, axis])
            if self._domain.is_choice[axis]:
                gaps = np.sign(gaps)
            product *= 1 + self._shares[axis] * (self._shape(gaps / self._lengths[axis])[0] - 1)
        return product

    def means(self, correlations: Array) -> Array:
        return self._centre + self._unit * (correlations @ self._weights)

    def variances(self, correlations: Array) -> Array:
        explained = (
            scipy.linalg.solve_triangular(self._factor, correlations.T, lower=True) ** 2
        ).sum(axis=0)
        variances: Array = np.maximum(1 - explained, 0.0) * self._variance * self._unit**2
        return variances

    def _fit(self, start: Array, gaps: Array, prior: Array) -> Any:
        return scipy.optimize.minimize(
            self._loss,
            start,
            args=(gaps, prior[0], prior[1]),
            jac=True,
            method="L-BFGS-B",
            bounds=prior[2:].T,
            options={"maxiter": _MOST_ITERATIONS, "maxfun": 2 * _MOST_ITERATIONS, "ftol": 1e-4},
        )

    def _factors(self, gaps: Array) -> tuple[Array, Array]:
        """Each axis's factor at its gaps (d, m), and its derivative by the log of the length."""
        correlations, by_length = self._shape(gaps / self._lengths[:, None])
        shares = self._shares[:, None]
        return 1 - shares + shares * correlations, shares * by_length

    def _loss(self, theta: Array, gaps: Array, mean: Array, sd: Array) -> tuple[float, Array]:
        """Adopts these hyperparameters, and gives their negative log posterior and its gradient."""
        size, count = len(gaps), len(self._values)
        self._shares = 1 / (1 + np.exp(-theta[:size]))
        self._lengths, self._nugget = np.exp(theta[size:-1]), math.exp(theta[-1])
        factors, by_length = self._factors(gaps)
        products = factors.prod(axis=0)
        lower = np.diag(1 + self._nugget / self._counts + 1e-10)
        lower[self._pairs] = products
        self._factor = np.linalg.cholesky(lower)
        inverse = scipy.linalg.cho_solve((self._factor, True), np.eye(count), check_finite=False)
        self._weights: Array = inverse @ self._values
        self._variance = float(self._values @ self._weights) / count + TINY
        by_entry = inverse - np.outer(self._weights, self._weights) / self._variance
        by_pair = by_entry[self._pairs] * products
        reciprocals = 1 / factors
        gradient = np.concatenate(
            [
                (1 - self._shares) * (by_pair.sum() - reciprocals @ by_pair),
                (by_length * reciprocals) @ by_pair,
                [self._nugget * (by_entry.diagonal() / self._counts).sum() / 2],
            ]
        )
        loss = count * math.log(self._variance) / 2 + np.log(self._factor.diagonal()).sum()
        surprise = (theta - mean) / sd
        return float(loss + surprise @ surprise / 2), gradient + surprise / sd
