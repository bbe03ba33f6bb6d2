"""The free optimizers that we compare with, as their manuals set them up.

Each runs until its objective is finished. One that converges first starts again.
"""

import contextlib
import logging
import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import cma
import nlopt
import numpy as np
import optuna
from scipy import optimize

from benchmarks.search.support.objective import Finished
from benchmarks.search.support.suites import Case


def _starts(objective):
    """The centre of the box, then random points."""
    random = np.random.default_rng(objective.seed)
    yield (objective.low + objective.high) / 2
    while True:
        yield random.uniform(objective.low, objective.high)


def _bounds(objective):
    return optimize.Bounds(objective.low, objective.high)


def lq_cma(objective):
    starts = _starts(objective)
    options = {
        "bounds": [objective.low, objective.high],
        "seed": objective.seed,
        "verbose": -9,
    }
    sigma = 0.2 * (objective.high[0] - objective.low[0])
    cma.fmin_lq_surr2(objective, lambda: next(starts), sigma, options, restarts=20)


def bobyqa(objective):
    def value(x, _gradient):
        try:
            return objective(x)
        except Finished:
            # An exception does not always find its way out through NLopt's C code.
            search.force_stop()
            return np.inf

    for start in _starts(objective):
        search = nlopt.opt(nlopt.LN_BOBYQA, len(start))
        search.set_lower_bounds(objective.low)
        search.set_upper_bounds(objective.high)
        search.set_min_objective(value)
        search.set_xtol_abs(1e-10)
        with contextlib.suppress(nlopt.RoundoffLimited, nlopt.ForcedStop):
            search.optimize(start)
        if objective.is_finished:
            return


def cobyqa(objective):
    """Its first radius is a quarter of the box, as BOBYQA's is."""
    width = objective.high[0] - objective.low[0]
    options = {
        "initial_tr_radius": 0.25 * width,
        "final_tr_radius": 1e-11 * width,
        "maxfev": 2 * objective.budget,
    }
    for start in _starts(objective):
        bounds = _bounds(objective)
        optimize.minimize(objective, start, method="COBYQA", bounds=bounds, options=options)


def bads(objective):
    # It imports a plotting library, which takes a second.
    from pybads import BADS

    logging.getLogger("BADS").disabled = True
    warnings.simplefilter("ignore")
    low, high = objective.low, objective.high
    margin = 0.1 * (high - low)
    for number, start in enumerate(_starts(objective)):
        # Its own limit on evaluations stays, so that a run does not depend on the budget.
        options = {
            "display": "off",
            "uncertainty_handling": False,
            "random_seed": objective.seed + number,
        }
        BADS(objective, start, low, high, low + margin, high - margin, options=options).optimize()


def direct(objective):
    limit = 10 * objective.budget
    optimize.direct(
        objective, _bounds(objective), maxfun=limit, maxiter=limit, vol_tol=0, len_tol=0
    )


def dual_annealing(objective):
    random = np.random.default_rng(objective.seed)
    while True:
        optimize.dual_annealing(objective, _bounds(objective), rng=random)


def differential_evolution(objective):
    random = np.random.default_rng(objective.seed)
    while True:
        optimize.differential_evolution(objective, _bounds(objective), rng=random)


def tpe(objective):
    _optuna(objective, optuna.samplers.TPESampler(seed=objective.seed))


def gp_sampler(objective):
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    # Its default of 10 random trials would take all of the smallest budget.
    sampler = optuna.samplers.GPSampler(
        seed=objective.seed, n_startup_trials=len(objective.low) + 1, deterministic_objective=True
    )
    _optuna(objective, sampler, first=next(_starts(objective)))


def _optuna(objective, sampler, first=()):
    def value(trial):
        return objective(
            [
                trial.suggest_int(f"x{axis}", int(low), int(high))
                if axis < objective.integers
                else trial.suggest_float(f"x{axis}", low, high)
                for axis, (low, high) in enumerate(zip(objective.low, objective.high, strict=True))
            ]
        )

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=sampler)
    if len(first):
        study.enqueue_trial({f"x{axis}": float(value) for axis, value in enumerate(first)})
    study.optimize(value)


class Peer(NamedTuple):
    contender: Callable
    # The most evaluations for each dimension that a slow peer gets on a problem; 0 leaves it out.
    most_effort: Callable[[Case], float] = lambda _case: math.inf


def _tpe_effort(case):
    return {"bbob": 50 if case.instance == 101 else 0, "bbob-mixint": math.inf}.get(case.suite, 0)


def _gp_effort(case):
    return 10 if case.instance in (0, 101) and case.dimension <= 3 else 0


PEERS = {
    "BOBYQA": Peer(bobyqa),
    "COBYQA": Peer(cobyqa, lambda case: 50 if case.suite == "large" else 20),
    "lq-CMA-ES": Peer(lq_cma),
    "dual_annealing": Peer(dual_annealing),
    "direct": Peer(direct),
    "differential_evolution": Peer(differential_evolution),
    "TPE": Peer(tpe, _tpe_effort),
    "PyBADS": Peer(bads, _gp_effort),
    "GPSampler": Peer(gp_sampler, _gp_effort),
}
