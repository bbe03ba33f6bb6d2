"""A noisy study on the unit cube, which minimizes."""

import random
from dataclasses import replace

from benchmarks.support.drive import drive
from tests.engine.support import UNIT, add_result, problem_of
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Noise
from trisect_server.engine.records import Result


def noisy_engine(parameters=(UNIT, UNIT), algorithm="hybrid", sd=None, **fields):
    problem = problem_of(parameters, algorithm, maximize=False)
    return Engine(replace(problem, noise=Noise(sd), **fields))


def bowl(x):
    return 10 * sum((value - 0.3) ** 2 for value in x)


def with_noise(function, sd, seed=0):
    generator = random.Random(seed)
    return lambda x: function(x) + generator.gauss(0, sd)


def search(engine, objective, budget, workers=1):
    return [trial for _, trial in drive(engine, objective, budget, workers)]


def add_all(engine, point, values, **fields):
    for value in values:
        add_result(engine, point, Result("completed", float(value), **fields))


def is_covered(estimate, truth):
    return abs(estimate.mean - truth) <= 2 * estimate.standard_error
