"""Trisect's contenders, by name. They drive the engine directly, and are never cached.

A contender is a function `(problem, budget) -> None`. It calls `problem.evaluate`, first at
`problem.start`, and lets the `Finished` that ends its run pass through.
"""

import numpy as np

from benchmarks.support.drive import drive
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Algorithm, Parameter, Problem
from trisect_server.engine.records import Result


def hybrid(problem, budget, setup=None):
    for _ in search(problem, budget, setup=setup):
        pass


def search(problem, budget, workers=1, setup=None, seed=0):
    """Yields each trial once it is told, with the simulated time."""
    bounds = zip(problem.low.tolist(), problem.high.tolist(), strict=True)
    stated = Problem(
        maximize=False,
        parameters=tuple(Parameter(low, high) for low, high in bounds),
        algorithm=Algorithm(seed=seed),
        constraints=tuple(f"g{index} <= 0" for index in range(problem.constraint_count)),
    )

    def simulate(point):
        objective, constraints = problem.evaluate(np.array(point))
        if not np.isfinite([objective, *constraints]).all():
            return Result("failed")
        return Result("completed", objective, residuals=tuple(constraints.tolist()))

    return drive(Engine(stated, setup), simulate, budget, workers, seed)


OURS = {"hybrid": hybrid}
