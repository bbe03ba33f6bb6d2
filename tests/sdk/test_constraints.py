"""`minimize` with named outputs, constraints and start points."""

import math

import numpy as np
import pandas as pd
import pytest

import trisect

pytestmark = pytest.mark.filterwarnings("error::trisect.TrisectWarning")

ROD = {"area": (1, 10), "length": (1, 3)}
GOAL = {"objective": "mass", "constraints": ["stress <= 250"]}


def rod(params):
    """The lightest that holds has an area of 4 and a length of 1."""
    return {"mass": 2 * params["area"] * params["length"], "stress": 1000 / params["area"]}


def recorded(function, points):
    def recording(point):
        points.append(point)
        return function(point)

    return recording


def test_the_best_is_feasible_and_has_its_outputs(search):
    points, bests = [], []
    result = trisect.minimize(
        recorded(rod, points),
        ROD,
        objective="mass",
        constraints=["stress <= 250", "area <= 5 * length"],
        x0={"area": 9, "length": 2},
        callback=bests.append,
        max_evaluations=40,
        **search,
    )
    assert (result.success, result.feasible, result.violated) == (True, True, [])
    assert result.outputs == rod(result.params)
    assert result.value == result.outputs["mass"] == pytest.approx(8, rel=0.01)
    assert points[0] == {"area": 9, "length": 2}
    assert all(point["area"] <= 5 * point["length"] for point in points)
    assert all(rod(point)["stress"] <= 250 for point in bests)
    assert "outputs: {'mass'" in repr(result)


def test_a_plain_result_is_feasible_and_shows_no_more(search):
    result = trisect.minimize(lambda x: x[0], [(0, 1)], max_evaluations=1, **search)
    assert (result.feasible, result.outputs, result.violated) == (True, {}, [])
    assert "outputs" not in repr(result)


def test_the_closest_is_returned_if_nothing_is_feasible(search, capsys):
    goal = {"objective": "mass", "constraints": ["stress <= 50", "mass <= 99"], "target": 1000}
    result = trisect.minimize(
        rod, ROD, x0={"area": 10}, max_evaluations=5, progress=True, **goal, **search
    )
    assert (result.success, result.status, result.feasible) == (False, 1, False)
    assert (result.params["area"], result.violated) == (10, ["stress <= 50"])
    assert result.message.startswith("No trial is feasible.")
    assert "nothing feasible" in capsys.readouterr().err


def test_an_interrupted_call_says_that_nothing_is_feasible(search):
    results = iter([{"mass": 1, "stress": 400}, {"mass": 2, "stress": 300}])
    with pytest.raises(StopIteration) as raised:
        trisect.minimize(lambda params: next(results), ROD, **GOAL, **search)
    [note] = raised.value.__notes__
    assert "none is feasible. The closest is 2.0" in note
    assert "breaks 'stress <= 250'" in note


def test_a_flag_can_be_a_constraint_and_other_entries_are_kept(search, client):
    def simulate(params):
        return {"value": params["x"], "fits": params["x"] > 0.3, "mesh": "fine", "log": None}

    result = trisect.minimize(
        simulate, {"x": (0, 1)}, constraints="fits >= 1", max_evaluations=20, **search
    )
    assert 0.3 < result.value < 0.5
    assert result.outputs == {"fits": 1}
    assert client.session(result.name).best().trial.metadata == {"mesh": "fine"}


def test_no_value_in_a_needed_output_is_never_the_best(search):
    nothing = [math.nan, -math.inf, None, np.ma.masked, pd.NA, [], "n/a"]
    results = [{"mass": 0, "stress": each} for each in nothing]
    results += [{"mass": each, "stress": 0} for each in nothing]
    results += [math.nan, {"mass": 5, "stress": 1, "cycles": math.nan}]
    count = len(results)
    result = trisect.minimize(lambda _: results.pop(), ROD, max_evaluations=count, **GOAL, **search)
    assert (result.outputs, result.evaluations) == ({"mass": 5, "stress": 1}, count)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_missing_output_ends_the_call_and_its_point_is_tried_again(search, workers):
    def forgetful(params):
        return {"mass": 4.25} if params["area"] == 2 else rod(params)

    options = GOAL | search | {"x0": [[8, 1], [2, 1]], "max_evaluations": 2, "workers": workers}
    with pytest.raises(TypeError, match=r"no 'stress'.*4\.25") as raised:
        trisect.minimize(forgetful, ROD, catch=Exception, **options)
    assert "'area': 2.0" in raised.value.__notes__[0]
    points = []
    result = trisect.minimize(recorded(rod, points), ROD, **options)
    assert (result.value, result.evaluations) == (16, 2)
    assert {"area": 2, "length": 1} in points


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({}, "objective='mass'"),
        ({"objectives": ["mass", "mass"]}, "twice"),
        ({"objectives": {"mass": "minimize", "stress": "maximize"}, "target": 1}, "patience"),
        ({"objectives": {"mass": "maximize"}}, "Call `trisect.maximize`"),
        ({"objective": "mass", "constraints": "stress = 250"}, "Write <=, >= or =="),
        ({"objective": "mass", "constraints": "area < 3", "x0": [4, 1]}, "breaks the constraint"),
    ],
)
def test_a_goal_that_cannot_be_followed_is_refused(search, goal, message):
    with pytest.raises(ValueError, match=message):
        trisect.minimize(rod, ROD, **goal, **search)


def test_the_objective_may_be_a_parameter(search):
    goal = {"objectives": iter(["area"]), "constraints": "stress >= 250"}
    result = trisect.maximize(rod, ROD, max_evaluations=30, **goal, **search)
    assert result.value == result.params["area"] == pytest.approx(4, rel=0.01)


@pytest.mark.parametrize(
    "goal",
    [
        {"objective": "mass"},
        {"objective": "mass", "constraints": "stress <= 200"},
        {"objective": "stress", "constraints": "stress <= 250"},
        {"constraints": "stress <= 250"},
    ],
)
def test_a_session_with_another_goal_is_not_joined(search, client, goal):
    trisect.minimize(rod, ROD, max_evaluations=1, **GOAL, **search)
    with pytest.raises(trisect.Conflict) as raised:
        trisect.minimize(rod, ROD, max_evaluations=2, **goal, **search)
    assert "objective='mass', constraints=['stress <= 250']" in raised.value.__notes__[0]
    assert client.session(search["name"]).info.stop["max_evaluations"] == 1


def test_a_new_start_point_is_evaluated_once_on_resuming(search):
    points = []
    for budget, x0 in ((2, [8, 1]), (4, np.array([5, 1])), (6, [{"area": 5, "length": 1}, (8, 1)])):
        trisect.minimize(
            recorded(rod, points), ROD, x0=x0, max_evaluations=budget, **GOAL, **search
        )
    first, second = {"area": 8, "length": 1}, {"area": 5, "length": 1}
    assert (points[0], points[2], len(points)) == (first, second, 6)
    assert points.count(first) == points.count(second) == 1
