"""Hands a search's results to the engine's models, as the service does."""

import numpy as np

from trisect_server.engine.constraints.known import KnownConstraints
from trisect_server.engine.insight.coverage import Coverage
from trisect_server.engine.insight.domain import Domain
from trisect_server.engine.problem import Parameter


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
