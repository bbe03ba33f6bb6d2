"""Trisect's contenders. They drive the engine directly, and are never cached."""

import numpy as np

from benchmarks.noise.support.problem import Answer
from benchmarks.support.drive import drive
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Algorithm, Noise, Parameter, Problem


def with_noise(problem, budget, workers=1, tuning=None):
    engine = _searched(problem, budget, Noise(), workers, tuning)
    return Answer(np.array(engine.best.point), engine.estimate.mean, engine.estimate.standard_error)


def without_noise(problem, budget, workers=1):
    """It answers with its luckiest trial."""
    best = _searched(problem, budget, None, workers).best
    return Answer(np.array(best.point), best.result.value)


def stated(problem, noise):
    parameters = tuple(map(Parameter, problem.low.tolist(), problem.high.tolist()))
    return Problem(False, parameters, Algorithm(seed=problem.case.instance), noise=noise)


def _searched(problem, budget, noise, workers, tuning=None):
    engine = Engine(stated(problem, noise), tuning=tuning)
    for _ in drive(engine, problem.simulate, budget, workers):
        pass
    return engine


OURS = {"Trisect": with_noise, "Trisect without noise": without_noise}
