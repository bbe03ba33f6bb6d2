"""The distribution of an active CMA-ES, and how a ranked generation moves it.

Symbols and equation numbers are those of Hansen, "The CMA Evolution Strategy: A Tutorial" (2016).
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from trisect_server.engine.numerics import Array, squared_lengths
from trisect_server.engine.searchers.cma.settings import CmaSettings


class _Rates(NamedTuple):
    weights: Array
    mu_eff: float
    c_sigma: float
    d_sigma: float
    c_c: float
    c_1: float
    c_mu: float


@lru_cache(maxsize=64)
def _rates(n: int, population: int) -> _Rates:
    weights = math.log((population + 1) / 2) - np.log(np.arange(1, population + 1))  # (49)
    better, worse = weights[: population // 2], weights[population // 2 :]
    mu_eff, mu_eff_worse = (float(w.sum() ** 2 / (w @ w)) for w in (better, worse))
    c_sigma = (mu_eff + 2) / (n + mu_eff + 5)  # (55)
    d_sigma = 1 + c_sigma + 2 * max(0.0, math.sqrt((mu_eff - 1) / (n + 1)) - 1)
    c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)  # (56)
    c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)  # (57)
    c_mu = min(1 - c_1, 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))  # (58)
    # (50) to (53): the sum of the negative weights.
    negative = min(1 + c_1 / c_mu, 1 + 2 * mu_eff_worse / (mu_eff + 2), (1 - c_1 - c_mu) / n / c_mu)
    weights = np.concatenate([better / better.sum(), -negative * worse / worse.sum()])
    return _Rates(weights, mu_eff, c_sigma, d_sigma, c_c, c_1, c_mu)


@dataclass(slots=True)
class Distribution:
    """N(`mean`, σ²·`covariance`) over n axes. The mean and the two evolution paths are (n,)."""

    settings: CmaSettings
    mean: Array
    sigma: float
    covariance: Array
    sigma_path: Array
    covariance_path: Array
    generation: int = 0

    @classmethod
    def around(cls, settings: CmaSettings, mean: Array) -> "Distribution":
        n = len(mean)
        return cls(settings, mean, settings.initial_sigma, np.eye(n), np.zeros(n), np.zeros(n))

    @property
    def deviations(self) -> Array:
        """The standard deviation along each axis, (n,)."""
        deviations: Array = self.sigma * np.sqrt(self.covariance.diagonal())
        return deviations

    @property
    def frame(self) -> Array:
        """σ·C^½, (n, n). Samples are `mean + frame·z`, with z standard normal."""
        variances, axes = np.linalg.eigh(self.covariance)
        deviations = np.sqrt(np.maximum(variances, 1e-14 * variances[-1]))
        frame: Array = self.sigma * (axes * deviations) @ axes.T
        return frame

    def widen(self, least_deviations: Array) -> None:
        shortfall = np.maximum(least_deviations**2 - self.deviations**2, 0.0)
        self.covariance = self.covariance + np.diag(shortfall / self.sigma**2)

    def transform(self, change: Array) -> None:
        """Maps the samples' offsets from the mean by a matrix (n, n)."""
        self.covariance = change @ self.covariance @ change.T

    def clip_injected(self, x: Array) -> Array:
        """Pulls x toward the mean until it could pass for a sample.

        See Hansen, "Injecting External Solutions Into CMA-ES" (2011).
        """
        n, z = len(x), np.linalg.solve(self.frame, x - self.mean)
        longest = math.sqrt(n) + 2 * n / (n + 2)
        return self.mean + (x - self.mean) * (longest / max(math.sqrt(z @ z), longest))

    def update(self, ranked: Array) -> None:
        """Takes a generation's offspring (λ, n), the best first."""
        population, n = ranked.shape
        weights, mu_eff, c_sigma, d_sigma, c_c, c_1, c_mu = _rates(n, population)
        d_sigma *= self.settings.damping_factor
        y = (ranked - self.mean) / self.sigma
        z = (ranked - self.mean) @ np.linalg.inv(self.frame).T
        mu = population // 2
        z_w, y_w = (weights[:mu] @ steps[:mu] for steps in (z, y))  # (41)
        self.generation += 1
        self.mean = self.mean + self.sigma * y_w  # (42)

        self.sigma_path = _cumulate(self.sigma_path, c_sigma, math.sqrt(mu_eff) * z_w)  # (43)
        expected_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))
        path_ratio = math.sqrt(self.sigma_path @ self.sigma_path) / expected_length
        warm_up = math.sqrt(1 - (1 - c_sigma) ** (2 * self.generation))
        h_sigma = path_ratio / warm_up < 1.4 + 2 / (n + 1)

        step = h_sigma * math.sqrt(mu_eff) * y_w
        self.covariance_path = _cumulate(self.covariance_path, c_c, step)  # (45)
        active = np.where(weights < 0, weights * n / (squared_lengths(z) + 1e-9), weights)  # (46)
        self.covariance = (  # (47), without its small correction for h_σ = 0
            (1 - c_1 - c_mu * weights.sum()) * self.covariance
            + c_1 * np.outer(self.covariance_path, self.covariance_path)
            + c_mu * (y.T * active) @ y
        )
        self.sigma *= math.exp(min(c_sigma / d_sigma * (path_ratio - 1), 1.0))  # (44)
        self.sigma *= min(self.settings.max_deviation / float(self.deviations.max()), 1.0)


def _cumulate(path: Array, rate: float, step: Array) -> Array:
    return (1 - rate) * path + math.sqrt(rate * (2 - rate)) * step
