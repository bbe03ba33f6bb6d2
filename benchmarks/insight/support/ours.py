"""Hands a search's results to the engine's models, as the service does."""

import numpy as np

from benchmarks.support.drive import drive
from trisect_server.engine.constraints.known import KnownConstraints
from trisect_server.engine.engine import Engine
from trisect_server.engine.insight.coverage import Coverage
from trisect_server.engine.insight.domain import Domain
from trisect_server.engine.problem import Algorithm, Parameter, Problem


def parameters_of(problem):
    bounds = zip(problem.low.tolist(), problem.high.tolist(), strict=True)
    return tuple(Parameter(low, high, name=f"x{axis}") for axis, (low, high) in enumerate(bounds))


def best_first(ranks):
    best = int(np.argmin(ranks))
    return np.append(best, np.delete(np.arange(len(ranks)), best))


def coverage_of(problem, points, values):
    parameters = parameters_of(problem)
    domain = Domain(parameters, KnownConstraints([], parameters))
    return Coverage(domain, points, np.isfinite(values))


def coverage_at(function, points):
    """And the function's values, in the same order."""
    values = function.evaluate(points.T)
    order = best_first(values)
    return coverage_of(function, points[order], values[order]), values[order]


def searched_points(function, seed, budget):
    engine = Engine(Problem(False, parameters_of(function), Algorithm(seed=seed)))
    trials = drive(engine, lambda point: function.evaluate(np.array(point)), budget)
    return np.array([trial.point for _, trial in trials])


def misplaced(shares, truths):
    """The share that goes to the wrong parameters, by whichever definition is kinder."""
    return min(np.abs(shares - truth).sum() / 2 for truth in truths)
