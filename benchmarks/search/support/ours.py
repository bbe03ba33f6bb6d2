"""Our algorithms on COCO's problems. They drive the engine directly, as the server does."""

from benchmarks.support.drive import drive
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Algorithm, Parameter, Problem


def hybrid(objective, setup=None):
    _search("hybrid", objective, setup)


def logo(objective):
    _search("logo", objective)


def _search(name, objective, setup=None):
    parameters = tuple(
        Parameter(low, high, "integer" if axis < objective.integers else "real")
        for axis, (low, high) in enumerate(zip(objective.low, objective.high, strict=True))
    )
    engine = Engine(Problem(False, parameters, Algorithm(name, seed=objective.seed)), setup)
    for _ in drive(engine, objective, objective.budget):
        pass


OURS = {"hybrid": hybrid, "logo": logo}
