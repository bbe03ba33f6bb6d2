import itertools
import math
import random

import pytest

from tests.support.api import Session, invalid, ok, problem, refused

MASS = {"name": "mass", "direction": "minimize"}
LIFE = {"name": "life", "direction": "maximize"}
TWO = {"objectives": [MASS, LIFE], "algorithm": {}}


def tell(session, mass, life, **more):
    return session.tell(session.take(), outputs={"mass": mass, "life": life, **more})


def front_ids(session):
    return [trial["id"] for trial in session.get("front")["trials"]]


def test_the_front_is_the_feasible_trials_that_none_dominates(create):
    objectives = [MASS | {"reference": 10}, LIFE | {"reference": 0}]
    session = create(objectives=objectives, algorithm={}, constraints=["stress <= 250"])
    told = tell(session, 1, 99, stress=251)
    front = session.get("front")
    assert (front["trials"], front["hypervolume"], front["closest"]) == ([], 0, told["trial"])
    assert tell(session, 5, 5, stress=0)["front"] == {"size": 1, "has_trial": True}
    assert tell(session, 6, 5, stress=0)["front"] == {"size": 1, "has_trial": False}
    for mass, life in ((2, 1), (5, 5), (12, 7), (2, 2), (3, math.nan)):
        told = tell(session, mass, life, stress=0)
    front = session.get("front")
    assert [trial["id"] for trial in front["trials"]] == [2, 5, 6, 7]
    assert (front["hypervolume"], front["reference"]) == (5 * 5 + 3 * 2, {"mass": 10, "life": 0})
    assert (told["best"], front["closest"], session.get()["front_size"]) == (None, None, 4)
    points = session.get("hypervolume")["points"]
    assert [tuple(each.values()) for each in points] == [
        (2, 25),
        (4, 28),
        (5, 28),
        (6, 28),
        (7, 31),
    ]
    page = session.get("front", limit=3)
    assert session.get("front", after=page["next"])["trials"] == front["trials"][3:]


def test_without_a_reference_it_lies_a_tenth_past_the_front(create):
    session = create(**TWO)
    assert session.get("front")["reference"] is None
    for mass, life in ((0, 0), (10, 100)):
        tell(session, mass, life)
    front = session.get("front")
    assert front["reference"] == pytest.approx({"mass": 11, "life": -10})
    assert front["hypervolume"] == pytest.approx(11 * 10 + 1 * 100)


@pytest.mark.parametrize("count", [2, 3, 6])
def test_tells_and_imports_on_two_servers_keep_the_front_exact(
    database, start_server, connect, count
):
    names, generator = "abcdef"[:count], random.Random(count)
    objectives = [{"name": name, "direction": "minimize"} for name in names]
    first, second = (connect(start_server(database)) for _ in range(2))
    name = Session.create(first, objectives=objectives, algorithm={}).name

    def outputs():
        return {name: generator.randint(0, 6) for name in names}

    for turn in range(12):
        session = Session(second if turn % 2 else first, name)
        for trial in reversed(session.ask(count=2)["trials"]):
            session.tell(trial, outputs=outputs())
        points = [{"x": generator.random(), "y": 1} for _ in range(turn % 4)]
        ok(session.post("trials", trials=[{"params": p, "outputs": outputs()} for p in points]))
    costs = {
        t["id"]: [*t["outputs"].values()] for t in session.get("trials")["trials"] if t["outputs"]
    }
    dominated = {
        one
        for one, other in itertools.product(costs, costs)
        if costs[one] != costs[other] and all(map(float.__le__, costs[other], costs[one]))
    }
    assert front_ids(session) == sorted(costs.keys() - dominated)


def test_a_parameter_can_be_an_objective(create):
    session = create(objectives=[MASS, {"name": "x", "direction": "maximize"}], algorithm={})
    rows = [{"params": {"x": x, "y": 0}, "outputs": {"mass": abs(x)}} for x in (-1, 0, 2)]
    ok(session.post("trials", trials=rows))
    assert front_ids(session) == [2, 3]


def test_the_etag_changes_only_with_the_front(create, http):
    session = create(**TWO)
    tell(session, 1, 1)
    known = {"If-None-Match": http.get(f"{session.path}/front").headers["etag"]}
    tell(session, 2, 0)
    assert http.get(f"{session.path}/front", headers=known).status_code == 304
    tell(session, 2, 2)
    assert http.get(f"{session.path}/front", headers=known).status_code == 200


def test_a_tell_needs_every_objective(create):
    session = create(**TWO)
    message = invalid(session.send(session.take(), "tell", outputs={"mass": 1}), "outputs.life")
    assert "an objective" in message


def test_with_one_objective_the_front_is_the_best(create):
    session = create()
    session.run(3)
    assert session.get("front")["trials"] == [session.get("best")["trial"]]


def test_patience_goes_by_the_hypervolume(create):
    objectives = [MASS | {"reference": 10}, LIFE | {"reference": 0}]
    session = create(objectives=objectives, algorithm={}, stop={"patience": 2, "tolerance": 1})
    for mass, life in ((5, 5), (6, 1), (4, 2), (4.9, 5), (20, 9)):  # gains 25, 0, 2, 0.3 and 0
        assert session.get()["state"] == "running"
        tell(session, mass, life)
    assert session.get()["reason"] == "patience"
    assert ok(session.patch(stop={"tolerance": 0.1}))["state"] == "running"


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"stop": {"target": 1}}, "stop.target", "patience"),
        ({"smoothness": {"b": 1}}, "smoothness", "patience"),
        ({"stop": {"gap": 1}}, "stop.gap", "patience"),
        ({"rollout": {"step_bound": 0, "margin": 1}}, "rollout", "constraints"),
        ({"algorithm": {"name": "logo"}}, "algorithm.name", "hybrid"),
        ({"objectives": [MASS, MASS]}, "objectives", "twice"),
        ({"objectives": [MASS | {"name": name} for name in "abcdefg"]}, "objectives", "6"),
        ({"objectives": [MASS, LIFE | {"name": "value"}]}, "objectives", "another name"),
        ({"objectives": [MASS | {"reference": 1}]}, "objectives", "target"),
    ],
)
def test_what_has_no_meaning_is_refused_with_what_to_use(http, fields, field, words):
    assert words in invalid(http.post("/v1/sessions", json=problem(**TWO | fields)), field)


def test_there_is_no_best(create, http):
    session = create(**TWO)
    assert "front" in refused(http.get(f"{session.path}/best"), 409, "several_objectives")["detail"]
    invalid(session.patch(stop={"target": 1}), "stop.target")


@pytest.mark.parametrize("broken", ["a", "b", "c"])
def test_nan_in_any_needed_output_fails_the_trial_though_others_are_missing(create, broken):
    objectives = [{"name": name, "direction": "minimize"} for name in "ab"]
    session = create(algorithm={}, objectives=objectives, constraints=["c <= 1"])
    trial = session.tell(session.take(), outputs={broken: "NaN", "cycles": 3})["trial"]
    assert (trial["state"], trial["outputs"]) == ("failed", {"cycles": 3})
    assert f"`{broken}` was NaN" in trial["reason"]
