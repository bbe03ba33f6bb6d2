"""The free optimizers that take constraints.

Each runs until `evaluate` raises `Finished`, and starts again if it converges first. The local
methods depend on the scales of the outputs and on their first step, so each has the best of a few
choices of both. Without scaling, SLSQP reaches a third as many of the designs' targets in 10·D.
"""

import contextlib
import math
import multiprocessing
import warnings
from collections.abc import Callable
from typing import NamedTuple

import nlopt
import numpy as np
import optuna
import PyNomad
from scipy import optimize

from benchmarks.constrained.support.cube import Cube
from benchmarks.constrained.support.suites import Case
from benchmarks.constrained.support.tally import Finished


def _scipy(method, outputs, start, **options):
    optimize.minimize(
        lambda point: outputs(point)[0],
        start,
        method=method,
        bounds=optimize.Bounds(0, 1),
        constraints={"type": "ineq", "fun": lambda point: -outputs(point)[1:]},
        options=options,
    )


def slsqp(problem, budget):
    cube, step = Cube(problem), 2.0**-26
    for start in cube.starts():
        # The scaling costs nothing, since its points are those of the first gradient.
        outputs = cube.scaled_by_slope(start, step)
        _scipy("SLSQP", outputs, start, eps=step, ftol=1e-14, maxiter=budget)


def cobyqa(problem, budget):
    cube = Cube(problem)
    radii = {"initial_tr_radius": 0.25, "final_tr_radius": 1e-10}
    for start in cube.starts():
        _scipy("COBYQA", cube.scaled_by_value(start), start, maxfev=2 * budget, **radii)


def cobyla(problem, budget):
    cube, step = Cube(problem), 0.2

    def guarded(point):
        try:
            return outputs(point)
        except Finished:
            # An exception does not always find its way out through NLopt's C code.
            search.force_stop()
            return np.zeros(1 + problem.constraint_count)

    def constraints(result, point, _gradient):
        result[:] = guarded(point)[1:]

    for start in cube.starts():
        outputs = cube.scaled_by_slope(start, step)
        search = nlopt.opt(nlopt.LN_COBYLA, problem.dimension)
        search.set_lower_bounds(0.0)
        search.set_upper_bounds(1.0)
        search.set_min_objective(lambda point, _gradient: guarded(point)[0])
        search.add_inequality_mconstraint(constraints, np.zeros(problem.constraint_count))
        search.set_initial_step(step)
        search.set_xtol_abs(1e-12)
        # It can ask for the same points for ever, and those do not spend the budget.
        search.set_maxeval(2 * budget)
        with contextlib.suppress(nlopt.RoundoffLimited, nlopt.ForcedStop):
            search.optimize(start)


def nomad(problem, budget):
    """Each start has its own process, since no exception ends NOMAD, and it crashes on g11."""
    cube = Cube(problem)
    settings = [
        "BB_OUTPUT_TYPE OBJ" + " PB" * problem.constraint_count,
        f"MAX_BB_EVAL {2 * budget}",
        f"SEED {cube.seed % 1000}",
        "DISPLAY_DEGREE 0",
    ]
    for start in cube.starts():
        here, there = multiprocessing.Pipe()
        search = multiprocessing.Process(target=_nomad_search, args=(there, start, settings))
        search.start()
        there.close()
        try:
            with contextlib.suppress(EOFError):
                while True:
                    here.send(cube.outputs(here.recv()))
        finally:
            search.kill()
            search.join()


def _nomad_search(pipe, start, settings):
    def black_box(point):
        pipe.send([point.get_coord(axis) for axis in range(len(start))])
        outputs = pipe.recv()
        if not np.isfinite(outputs).all():
            return 0
        point.setBBO(" ".join(map(repr, outputs.tolist())).encode())
        return 1

    PyNomad.optimize(black_box, start.tolist(), [0.0] * len(start), [1.0] * len(start), settings)


def gp_sampler(problem, budget):
    cube, names = Cube(problem), [f"x{axis}" for axis in range(problem.dimension)]
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    # Its default of 10 random trials would take half of the smallest budget.
    sampler = optuna.samplers.GPSampler(
        seed=cube.seed, n_startup_trials=problem.dimension + 1, deterministic_objective=True
    )
    study = optuna.create_study(sampler=sampler)
    study.enqueue_trial(dict.fromkeys(names, 0.5))
    defined = []
    # A repeated point does not spend the budget, so there must be another end.
    for _ in range(2 * budget):
        trial = study.ask()
        outputs = cube.outputs([trial.suggest_float(name, 0, 1) for name in names])
        if np.isfinite(outputs).all():
            defined.append(outputs)
        elif defined:
            # It learns nothing from a failed trial, and would ask for the same point again.
            outputs = np.max(np.abs(defined), axis=0)
        else:
            study.tell(trial, state=optuna.trial.TrialState.FAIL)
            continue
        for number, value in enumerate(outputs[1:]):
            trial.set_constraint(f"g{number}", value)
        study.tell(trial, outputs[0])


class Peer(NamedTuple):
    contender: Callable
    # The most evaluations for each dimension that a slow peer gets on a problem; 0 leaves it out.
    most_effort: Callable[[Case], float] = lambda _case: math.inf


def _gp_effort(case):
    # COCO's functions go through six numbers of constraints, so every seventh gives a spread.
    is_sampled = case.suite != "bbob-constrained" or case.function % 7 == 1
    return 10 if is_sampled and case.dimension <= 5 else 0


# From the quickest to the slowest.
PEERS = {
    "SLSQP": Peer(slsqp),
    "COBYLA": Peer(cobyla),
    "COBYQA": Peer(cobyqa),
    "NOMAD": Peer(nomad, lambda case: 10 if case.dimension <= 10 else 0),
    "GPSampler": Peer(gp_sampler, _gp_effort),
}
