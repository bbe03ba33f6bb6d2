"""The free optimizers that we compare with, as their manuals set them up for noise.

A contender is a function `(problem, budget) -> Answer`. Each is told its budget.
"""

import contextlib
import logging
import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import cma
import numpy as np
import optuna
import pybobyqa

from benchmarks.noise.support import simulations
from benchmarks.noise.support.problem import Answer, Case


class _Spent(Exception):
    pass


def bads(problem, budget):
    from pybads import BADS  # it imports a plotting library, which takes a second

    logging.getLogger("BADS").disabled = True
    warnings.simplefilter("ignore")
    low, high = problem.low, problem.high
    margin = 0.1 * (high - low)
    options = {
        "display": "off",
        "uncertainty_handling": True,
        "max_fun_evals": budget,
        "random_seed": problem.case.instance,
    }
    box = low, high, low + margin, high - margin
    result = BADS(problem.simulate, problem.start, *box, options=options).optimize()
    return Answer(np.ravel(result["x"]), float(result["fval"]), float(result["fsd"]))


def py_bobyqa(problem, budget):
    warnings.simplefilter("ignore")
    np.random.seed(problem.case.instance)
    result = pybobyqa.solve(
        problem.simulate,
        problem.start,
        bounds=(problem.low, problem.high),
        maxfun=budget,
        objfun_has_noise=True,
        scaling_within_bounds=True,
        do_logging=False,
    )
    return Answer(result.x)


def cma_es(problem, budget):
    return _evolve(problem, budget, lambda simulate: lambda points: list(map(simulate, points)))


def lq_cma_es(problem, budget):
    return _evolve(problem, budget, cma.fitness_models.SurrogatePopulation)


def _evolve(problem, budget, evaluator):
    """It recommends the mean of its distribution, as its manual advises under noise."""
    warnings.simplefilter("ignore")
    evaluations = 0

    def simulate(x):
        nonlocal evaluations
        if (evaluations := evaluations + 1) > budget:
            raise _Spent
        return problem.simulate(x)

    options = {"bounds": [problem.low, problem.high], "seed": problem.case.instance, "verbose": -9}
    sigma = 0.2 * (problem.high[0] - problem.low[0])
    strategy, evaluate = (
        cma.CMAEvolutionStrategy(problem.start, sigma, options),
        evaluator(simulate),
    )
    with contextlib.suppress(_Spent):
        while True:
            points = strategy.ask()
            strategy.tell(points, evaluate(points))
            if hasattr(evaluate, "model"):
                strategy.inject([evaluate.model.xopt])
    return Answer(strategy.result.xfavorite)


def gp_sampler(problem, budget):
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    box = {f"x{i}": ends for i, ends in enumerate(zip(problem.low, problem.high, strict=True))}
    study = optuna.create_study(sampler=optuna.samplers.GPSampler(seed=problem.case.instance))
    study.enqueue_trial(dict(zip(box, problem.start.tolist(), strict=True)))
    study.optimize(
        lambda trial: problem.simulate([trial.suggest_float(x, *ends) for x, ends in box.items()]),
        budget,
    )
    return Answer(np.array([study.best_params[name] for name in box]))


def astro_df(problem, budget):
    """It drives SimOpt's model itself. Each evaluation has its own random numbers, as ours do."""
    return _astro_df(problem, budget, common_numbers=False)


def astro_df_common(problem, budget):
    """By default it gives all points the same random numbers, so that much of the noise cancels."""
    return _astro_df(problem, budget, common_numbers=True)


def _astro_df(problem, budget, common_numbers):
    from simopt.solvers.astrodf import ASTRODF

    original = simulations.original(problem.case.function, budget)
    solver = ASTRODF(fixed_factors={"crn_across_solns": common_numbers})
    stream, model_count = problem.case.instance, original.model.n_rngs
    solver.solution_progenitor_rngs = simulations.streams(stream, model_count)
    solver.attach_rngs(simulations.streams(stream, 3, first=model_count))
    recommended, spent = solver.run(original)
    within = [each.x for each, count in zip(recommended, spent, strict=True) if count <= budget]
    return Answer(np.array(within[-1]) if within else problem.start)


class Peer(NamedTuple):
    contender: Callable
    # The most evaluations for each dimension that a slow peer gets on a problem; 0 leaves it out.
    most_effort: Callable[[Case], float] = lambda _case: math.inf


def _bads_effort(case):
    """Above D = 5 its long runs are on six functions, which span BBOB's groups."""
    return math.inf if case.dimension <= 5 or case.function in (2, 7, 9, 12, 17, 22) else 30


def _evolution_effort(case):
    """The `cma` package does not support one dimension."""
    return math.inf if case.dimension > 1 else 0


def _simopt_effort(case):
    return math.inf if case.suite == "simopt" else 0


PEERS = {
    "PyBADS": Peer(bads, _bads_effort),
    "Py-BOBYQA": Peer(py_bobyqa),
    "CMA-ES": Peer(cma_es, _evolution_effort),
    "lq-CMA-ES": Peer(lq_cma_es, _evolution_effort),
    "GPSampler": Peer(gp_sampler, lambda case: 30 if case.dimension <= 2 else 0),
    "ASTRO-DF": Peer(astro_df, _simopt_effort),
    "ASTRO-DF, common numbers": Peer(astro_df_common, _simopt_effort),
}
