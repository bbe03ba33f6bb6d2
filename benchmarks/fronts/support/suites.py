"""The problems with several objectives, and the best hypervolume that is known for each."""

import contextlib
import json
import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import cocoex
import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from benchmarks.constrained.support.problem import FEASIBLE
from benchmarks.constrained.support.runs import CACHE
from benchmarks.fronts.support.designs import DESIGNS
from benchmarks.support.coco import best_point
from trisect_server.engine.problem import Parameter

SUITES = ("bbob-biobj", "constrained", "designs")
CONSTRAINED = ("bnh", "srn", "tnk", "ctp1", "truss2d", "welded_beam", "osy", "carside", "c3dtlz4")
# On a scale from the front's best (the ideal, 0) to its worst (the nadir, 1).
REFERENCE = 1.1
# The shares of the best known hypervolume that may be missing.
TARGETS = 10.0 ** np.linspace(0, -3, 31)


class Case(NamedTuple):
    suite: str
    name: str
    dimension: int
    function: int = 0
    instance: int = 0


@dataclass(frozen=True)
class Problem:
    """`evaluate(x)` gives the objectives, which are minimized, and constraints of at most 0."""

    low: np.ndarray
    high: np.ndarray
    evaluate: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
    constraint_count: int
    ideal: np.ndarray
    nadir: np.ndarray
    best_known: float
    # Unless all are real. `evaluate` rounds those that are not.
    parameters: tuple[Parameter, ...] = ()

    def score(self, feasible):
        """The share of the targets that these rows of objectives reach."""
        missing = 1 - _hypervolume(feasible, self.ideal, self.nadir) / self.best_known
        return float(np.mean(missing < TARGETS))


def cases(suite, dimensions, instance, every):
    """With `every` above 1, each function that is taken comes in one of the dimensions, in turn."""
    if suite == "constrained":
        return [Case(suite, name, get_problem(name).n_var) for name in CONSTRAINED]
    if suite == "designs":
        return [Case(suite, name, len(each.parameters)) for name, each in DESIGNS.items()]
    functions = list(enumerate(range(1, 56, every)))
    pairs = [(function, dimensions[turn % len(dimensions)]) for turn, function in functions]
    if every == 1:
        pairs = [(function, dimension) for _, function in functions for dimension in dimensions]
    return [Case(suite, f"f{f}-d{d}-i{instance}", d, f, instance) for f, d in pairs]


def load(case):
    if case.suite == "designs":
        design = DESIGNS[case.name]
        return replace(_pymoo_problem(case.name, _Rounded(design)), parameters=design.parameters)
    if case.suite == "constrained":
        return _pymoo_problem(case.name, get_problem(case.name))
    return _coco_problem(case)


class _Rounded(PymooProblem):
    """A design on a box of real numbers, in which each integer or choice has an equal share."""

    def __init__(self, design):
        self._simulate = design.simulate
        self._is_whole = np.array([each.kind != "real" for each in design.parameters])
        low, high = np.array([(each.low, each.high) for each in design.parameters], dtype=float).T
        objectives, constraints = self._outputs((low + high) / 2)
        sizes = {"n_var": len(low), "n_obj": len(objectives), "n_ieq_constr": len(constraints)}
        super().__init__(xl=low - 0.499 * self._is_whole, xu=high + 0.499 * self._is_whole, **sizes)

    def _outputs(self, x):
        pairs = zip(x.tolist(), self._is_whole, strict=True)
        return self._simulate(*(round(entry) if is_whole else entry for entry, is_whole in pairs))

    def _evaluate(self, rows, out):
        objectives, constraints = map(np.array, zip(*map(self._outputs, rows), strict=True))
        out["F"], out["G"] = objectives, np.nan_to_num(constraints, nan=1.0)


def _hypervolume(rows, ideal, nadir):
    if not len(rows):
        return 0.0
    return moocore.hypervolume((np.array(rows) - ideal) / (nadir - ideal), ref=REFERENCE)


def _coco_suite(name, function, instance, dimension):
    options = f"dimensions:{dimension} function_indices:{function}"
    return cocoex.Suite(name, f"instances:{instance}", options)


def _coco_problem(case):
    suite = _coco_suite(case.suite, case.function, case.instance, case.dimension)
    coco, ideal = suite[0], []
    for function, instance in re.findall(r"bbob_f(\d+)_i(\d+)", coco.name):
        singles = _coco_suite("bbob", int(function), int(instance), case.dimension)
        ideal.append(singles[0](best_point(singles[0])))

    # A problem's memory belongs to its suite, which the default argument keeps alive.
    def evaluate(x, _suite=suite):
        return np.array(coco(x)), np.zeros(0)

    # COCO measures up to the nadir. The front's two ends add a strip along each side of that.
    best_known = _cocos_best_known(case) + REFERENCE**2 - 1
    box, nadir = np.full(case.dimension, 5.0), np.array(coco.largest_fvalues_of_interest)
    return Problem(-box, box, evaluate, 0, np.array(ideal), nadir, best_known)


def _cocos_best_known(case):
    """COCO gives it away only in its logs."""
    cocoex.log_level("warning")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        suite = _coco_suite(case.suite, case.function, case.instance, case.dimension)
        problem = suite[0].observe_with(cocoex.Observer(case.suite, ""))
        problem(np.zeros(case.dimension))
        problem.free()
        log = next(Path().rglob("*_hyp.dat")).read_text()
    return float(re.search(r"reference value = (\S+)", log)[1])


def _pymoo_problem(name, pymoo):
    def evaluate(x):
        with np.errstate(all="ignore"):
            return tuple(pymoo.evaluate(x, return_values_of=["F", "G"]))

    front = _long_runs_front(name, pymoo)
    ideal, nadir = front.min(axis=0), front.max(axis=0)
    best_known = _hypervolume(front, ideal, nadir)
    return Problem(pymoo.xl, pymoo.xu, evaluate, pymoo.n_ieq_constr, ideal, nadir, best_known)


def _long_runs_front(name, pymoo):
    """The last front of 60,000 evaluations of NSGA-II, filled in with all points within its box."""
    path = CACHE / "best-fronts" / f"{name}.json"
    if not path.exists():
        seen = []

        def note(algorithm):
            objectives, constraints = algorithm.off.get("F", "G")
            seen.append(objectives[(constraints <= FEASIBLE).all(axis=1)])

        with np.errstate(all="ignore"):
            last = minimize(pymoo, NSGA2(200), ("n_gen", 300), seed=1, callback=note).F
        rows = np.vstack(seen)
        rows = moocore.filter_dominated(rows[(rows <= last.max(axis=0)).all(axis=1)])
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(rows.tolist()))
    return np.array(json.loads(path.read_text()))
