import itertools

import pytest

from benchmarks.support.functions import SIN_2
from tests.support.api import Session, invalid, ok, problem, refused

GRID = [{"name": name, "low": 1, "high": 3, "type": "integer"} for name in "ij"]
MIXED = [
    {"name": "cells", "low": 2, "high": 900, "type": "integer", "scale": "log"},
    {"name": "material", "type": "choice", "values": ["steel", "brass", 7]},
    {"name": "rate", "low": 1e-4, "high": 1, "scale": "log"},
    {"name": "fixed", "low": 4, "high": 4, "type": "integer"},
]
ROLLOUT = {"step_bound": 0, "margin": 1}


def unit_parameters(count):
    return [{"name": f"x{index}", "low": 0, "high": 1} for index in range(count)]


def algorithm(name):
    return {"algorithm": {"name": name}} | ({"rollout": ROLLOUT} if name == "logo-op" else {})


def cost(params):
    return sum(
        len(value) if isinstance(value, str) else (value - 0.3) ** 2 for value in params.values()
    )


def work(session, rounds, objective=cost):
    """Four workers, whose results come in reverse. Returns the points."""
    points = []
    for _ in range(rounds):
        for trial in reversed(session.ask(count=4)["trials"]):
            session.tell(trial, value=objective(trial["params"]))
            points.append(trial["params"])
    return points


@pytest.mark.parametrize("name", ["soo", "logo", "logo-op", "hybrid"])
def test_a_grid_is_evaluated_once_and_then_finishes(create, name):
    session = create(parameters=GRID, **algorithm(name))
    trials = session.ask(count=20)["trials"]
    grid = list(itertools.product((1, 2, 3), repeat=2))
    assert sorted(tuple(trial["params"].values()) for trial in trials) == grid
    assert session.ask()["status"] == "wait"
    for trial in trials:
        session.tell(trial, value=cost(trial["params"]))
    assert [session.get()[field] for field in ("state", "reason")] == ["finished", "exhausted"]
    assert session.get("best")["trial"]["params"] == {"i": 1, "j": 1}


@pytest.mark.parametrize("name", ["logo", "hybrid"])
def test_integers_and_choices_come_back_as_they_were_given(create, name):
    session = create(parameters=MIXED, **algorithm(name))
    points = work(session, 10)
    stored = [trial["params"] for trial in session.get("trials", state="completed")["trials"]]
    assert len({tuple(point.values()) for point in points}) == len(stored) == 40
    for point in points + stored:
        assert type(point["cells"]) is type(point["fixed"]) is int
        assert 2 <= point["cells"] <= 900
    assert {repr(point["material"]) for point in points} == {"'steel'", "'brass'", "7"}


def test_a_cell_shows_its_range_of_integers(create):
    session = create(parameters=[{"name": "n", "low": 1, "high": 9, "type": "integer"}])
    session.ask(count=3)
    leaves = session.get("tree", leaves=True)["cells"]
    assert [(cell["low"]["n"], cell["high"]["n"]) for cell in leaves] == [(4, 6), (1, 3), (7, 9)]


def test_sparse_finds_sin_2_among_a_thousand_parameters(server, connect):
    session = Session.create(
        connect(server),
        direction="maximize",
        parameters=unit_parameters(1000),
        embedding={"dimensions": 4},
        stop={"target": SIN_2.optimum * (1 - 1e-4), "max_evaluations": 400},
    )
    work(session, 100, lambda params: SIN_2((params["x17"], params["x803"])))
    assert session.get()["reason"] == "target"


def test_a_thousand_parameters_work_without_an_embedding(create):
    session = create(parameters=unit_parameters(1000), algorithm={"name": "hybrid"})
    assert len({tuple(point.values()) for point in work(session, 3)}) == 12


def test_a_killed_server_goes_on_with_the_same_points_and_gap(database, start_server, connect):
    hybrid, gaussian = algorithm("hybrid"), {"dimensions": 2, "kind": "gaussian", "seed": 5}
    problems = [
        {"parameters": MIXED, **hybrid},
        {"parameters": MIXED + unit_parameters(20), "embedding": {"dimensions": 2}, **hybrid},
        {"parameters": unit_parameters(20), "embedding": gaussian},
        {"smoothness": {"b": 1000}, "stop": {"gap": 0.1}, **hybrid},
    ]
    server = start_server(database)
    http = connect(server)
    unbroken, broken = ([Session.create(http, **fields) for fields in problems] for _ in range(2))
    expected = [work(session, 8) for session in unbroken]
    before = [work(session, 5) for session in broken]
    server.kill()
    server.start()
    for session, points, whole in zip(broken, before, expected, strict=True):
        assert points + work(session, 3) == whole
    assert broken[-1].get("bound") == unbroken[-1].get("bound")
    assert broken[-1].get("bound")["status"] == "certified"


def test_an_embedding_larger_than_the_box_is_refused(http):
    reply = http.post("/v1/sessions", json=problem(embedding={"dimensions": 3}))
    assert "2 parameters are free" in invalid(reply, "embedding.dimensions")


def test_an_embedding_takes_no_imports(create):
    session = create(embedding={"dimensions": 1})
    reply = session.post("trials", trials=[{"params": {"x": 0, "y": 0}, "value": 1}])
    assert "embedding" in refused(reply, 422, "invalid_request")["detail"]
    assert ok(session.post("ask"))["trials"][0]["id"] == 1
