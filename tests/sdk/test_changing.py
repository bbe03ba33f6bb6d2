import asyncio
import math

import pytest

import trisect

SHAPES = trisect.choice([None, (8, 8), math.sin])


def rod(params):
    return {"mass": params["x"] * params.get("n", 1), "stress": 10 - params["x"]}


def test_a_changed_problem_is_offered_the_old_results_and_takes_them(search, caplog):
    first = trisect.minimize(rod, {"x": range(1, 6)}, objective="mass", **search)
    space, goal = {"x": range(2, 6), "n": range(1, 3)}, {"objective": "mass"}
    goal["constraints"] = "stress <= 7"
    with pytest.raises(trisect.Conflict, match=f"from_session='{first.name}', from_params=.'n'"):
        trisect.minimize(rod, space, **goal, **search)
    search |= {"name": f"{first.name}-2", "from_session": first, "from_params": {"n": 1}}
    for _ in range(2):
        second = trisect.minimize(rod, space, **goal, **search)
        assert (second.params, second.evaluations) == ({"x": 3, "n": 1}, 4)
        assert (second.copied["total"], second.copied["fit"]) == (5, 4)
    assert caplog.text.count(f"Of 5 results in session {first.name}, 4 fit") == 1


@pytest.mark.parametrize("shape", [None, (8, 8), math.sin], ids=str)
def test_a_parameter_that_comes_or_goes_may_have_any_value(create, client, name, shape):
    plain = create({"x": (0, 1)})
    plain.ask()[0].tell(1)
    options = {"direction": "minimize", "from_params": {"shape": shape}}
    space = {"x": (0, 1), "shape": SHAPES}
    wider = client.create_session(f"{name}-2", space, from_session=plain, **options)
    assert wider.best().params == {"x": 0.5, "shape": shape}
    again = client.create_session(f"{name}-3", {"x": (0, 1)}, from_session=wider, **options)
    assert again.best().params == {"x": 0.5}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"from_session": "old", "server": None}, "needs the `database` or the `server`"),
        ({"from_session": "nowhere"}, "There is no session `nowhere`"),
        ({"from_session": 3}, "Give the name of a session"),
        ({"from_params": {"x": 1}}, "It needs `from_session`"),
        ({"from_session": "old", "from_params": [1]}, "Give a dict"),
    ],
)
def test_a_wrong_source_is_named(search, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        trisect.minimize(rod, {"x": (0, 1)}, **search | arguments)


def test_minimize_retries_the_failed_trials_and_no_others(search):
    search |= {"objectives": ["mass", "stress"], "max_evaluations": 3}
    with pytest.raises(trisect.NoResult, match="retry_failed=True"):
        trisect.minimize(lambda params: math.nan, {"x": (1, 9)}, **search)
    seen = []
    result = trisect.minimize(rod, {"x": (1, 9)}, retry_failed=True, on_trial=seen.append, **search)
    assert [(trial.id, trial.attempt) for trial in seen] == [(1, 2), (2, 2), (3, 2)]
    assert (len(result.front), result.evaluations, result.success) == (3, 3, True)


def test_an_async_session_retries_the_trials_that_it_is_given(server, create, name):
    for trial in create().ask(3):
        trial.fail()

    async def retry():
        async with trisect.AsyncClient(server.url, key="") as client:
            session = await client.session(name)
            return [(await session.retry(ids)).trials for ids in (2, range(1, 3), [])]

    assert asyncio.run(retry()) == [[2], [1], []]
