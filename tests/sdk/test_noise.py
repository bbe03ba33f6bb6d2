import asyncio
import math
import random
import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pytest
import scipy.optimize

import trisect
from trisect._estimates import plus_minus
from trisect._minimize.objective import takes_a_seed

LINE = {"x": (0, 1)}
FIXED = {"x": 0.5}


def rod(params, seed):
    draw = random.Random(seed).gauss
    return {"mass": draw(params["x"], 0.05), "stress": draw(1 - params["x"], 0.05), "seed": seed}


def test_the_result_is_the_mean_at_its_point_and_not_the_luckiest_value(search, client, name):
    result = trisect.minimize(
        rod, FIXED, objective="mass", noise=True, max_evaluations=12, **search
    )
    session = client.session(name)
    trials = list(session.trials())
    assert [trial.outputs["seed"] for trial in trials] == [trial.seed for trial in trials]
    assert result.value == result.fun == result.estimate.mean == result.outputs["mass"]
    assert min(trial.value for trial in trials) < result.value < max(t.value for t in trials)
    assert result.estimate.count > 1
    assert f"from {result.estimate.count} results" in repr(result)
    last = list(session.history())[-1]
    assert (last.value, last.standard_error) == (result.value, result.estimate.standard_error)
    others = [result.front[0], session.best(), session.info.best, session.front()[0]]
    assert [(each.value, each.outputs) for each in others] == [(result.value, result.outputs)] * 4


def test_a_recommendation_meets_its_constraints_with_confidence(search):
    points = []
    search |= {"objective": "mass", "noise": True, "callback": points.append}
    with ProcessPoolExecutor(1) as pool:
        result = trisect.minimize(
            rod, LINE, constraints="stress <= 0.5", max_evaluations=50, executor=pool, **search
        )
    assert (result.feasible, result.violated, points[-1]) == (True, [], result.params)
    assert result.estimate.confidence >= 0.95
    assert result.outputs["stress"] < 0.5


@pytest.mark.parametrize(
    ("draws", "violated", "said"),
    [
        ([-1, 3, 4, 2], ["g <= 0"], "breaks g <= 0 on average"),
        ([3, -4, 2, -2], [], "meets the constraints on average, but with"),
    ],
)
def test_one_draw_never_decides_whether_a_point_is_feasible(search, draws, violated, said):
    search |= {"constraints": "g <= 0", "noise": True, "max_evaluations": 4}
    draws = iter(draws)
    result = trisect.minimize(lambda _: {"value": 1, "g": next(draws)}, FIXED, **search)
    assert (result.success, result.feasible, result.violated) == (False, False, violated)
    assert said in result.message


def test_a_front_is_of_means(search, client, name):
    search |= {"objectives": ["mass", "stress"], "noise": 0.05, "max_evaluations": 24}
    front = trisect.minimize(rod, {"x": range(3)}, **search).front
    assert [trial.params["x"] for trial in front] == [0, 1, 2]
    for trial in front:
        means = {name: each["mean"] for name, each in trial.estimate.outputs.items()}
        assert (trial.outputs, trial.value) == (means, means["mass"])
    assert any(trial.value != client.session(name).trial(trial.id).value for trial in front)


def test_a_lucky_value_does_not_reach_the_target(search):
    draws = iter([-9, 5, 6, 4, 5, 6])
    search |= {"noise": True, "target": 0, "max_evaluations": 6}
    result = trisect.minimize(lambda _: next(draws), FIXED, **search)
    assert (result.evaluations, result.message) == (6, "The budget of evaluations is spent.")


@pytest.mark.parametrize(
    ("value", "errors", "stored"),
    [
        (4.2, 0.1, {"value": 0.1}),
        (4.2, math.nan, {}),
        (math.nan, 0.1, {}),
        ({"value": 4.2, "a": 1}, {"a": "0.5", "value": None}, {"a": 0.5}),
        ({"value": 4.2, "a": 1, "standard_errors": {"a": 0.5}}, None, {"a": 0.5}),
    ],
)
def test_standard_errors_are_stored(create, value, errors, stored):
    trial = create(noise=True).ask()[0].tell(value, standard_errors=errors).trial
    assert (trial.standard_errors, trial.metadata) == (stored, {})


@pytest.mark.parametrize(
    ("errors", "cause"),
    [(-0.1, "is negative"), ({"b": 1}, "no such output"), ([1, 2], "one real number")],
)
def test_a_wrong_standard_error_is_named_and_the_trial_stays_held(create, errors, cause):
    trial = create(noise=True).ask()[0]
    with pytest.raises(TypeError, match=cause):
        trial.tell(4.2, standard_errors=errors)
    assert trial.tell(4.2).trial.state == "completed"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"noise": "yes"}, "noise: Give True"),
        ({"noise": -1}, "noise.*sd"),
        ({"noise": math.nan}, "noise.sd: It must be a finite"),
        ({"noise": True, "smoothness": 1}, "noise"),
    ],
)
def test_wrong_noise_is_named(create, options, cause):
    with pytest.raises(trisect.InvalidRequest, match=cause):
        create(**options)


def test_noise_cannot_come_or_go_on_resuming_and_a_start_point_goes_out_once(search, client, name):
    search |= {"objective": "mass", "max_evaluations": 2}
    trisect.minimize(rod, LINE, noise=True, **search)
    with pytest.raises(trisect.Conflict, match=r"noise.*from_session"):
        trisect.minimize(partial(rod, seed=1), LINE, **search)
    for budget in (3, 4):
        trisect.minimize(rod, LINE, noise=True, x0=0.123, **search | {"max_evaluations": budget})
    assert [trial.origin for trial in client.session(name).trials()].count("user") == 1


def test_results_that_look_noisy_are_warned_of_once(search, recwarn):
    result = {"value": 1, "standard_errors": 0.1}
    for budget in (3, 5):
        trisect.minimize(lambda _: result, LINE, max_evaluations=budget, **search)
    assert ["noise=True" in str(each.message) for each in recwarn] == [True]


def test_imported_and_copied_results_that_look_noisy_are_warned_of_once(
    create, client, name, recwarn
):
    session = create(LINE)
    for x in (0.1, 0.2):
        session.import_trials([{"params": {"x": x}, "value": value} for value in (1, 2)])
    assert [("noise=True" in str(it.message), it.filename) for it in recwarn] == [(True, __file__)]
    options = {"direction": "minimize", "from_session": session}
    assert client.create_session(f"{name}-2", LINE, noise=True, **options).info.copied["fit"] == 4
    client.create_session(f"{name}-3", LINE, **options)
    assert [it.filename for it in recwarn] == [__file__] * 2


@pytest.mark.parametrize(("function", "times"), [(partial(rod, seed=1), 1), (rod, 0)])
def test_a_simulator_that_ignores_the_seed_is_pointed_out(search, caplog, function, times):
    search |= {"objective": "mass", "noise": True, "x0": [[0.5]] * 8, "max_evaluations": 8}
    trisect.minimize(function, LINE, **search)
    assert caplog.text.count("the very same result") == times


@pytest.mark.parametrize(
    ("function", "args", "expected"),
    [
        (lambda point, seed=0: 0, (), True),
        (lambda point, size, *, seed: 0, (3,), True),
        (lambda point, seed: 0, (3,), False),
        (lambda seed: 0, (), False),
        (lambda point, **options: 0, (), False),
        (max, (), False),
    ],
)
def test_only_an_unfilled_argument_takes_the_seed(function, args, expected):
    assert takes_a_seed(function, args) is expected


def test_without_noise_a_function_keeps_its_own_seed(search):
    assert trisect.minimize(lambda _, seed=7: seed, FIXED, **search).value == 7


def test_scipys_result_has_the_estimate_and_prints(search):
    options = search | {"noise": True, "maxfev": 3}
    result = scipy.optimize.minimize(
        lambda x: x[0], [0.5], method=trisect.method, bounds=[(0, 1)], options=options
    )
    assert result.fun == result.estimate.mean
    assert "standard_error" in repr(result)


def test_an_async_session_follows_the_estimate(server, name):
    async def work():
        async with trisect.AsyncClient(server.url, key="") as client:
            options = {"direction": "maximize", "noise": True, "max_evaluations": 6}
            session = await client.create_session(name, FIXED, **options)
            values = []
            async for trial in session:
                values.append(random.Random(trial.seed).random())
                told = await trial.tell(values[-1], standard_errors=0.3)
            return values, told.best, await session.best()

    values, last, best = asyncio.run(work())
    assert last.value == best.value == best.estimate.mean
    assert best.value == pytest.approx(statistics.fmean(values[-best.estimate.count :]))


@pytest.mark.parametrize(
    ("mean", "error", "text"),
    [
        (4.21345, 0.0312, "4.213 ± 0.031"),
        (-0.0001, 0.5, "0.00 ± 0.50"),
        (123456.7, 1234, "123500 ± 1200"),
        (2.2134e-9, 3.1e-11, "2.213e-09 ± 3.1e-11"),
        (1e300, 5e-324, "1.0000000000000001e+300 ± 4.9e-324"),
        (4.2, None, "4.2 ± ?"),
        (4.2, 0, "4.2 ± 0"),
    ],
)
def test_a_mean_is_shown_to_the_digits_that_its_error_allows(mean, error, text):
    assert plus_minus(mean, error) == text
