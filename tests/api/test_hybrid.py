import math

from benchmarks.support.drive import drive
from tests.support.api import SQUARE, Session
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Algorithm, Parameter, Problem

METALS = ["steel", "brass", "tin"]
FIELDS = {
    "algorithm": {"name": "hybrid", "seed": 7},
    "parameters": [
        *SQUARE,
        {"name": "cells", "type": "integer", "low": 1, "high": 40},
        {"name": "metal", "type": "choice", "values": METALS},
    ],
}
PARAMETERS = (
    Parameter(-5, 10),
    Parameter(0, 15),
    Parameter(1, 40, "integer"),
    Parameter(0, 2, "choice"),
)
EVALUATIONS = 120


def rugged(point):
    x, y, cells, metal = point
    if x > 8:
        return math.nan
    return (x - y + 2) ** 2 + 3 * math.sin(x * y) + abs(y - 4) + (cells - 13) ** 2 / 50 + metal


def point_of(params):
    return params["x"], params["y"], params["cells"], METALS.index(params["metal"])


def run(session, evaluations):
    asked = session.run(evaluations, lambda params: repr(rugged(point_of(params))))
    return [point_of(params) for params in asked]


def engines_own_trials():
    engine = Engine(Problem(False, PARAMETERS, Algorithm("hybrid", seed=7)))
    return [trial for _, trial in drive(engine, rugged, EVALUATIONS)]


def test_http_gives_the_engines_own_points_and_says_who_proposed_them(create):
    session, expected = create(**FIELDS), engines_own_trials()
    assert run(session, EVALUATIONS) == [trial.point for trial in expected]
    origins = [trial["origin"] for trial in session.get("trials", limit=EVALUATIONS)["trials"]]
    assert origins == [trial.origin for trial in expected]
    assert set(origins) == {"tree", "local"}


def test_a_server_that_is_killed_goes_on_with_the_same_points(database, start_server, connect):
    server = start_server(database)
    session = Session.create(connect(server), **FIELDS)
    before = run(session, 50)
    server.kill()
    after = run(Session(connect(server.start()), session.name), EVALUATIONS - 50)
    assert before + after == [trial.point for trial in engines_own_trials()]
