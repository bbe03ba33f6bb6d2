"""Stochastic simulations from SimOpt (Eckman, Henderson and Shashaani, 2023).

One evaluation is one replication. Most have no upper bounds, so the boxes are ours.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from benchmarks.noise.support.problem import Case, Problem

# Shares of the way from the best true value that anyone reached up to that at the box's centre.
TARGETS = 10.0 ** np.linspace(0, -2, 21)
# SimOpt numbers its streams of random numbers. The instances take those that follow this one.
_TRUTH_STREAM = 0


class Simulation(NamedTuple):
    dimension: int
    low: float
    high: float
    # The true value is the mean of this many replications, with the same numbers at every point.
    replications: int


SIMULATIONS = {
    "CNTNEWS-1": Simulation(1, 0.0, 1.0, 2000),
    "PARAMESTI-1": Simulation(2, 0.1, 10.0, 2000),
    "SSCONT-1": Simulation(2, 0.0, 2000.0, 500),
    "IRONORECONT-1": Simulation(3, 0.0, 200.0, 200),
    "SAN-1": Simulation(13, 0.01, 10.0, 1000),
}


def cases(instances):
    return [
        Case("simopt", name, simulation.dimension, instance)
        for name, simulation in SIMULATIONS.items()
        for instance in instances
    ]


def original(name, budget=1):
    """SimOpt's own problem, in our box and starting at its centre."""
    from simopt.directory import problem_directory  # it takes seconds to import

    dimension, low, high, _ = SIMULATIONS[name]
    bounds = {"lower_bounds": (low,) * dimension, "upper_bounds": (high,) * dimension}
    boxed = type("Boxed", (problem_directory[name],), bounds)
    centre = ((low + high) / 2,) * dimension
    return boxed(fixed_factors={"initial_solution": centre, "budget": budget})


def streams(stream, count, first=0):
    from mrg32k3a.mrg32k3a import MRG32k3a

    return [MRG32k3a(s_ss_sss_index=[stream, first + index, 0]) for index in range(count)]


def load(case):
    problem, (dimension, low, high, _) = original(case.function), SIMULATIONS[case.function]
    generators = streams(_TRUTH_STREAM + case.instance, problem.model.n_rngs)
    return Problem(
        case,
        np.full(dimension, low),
        np.full(dimension, high),
        lambda x: _mean_cost(problem, x, generators, 1),
        lambda x: _true_value(case.function, tuple(x)),
    )


def targets(case, best):
    centre = _true_value(case.function, tuple(load(case).start))
    return best + TARGETS * (centre - best)


@cache
def _true_value(name, x):
    problem = original(name)
    generators = streams(_TRUTH_STREAM, problem.model.n_rngs)
    return _mean_cost(problem, x, generators, SIMULATIONS[name].replications)


def _mean_cost(problem, x, generators, replications):
    from simopt.base import Solution

    solution = Solution(tuple(map(float, x)), problem)
    solution.attach_rngs(generators, copy=False)
    problem.simulate(solution, replications)
    return -problem.minmax[0] * float(solution.objectives_mean[0])
