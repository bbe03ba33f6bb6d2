"""Several objectives, and patience."""

import asyncio
import math
from enum import StrEnum

import numpy
import pytest
from scipy.optimize import NonlinearConstraint

import trisect
from trisect._sessions import front as reading

AREA = {"area": (1, 10)}
GOALS = {"mass": "minimize", "life": "maximize"}
LIMITED = {
    "mass": {"direction": "minimize", "reference": 10},
    "life": {"direction": "maximize", "reference": 0},
}


def rod(params):
    """Past an area of 6 it only gets heavier."""
    return {"mass": 2 * params["area"], "life": min(params["area"], 6)}


def add(session, *results):
    known = sum(session.refresh().counts.values())
    session.import_trials(
        {"params": {"area": 1 + number / 100}, "outputs": {"mass": mass, "life": life}}
        for number, (mass, life) in enumerate(results, known)
    )


def pairs(front):
    return [(trial.outputs["mass"], trial.outputs["life"]) for trial in front]


@pytest.fixture
def session(client, name):
    return client.create_session(name, AREA, objectives=LIMITED)


@pytest.mark.parametrize("function", [trisect.minimize, trisect.maximize])
def test_the_result_has_a_front_and_no_best(function, search, capsys):
    joined = []
    options = {"x0": [[6], [8], [2]], "max_evaluations": 3, "callback": joined.append}
    result = function(rod, AREA, objectives=LIMITED, progress=True, **options, **search)
    assert pairs(result.front) == [(4, 2), (12, 6)]
    assert (result.hypervolume, result.reference) == (6 * 2, {"mass": 10, "life": 0})
    assert (result.success, result.feasible, joined) == (True, True, [{"area": 6}, {"area": 2}])
    assert "front: 2 trials" in repr(result)
    assert "2 on the front" in capsys.readouterr().err
    for field in ("params", "value", "outputs", "x", "fun"):
        with pytest.raises(AttributeError, match=r"result\.front"):
            getattr(result, field)
        with pytest.raises(KeyError, match=r"result\.front"):
            result[field]


def test_names_go_the_functions_way_and_choices_come_back_as_given(search, client, name):
    alloy = StrEnum("Alloy", ["steel"]).steel
    objectives = [{"name": "area", "direction": "minimize"}, "life", {"name": "mass"}]
    space = AREA | {"alloy": [alloy]}
    result = trisect.maximize(rod, space, objectives=objectives, max_evaluations=2, **search)
    directions = [each["direction"] for each in client.session(name).info.objectives]
    assert directions == ["minimize", "maximize", "maximize"]
    assert [trial.params["alloy"] is alloy for trial in result.front] == [True, True]


def test_with_nothing_feasible_the_front_is_empty(search):
    options = {"constraints": "life >= 7", "x0": [[2], [5]], "max_evaluations": 2}
    result = trisect.minimize(rod, AREA, objectives=GOALS, **options, **search)
    assert (result.front, result.success, result.feasible) == ([], False, False)
    assert (result.params, result.violated) == ({"area": 5}, ["life >= 7"])


@pytest.mark.parametrize(
    ("returned", "error", "words"),
    [
        ({"mass": 1, "life": True}, TypeError, "'life' must be one real number"),
        ({"mass": 1, "life": numpy.False_}, TypeError, "'life' must be one real number"),
        ({"mass": 1}, TypeError, "'life', which is an objective"),
        ((1, 2), TypeError, "must name its numbers"),
        (numpy.ones(2), TypeError, "must name its numbers"),
        ({"mass": 1, "life": math.nan}, trisect.NoResult, "life"),
    ],
)
def test_every_objective_needs_a_number(search, returned, error, words):
    with pytest.raises(error, match=words):
        trisect.minimize(lambda _: returned, AREA, objectives=GOALS, max_evaluations=1, **search)


def test_an_interruption_says_how_the_front_stands(search):
    def fragile(params):
        return rod(params) if params["area"] < 4 else 1 / 0

    with pytest.raises(ZeroDivisionError, match="the front has 2 trials"):
        trisect.minimize(fragile, AREA, objectives=GOALS, x0=[[2], [3], [4]], **search)


@pytest.mark.parametrize(
    "other",
    [
        None,
        ["mass"],
        GOALS,
        dict(reversed(LIMITED.items())),
        LIMITED | {"life": {"direction": "minimize", "reference": 0}},
        LIMITED | {"life": {"direction": "maximize", "reference": 1}},
        LIMITED | {"area": "minimize"},
    ],
)
def test_other_objectives_never_join(session, search, other):
    session.patch(stop={"max_evaluations": 1})
    with pytest.raises(trisect.Conflict, match=r"mass:min \(reference 10.0\), life:max"):
        trisect.minimize(rod, AREA, objectives=other, max_evaluations=2, **search)
    assert session.refresh().stop["max_evaluations"] == 1


def test_resuming_notices_a_changed_constraint_function(search):
    def run(scale, budget):
        limit = NonlinearConstraint(lambda params: scale * params["area"], 0, 100)
        options = {"objectives": GOALS, "constraints": limit, "max_evaluations": budget}
        return trisect.minimize(rod, AREA, **options, **search)

    assert [run(1, budget).evaluations for budget in (1, 2)] == [1, 2]
    with pytest.warns(trisect.TrisectWarning, match="has changed"):
        run(2, 2)


@pytest.mark.parametrize("goal", [{"objective": "mass"}, {"objectives": LIMITED}])
def test_patience_stops_a_search_that_gains_too_little(search, goal):
    result = trisect.minimize(rod, AREA, x0=[2], patience=3, tolerance=11, **goal, **search)
    assert (result.reason, result.success, result.evaluations) == ("patience", True, 4)


def test_with_one_objective_the_front_is_the_best(search):
    result = trisect.minimize(rod, AREA, objective="mass", max_evaluations=2, **search)
    assert ([trial.params for trial in result.front], result.hypervolume) == ([result.params], None)


def test_a_session_has_a_front_in_place_of_a_best(session, server):
    session.patch(stop={"max_evaluations": 2})
    standings = [trial.tell({"mass": trial.id, "life": 5}).front for trial in session.ask(2)]
    assert [(each.size, each.has_trial) for each in standings] == [(1, True), (1, False)]
    events = [event.type for event in session.events(from_start=True)]
    assert events == ["trial", "front", "trial", "state"]
    with pytest.raises(trisect.Conflict, match=r"`front\(\)`"):
        session.best()

    async def read():
        async with trisect.AsyncClient(server.url, key="") as client:
            return await (await client.session(session.name)).front()

    assert asyncio.run(read()) == session.front()
    assert (pairs(session.front()), session.front().hypervolume) == ([(1, 5)], 45)


def test_a_result_that_comes_second_only_warns(session):
    [trial] = session.ask()
    trial.release()
    session.ask()[0].tell({"mass": 1, "life": 1})
    with pytest.warns(trisect.TrisectWarning):
        assert trial.tell({"mass": 2, "life": 2}).front == {"size": 1, "has_trial": True}


def test_a_front_that_changes_between_all_pages_is_read_as_it_last_was(session, monkeypatch):
    add(session, (5, 5), (6, 6), (7, 7), (8, 8), (9, 9))
    get, rivals = session._channel.get, [(mass - 0.5, mass) for mass in range(5, 10)]
    rivals += [(mass - 1, life) for mass, life in rivals]

    async def get_after_a_change(path, **query):
        if "after" in query:
            add(session, rivals.pop(0))
        return await get(path, **query)

    with monkeypatch.context() as patch:
        patch.setattr(reading, "_PAGE_SIZE", 3)
        patch.setattr(session._channel, "get", get_after_a_change)
        front = session.front()
    assert len(front) == 5
    assert front == session.front()


def test_an_export_and_a_dataframe_carry_the_front_to_other_orders(session, client, tmp_path):
    add(session, (5, 5), (6, 4), (7, 9), (1, math.nan))
    session.export_csv(tmp_path / "all.csv")
    for source in (tmp_path / "all.csv", session.to_dataframe(), list(session.trials())):
        for goals in (GOALS, dict(reversed(GOALS.items()))):
            other = client.create_session(None, AREA, objectives=goals)
            load = other.import_csv if hasattr(source, "suffix") else other.import_trials
            assert (load(source).failed, sorted(pairs(other.front()))) == (1, [(5, 5), (7, 9)])


def test_rows_name_each_objective_and_give_it_a_number(session):
    row = {"number": 0, "datetime_start": "", "params": {"area": 2}, "values": [9, 4]}
    with pytest.raises(trisect.InvalidRequest, match="which objective is in"):
        session.import_trials([row])
    for flagged in ({"mass": 1, "life": True}, {"mass": True, "life": 1}):
        for wrong in ({"area": 2, **flagged}, {"params": {"area": 2}, "outputs": flagged}):
            with pytest.raises(trisect.InvalidRequest, match="number"):
                session.import_trials([wrong])
    session.import_trials([row], columns={"values_0": "life", "values_1": "mass"})
    assert pairs(session.front()) == [(4, 9)]
