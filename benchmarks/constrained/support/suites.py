"""The three suites of problems, and the targets by which each is scored."""

from typing import NamedTuple

import cocoex
import numpy as np
from pymoo.problems import get_problem

from benchmarks.constrained.support.designs import DESIGNS
from benchmarks.constrained.support.problem import from_formulas
from benchmarks.support.coco import best_point

SUITES = ("bbob-constrained", "cec2006", "designs")

# How far a feasible value may be above the best known: on COCO's problems as it is, and on the
# others as a share of the best known.
ABSOLUTE_TARGETS = 10.0 ** np.linspace(2, -6, 41)
RELATIVE_TARGETS = 10.0 ** np.linspace(0, -6, 31)

# CEC 2006 takes an equality as met within this.
BAND = 1e-4
# No feasible point of g20 is known.
G_PROBLEMS = [f"g{number}" for number in range(1, 25) if number != 20]
# pymoo's optima of these leave the band unused or, for g18 and g22, are ones that SLSQP beats.
G_BEST_KNOWN = {
    "g3": -1.000500100,
    "g5": 5126.496714,
    "g13": 0.05394151404,
    "g18": -0.8660254038,
    "g22": 236.3131328,
    "g23": -400.0551,
}


class Case(NamedTuple):
    """Says which problem is meant. Unlike a problem, it can be sent to another process."""

    suite: str
    name: str
    dimension: int
    function: int = 0
    instance: int = 0


def cases(suite, dimensions, instance):
    """`dimensions` and `instance` pick among COCO's problems. The others have one form each."""
    if suite == "cec2006":
        return [Case(suite, name, get_problem(name).n_var) for name in G_PROBLEMS]
    if suite == "designs":
        return [Case(suite, name, problem.dimension) for name, problem in DESIGNS.items()]
    return [
        Case(suite, f"f{function}-d{dimension}-i{instance}", dimension, function, instance)
        for dimension in dimensions
        for function in range(1, 55)
    ]


def load(case):
    """The problem, and its target values from the easiest to the hardest."""
    if case.suite == "bbob-constrained":
        problem = _coco_problem(case)
        return problem, problem.best_known + ABSOLUTE_TARGETS
    problem = _g_problem(case.name) if case.suite == "cec2006" else DESIGNS[case.name]
    return problem, problem.best_known + abs(problem.best_known) * RELATIVE_TARGETS


def _coco_problem(case):
    suite = cocoex.Suite(
        case.suite,
        f"instances:{case.instance}",
        f"dimensions:{case.dimension} function_indices:{case.function}",
    )
    coco = suite[0]

    # A problem's memory belongs to its suite, which the default argument keeps alive.
    def formulas(x, _suite=suite):
        return coco(x), coco.constraint(x)

    bounds = list(zip(coco.lower_bounds, coco.upper_bounds, strict=True))
    return from_formulas(case.name, bounds, float(coco(best_point(coco))), formulas)


def _g_problem(name):
    g = get_problem(name)

    def formulas(x):
        objective, inequalities, equalities = g.evaluate(x, return_values_of=["F", "G", "H"])
        return objective[0], [*inequalities, *(equalities - BAND), *(-equalities - BAND)]

    best_known = G_BEST_KNOWN.get(name, float(g.pareto_front().min()))
    return from_formulas(name, list(zip(g.xl, g.xu, strict=True)), best_known, formulas)
