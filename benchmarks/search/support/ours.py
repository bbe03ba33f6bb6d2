"""Our algorithms on COCO's problems. They drive the engine directly, as the server does."""

from benchmarks.support.drive import drive
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Algorithm, Parameter, Problem


def hybrid(objective, setup=None):
    _search("hybrid", objective, setup)


def hybrid_without_budget(objective):
    _search("hybrid", objective, tells_budget=False)


def logo(objective):
    _search("logo", objective)


def _search(name, objective, setup=None, tells_budget=True):
    parameters = tuple(
        Parameter(low, high, "integer" if axis < objective.integers else "real")
        for axis, (low, high) in enumerate(zip(objective.low, objective.high, strict=True))
    )
    engine = Engine(Problem(False, parameters, Algorithm(name, seed=objective.seed)), setup)
    for _ in drive(engine, objective, objective.budget, tells_budget=tells_budget):
        pass


OURS = {"hybrid": hybrid, "hybrid-no-budget": hybrid_without_budget, "logo": logo}
