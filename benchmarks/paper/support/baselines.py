"""The optimizers that the paper compares itself with. Each runs until its `cost` stops it."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from scipy import optimize
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern

from benchmarks.support.drive import drive
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Algorithm, Parameter, Problem

# To minimize over the unit cube.
Cost = Callable[[Sequence[float]], float]

_ENDLESS = 10**6
# A Gaussian process costs the cube of its points, so BaMSOO stops at whichever comes first.
BAMSOO_EVALUATIONS, BAMSOO_CENTRES = 500, 20_000


def engine(algorithm: str, cost: Cost, dimensions: int, seed: int, budget: int = _ENDLESS) -> None:
    problem = Problem(False, (Parameter(0.0, 1.0),) * dimensions, Algorithm(algorithm, seed=seed))
    for _ in drive(Engine(problem), cost, budget):
        pass


def annealing(cost: Cost, dimensions: int, seed: int) -> None:
    optimize.dual_annealing(
        cost, [(0, 1)] * dimensions, maxiter=_ENDLESS, no_local_search=True, seed=seed
    )


def direct(cost: Cost, dimensions: int, seed: int) -> None:
    """Jones's original, without the tolerances that would end it early."""
    bounds = [(0, 1)] * dimensions
    limits = {"maxfun": 20_000, "maxiter": 20_000, "vol_tol": 0, "len_tol": 0}
    optimize.direct(cost, bounds, locally_biased=False, **limits)


def genetic(cost: Cost, dimensions: int, seed: int) -> None:
    """Rank selection and 5% elites. Of the rest, 80% are uniform crosses and 20% mutants."""
    generator = np.random.default_rng(seed)
    size, generations = 50 if dimensions <= 5 else 200, 100 * dimensions
    elites = math.ceil(0.05 * size)
    crosses = round(0.8 * (size - elites))
    chances = 1 / np.sqrt(np.arange(1, size + 1))
    population = generator.random((size, dimensions))
    costs = np.array([cost(member) for member in population])
    for generation in range(generations):
        order = np.argsort(costs)
        population, costs = population[order], costs[order]
        parents = generator.choice(size, (2, size - elites), p=chances / chances.sum())
        mothers, fathers = population[parents]
        children = np.where(generator.random(mothers.shape) < 0.5, mothers, fathers)
        spread = 0.1 * (1 - generation / generations)
        children[crosses:] = np.clip(generator.normal(mothers[crosses:], spread), 0, 1)
        population[elites:], costs[elites:] = children, [cost(child) for child in children]


class _OutOfEvaluations(Exception):
    pass


class _Screen:
    """BaMSOO's test: a centre that cannot beat the best gets its pessimistic bound for free."""

    def __init__(self, cost: Cost) -> None:
        self._cost = cost
        self._points: list[Sequence[float]] = []
        self._costs: list[float] = []
        self._centres = 0
        self._kernel = ConstantKernel(1.0) * Matern(0.25, (1e-3, 1e2), nu=2.5)
        self._tune_at = 5
        self._model: GaussianProcessRegressor | None = None

    def __call__(self, point: Sequence[float]) -> float:
        self._centres += 1
        if self._model:
            (mean,), (deviation,) = self._model.predict([point], return_std=True)
            # Wang et al.'s B_N, with η = 0.05.
            width = deviation * math.sqrt(2 * math.log((math.pi * self._centres) ** 2 / 0.3))
            if mean - width > min(self._costs):
                return mean + width
        if len(self._costs) == BAMSOO_EVALUATIONS:
            raise _OutOfEvaluations
        self._points.append(point)
        self._costs.append(self._cost(point))
        if len(self._costs) >= 3:
            self._fit()
        return self._costs[-1]

    def _fit(self) -> None:
        """Empirical Bayes, whenever the points have grown by a fifth."""
        tune = len(self._costs) >= self._tune_at
        self._model = GaussianProcessRegressor(
            self._kernel, alpha=1e-8, normalize_y=True, optimizer="fmin_l_bfgs_b" if tune else None
        ).fit(self._points, self._costs)
        if tune:
            self._kernel, self._tune_at = self._model.kernel_, 1.2 * len(self._costs)


def bamsoo(cost: Cost, dimensions: int, seed: int) -> None:
    with warnings.catch_warnings(), suppress(_OutOfEvaluations):
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.filterwarnings("ignore", "Predicted variances")
        engine("soo", _Screen(cost), dimensions, seed, BAMSOO_CENTRES)
