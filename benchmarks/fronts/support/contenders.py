"""Each contender is a function `(problem, budget)` that calls `problem.evaluate` so many times."""

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize

from benchmarks.support.drive import drive
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Algorithm, Objective, Parameter, Problem
from trisect_server.engine.records import Result

# What a peer gets for an output that is undefined.
_UNDEFINED = 1e20


def hybrid(problem, budget, setup=None, workers=1, seed=0):
    reals = tuple(map(Parameter, problem.low.tolist(), problem.high.tolist()))
    stated = Problem(
        maximize=False,
        parameters=problem.parameters or reals,
        algorithm=Algorithm(seed=seed),
        constraints=tuple(f"g{index} <= 0" for index in range(problem.constraint_count)),
        objectives=(Objective(maximize=False),) * len(problem.ideal),
    )

    def simulate(point):
        objectives, constraints = (each.tolist() for each in problem.evaluate(np.array(point)))
        if not all(map(math.isfinite, objectives + constraints)):
            return Result("failed")
        return Result("completed", objectives[0], None, tuple(constraints), tuple(objectives[1:]))

    for _ in drive(Engine(stated, setup), simulate, budget, workers):
        pass


def _defined(problem, x):
    return (np.nan_to_num(each, nan=_UNDEFINED, posinf=_UNDEFINED) for each in problem.evaluate(x))


def nsga2(problem, budget):
    class Wrapped(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"], constraints = _defined(problem, x)
            if problem.constraint_count:
                out["G"] = constraints

    sizes = {"n_obj": len(problem.ideal), "n_ieq_constr": problem.constraint_count}
    wrapped = Wrapped(n_var=len(problem.low), xl=problem.low, xu=problem.high, **sizes)
    minimize(wrapped, NSGA2(pop_size=20), ("n_eval", budget), seed=1)


def tpe(problem, budget):
    import optuna

    _optuna(problem, budget, optuna.samplers.TPESampler(seed=1))


def gp_sampler(problem, budget):
    import optuna

    _optuna(problem, budget, optuna.samplers.GPSampler(seed=1, deterministic_objective=True))


def _optuna(problem, budget, sampler):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    study = optuna.create_study(sampler=sampler, directions=["minimize"] * len(problem.ideal))
    study.enqueue_trial({f"x{i}": x for i, x in enumerate((problem.low + problem.high) / 2)})
    for _ in range(budget):
        trial, bounds = study.ask(), enumerate(zip(problem.low, problem.high, strict=True))
        x = np.array([trial.suggest_float(f"x{i}", low, high) for i, (low, high) in bounds])
        objectives, constraints = _defined(problem, x)
        for number, value in enumerate(constraints):
            trial.set_constraint(f"g{number}", value)
        study.tell(trial, objectives.tolist())


class Peer(NamedTuple):
    contender: Callable
    # The most evaluations for each dimension that it gets in so many dimensions.
    most_effort: Callable[[int], float] = lambda _dimension: math.inf


PEERS = {
    "NSGA-II": Peer(nsga2),
    "TPE": Peer(tpe),
    "GPSampler": Peer(gp_sampler, lambda dimension: 20 if dimension <= 3 else 0),
}
