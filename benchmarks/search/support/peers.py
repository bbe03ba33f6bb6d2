"""The free optimizers that we compare with, as their manuals set them up.

Each runs until its objective is finished. One that converges first starts again.
"""

import contextlib

import cma
import nlopt
import numpy as np
import optuna
from scipy import optimize

from benchmarks.search.support.objective import Finished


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
    optuna.create_study(sampler=optuna.samplers.TPESampler(seed=objective.seed)).optimize(value)


PEERS = {
    "lq-CMA-ES": lq_cma,
    "BOBYQA": bobyqa,
    "dual_annealing": dual_annealing,
    "direct": direct,
    "differential_evolution": differential_evolution,
    "TPE": tpe,
}
