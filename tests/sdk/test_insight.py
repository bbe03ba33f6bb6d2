import asyncio
import math
import random

import pytest

import trisect

CUBE = dict.fromkeys("abc", (0, 1))
BEAM = {"width": (5, 60), "height": (10, 120)}


def beam(params):
    width, height = params["width"], params["height"]
    return {"mass": width * height, "stress": 6e6 / (width * height**2), "paint": width + height}


def plane(params):
    return 3 * params["a"] + params["b"]


def scattered(count, names="abc"):
    numbers = random.Random(1)
    return [{name: numbers.random() for name in names} for _ in range(count)]


@pytest.fixture
def searched(client, search):
    def searched(function, parameters, evaluations, way=trisect.minimize, **options):
        way(function, parameters, max_evaluations=evaluations, **options, **search)
        return client.session(search["name"])

    return searched


@pytest.fixture
def imported(create):
    def imported(function, points, parameters=CUBE, **options):
        session = create(parameters, **options)
        session.import_trials([{"params": each, "value": function(each)} for each in points])
        return session

    return imported


def test_a_beam_is_explained_as_its_formulas_say(searched):
    limits = ["stress <= 250", "height <= 6 * width", "20 <= paint <= 170"]
    session = searched(beam, BEAM, 60, objective="mass", constraints=limits)
    best, insight = session.best(), session.insight()
    stress, shape, paint = insight.constraints
    # The least mass is (6e6 / stress)^(2/3) / ratio^(1/3).
    assert stress.price == pytest.approx(2 / 3 * best.value / 250, rel=0.01)
    assert shape.price == pytest.approx(best.value / 18 / best.params["width"], rel=0.01)
    assert [each.active for each in insight.constraints] == [True, True, False]
    assert paint.price == 0
    assert paint.slack == pytest.approx(sum(best.params.values()) - 20)
    assert insight.fit > 0.9
    assert sum(insight.importance.values()) == pytest.approx(1)

    points = [{"width": 20, "height": 70}, {"width": 15}, {"width": 5, "height": 100}]
    tried, near_best, forbidden = predictions = session.predict(points)
    for found, point in ((tried, points[0]), (near_best, best.params | points[1])):
        assert {name: it.mean for name, it in found.items()} == pytest.approx(beam(point), rel=0.01)
    assert forbidden["mass"].mean is None
    assert "height <= 6 * width" in forbidden["mass"].reason
    assert list(predictions.fit) == ["mass", "stress", "paint"]


def test_outputs_with_four_digits_still_give_the_price(searched):
    def printed(params):
        return {name: float(f"{value:.4g}") for name, value in beam(params).items()}

    limits = ["stress <= 250", "height <= 6 * width"]
    session = searched(printed, BEAM, 60, objective="mass", constraints=limits)
    price = 2 / 3 * session.best().value / 250
    assert session.insight().constraints[0].price == pytest.approx(price, rel=0.05)


def test_a_price_is_a_gain_when_maximizing_too(searched):
    def output(params):
        return {"value": params["a"] * params["b"], "cost": 2 * params["a"] + params["b"]}

    box = {"a": (0, 10), "b": (0, 10)}
    session = searched(output, box, 40, trisect.maximize, constraints=["cost <= 8"])
    assert session.insight().constraints[0].price == pytest.approx(2, rel=0.01)  # cost² / 8


def test_limits_that_bind_alike_get_no_price(searched):
    limits = ["stress <= 250", "2 * stress <= 500", "height <= 6 * width"]
    first, twin, _ = searched(beam, BEAM, 40, objective="mass", constraints=limits).insight()[
        "constraints"
    ]
    assert (first.active, first.price, twin.active, twin.price) == (True, None, True, None)
    assert "apart" in first.reason


def test_a_limit_on_whole_steps_is_not_called_free(searched):
    box = {"width": trisect.integer(5, 60), "height": trisect.real(10, 120, step=5)}
    session = searched(beam, box, 50, objective="mass", constraints=["stress <= 251"])
    (stress,) = session.insight().constraints
    assert (stress.slack > 0, stress.active, stress.price) == (True, True, None)


def test_a_best_that_is_no_optimum_gives_no_price(imported):
    session = imported(plane, scattered(30), constraints=["a + b >= 0.01"])
    (limit,) = session.insight().constraints
    assert limit.price is None
    assert "not yet an optimum" in limit.reason


def test_a_mixture_has_prices_and_predictions_but_no_shares(searched):
    def cost(params):
        return (params["a"] - 1) ** 2 + params["b"] ** 2 + params["c"] ** 2

    session = searched(cost, CUBE, 50, constraints=["a + b + c == 1", "a <= 0.6"])
    insight = session.insight()
    assert insight.importance is None
    assert [each.price for each in insight.constraints] == [None, pytest.approx(1.2, rel=0.02)]
    point = {"a": 0.3, "b": 0.5, "c": 0.2}
    assert session.predict(point)[0]["value"].mean == pytest.approx(cost(point), abs=0.02)


def test_every_kind_of_parameter_gets_its_share(searched):
    parameters = {
        "rate": trisect.real(1e-4, 1, log=True),
        "plates": trisect.integer(1, 4),
        "cooling": trisect.choice(["air", "water"]),
        "flow": trisect.real(-3, 3, step=0.1, when={"cooling": ["water"]}),
        "idle": (0, 1),
        "fixed": (2, 2),
    }

    def value(params):
        return math.log10(params["rate"]) + params["plates"] + params.get("flow", 0)

    effects = {"rate": 4 / 3, "plates": 1.25, "flow": 3.1 / 2, "cooling": 3.1 / 4, "idle": 0}
    shares = {name: effect / sum(effects.values()) for name, effect in effects.items()}
    assert searched(value, parameters, 100).insight().importance == pytest.approx(shares, abs=0.04)


def test_noise_is_averaged_out_of_shares_and_prices(searched):
    noise = random.Random(0)

    def noisy(params):
        a, b = params["a"], params["b"]
        return {"value": 3 * a + b + noise.gauss(0, 0.02), "load": a + noise.gauss(0, 0.005)}

    session = searched(noisy, CUBE, 120, noise=True, constraints=["load >= 0.4"])
    insight = session.insight()
    assert insight.importance == pytest.approx({"a": 0.9, "b": 0.1, "c": 0}, abs=0.03)
    assert insight.constraints[0].price == pytest.approx(3, rel=0.1)


def test_each_of_several_objectives_has_its_own_shares(searched):
    def outputs(params):
        return {"cost": plane(params), "wear": 1 - params["a"] + 2 * params["c"]}

    session = searched(outputs, CUBE, 60, objectives=["cost", "wear"], constraints=["cost <= 3"])
    assert session.insight().importance == pytest.approx({"a": 0.9, "b": 0.1, "c": 0}, abs=0.02)
    insight = session.insight("wear")
    assert insight.importance == pytest.approx({"c": 0.8, "a": 0.2, "b": 0}, abs=0.02)
    assert insight.constraints[0].price is None


@pytest.mark.filterwarnings("ignore::trisect.TrisectWarning")
def test_nothing_is_predicted_where_the_simulator_fails(searched):
    session = searched(lambda p: math.nan if p["c"] > 0.6 else plane(p), CUBE, 150)
    failed = next(session.trials("failed")).params
    failing, working = session.predict([failed, {"a": 0.4, "b": 0.3, "c": 0.2}])
    assert failing["value"].mean is None
    assert working["value"].mean == pytest.approx(1.5, abs=0.02)
    corners = [{"a": a, "b": b, "c": 0.9} for a in (0, 1) for b in (0, 1)]
    assert [each["value"].mean for each in session.predict(corners)] == [None] * 4


def test_suggested_points_turn_a_refusal_into_the_right_shares(searched):
    def bowl(params):
        return sum(weight * (params[name] - 0.6) ** 2 for name, weight in weights.items())

    weights = {"a": 4, "b": 3, "c": 2, "d": 1, "e": 0}
    session = searched(bowl, dict.fromkeys(weights, (0, 1)), 30)
    assert "queue the suggested points" in session.insight().reason
    while points := session.insight().suggested_points:
        assert session.refresh().counts["completed"] <= 50
        session.import_trials([{"params": each, "value": bowl(each)} for each in points])
    shares = {name: weight**2 / 30 for name, weight in weights.items()}
    assert session.insight().importance == pytest.approx(shares, abs=0.04)


def test_a_model_that_fails_over_the_box_still_predicts_near_its_trials(searched):
    def ripples(params):
        return math.sin(9 * params["a"]) * math.cos(11 * params["b"]) + params["c"] ** 2

    session = searched(ripples, CUBE, 60)
    best = session.best().params
    points = [best | {"a": abs(best["a"] - 0.01)}, *scattered(100)]
    near, *others = found = [each["value"] for each in session.predict(points)]
    assert (session.insight().fit < 0.8, near.mean is None) == (True, False)
    assert sum(each.mean is None for each in others) > 80
    for point, each in zip(points, found, strict=True):
        assert each.mean is None or abs(each.mean - ripples(point)) < 3 * each.standard_error


def test_a_few_places_that_one_parameter_happens_to_explain_give_no_shares(imported):
    places = [(0.5, 0.5), (0.45, 0.35), (0.4, 0.45), (0.98, 0.04), (0.02, 0.6), (0.66, 0.02)]
    crowd = [(0.4 + 0.1 * it["a"], 0.3 + 0.1 * it["b"]) for it in scattered(30)]
    points = [{"a": a, "b": b} for a, b in places + crowd]
    session = imported(lambda p: p["b"], points, dict.fromkeys("ab", (0, 1)))
    insight = session.insight()
    assert (insight.importance, insight.fit > 0.8) == (None, True)
    near, far = session.predict([{"a": 0.44, "b": 0.36}, {"a": 0.05, "b": 0.05}])
    assert (near["value"].mean, far["value"].mean) == (pytest.approx(0.36, abs=1e-3), None)


def test_waves_are_not_taken_for_noise(searched):
    def waves(params):
        return math.sin(3 * params["x"]) + params["x"] ** 2 / 5

    session = searched(waves, {"x": (-3, 3)}, 30)
    beside = {"x": session.best().params["x"] + 0.1}
    assert session.predict(beside)[0]["value"].mean == pytest.approx(waves(beside), abs=0.02)


def test_a_penalty_is_named_as_the_cause(imported):
    session = imported(lambda p: 1e9 if p["a"] * 20 % 1 > 0.7 else plane(p), scattered(40))
    insight = session.insight()
    assert "1e+09 looks like a penalty" in insight.reason
    assert insight.suggested_points == []
    assert {each["value"].mean for each in session.predict(scattered(60))} == {None}


def test_twins_of_every_trial_do_not_flatter_the_fit(imported):
    numbers = random.Random(2)
    points, values = [], {}
    for centre in scattered(20):
        level = numbers.random()
        for _ in range(10):
            points.append({k: 0.95 * x + 0.05 * numbers.random() for k, x in centre.items()})
            values[points[-1]["a"]] = level
    session = imported(lambda params: values[params["a"]], points)
    insight = session.insight()
    assert (insight.importance, insight.fit < 0.3) == (None, True)
    assert session.predict(dict.fromkeys("abc", 0.5))[0]["value"].mean is None


def test_parameters_that_always_moved_together_get_no_shares(imported):
    session = imported(plane, [each | {"c": each["a"]} for each in scattered(40)])
    assert "apart from the others" in session.insight().reason
    along, across = session.predict([[0.2, 0.5, 0.2], [0.2, 0.5, 0.9]])
    assert (along["value"].mean, across["value"].mean) == (pytest.approx(1.1, abs=0.01), None)


def test_nothing_is_said_of_the_ranges_beyond_the_trials(imported):
    points = [each | {"b": 0.35 + 0.3 * each["b"]} for each in scattered(60)]
    session = imported(lambda params: params["a"] + 30 * (params["b"] - 0.5) ** 4, points)
    assert "`b`" in session.insight().reason
    assert session.predict({"b": 1})[0]["value"].mean is None


def test_a_choice_that_was_never_tried_is_not_guessed(imported):
    parameters = CUBE | {"metal": trisect.choice(["steel", "brass"])}
    session = imported(plane, [each | {"metal": "steel"} for each in scattered(40)], parameters)
    assert "`metal`" in session.insight().reason
    assert session.predict({"metal": "brass"})[0]["value"].mean is None


@pytest.mark.parametrize("scale", [1e-300, -1e300])
def test_the_size_of_the_values_does_not_matter(imported, scale):
    session = imported(lambda params: scale * plane(params), scattered(30))
    assert session.insight().importance == pytest.approx({"a": 0.9, "b": 0.1, "c": 0}, abs=0.02)


def test_a_large_session_is_sampled_and_a_new_result_is_noticed(imported, server):
    session = imported(lambda params: 7.0, [each | {"c": 0} for each in scattered(20)])
    assert "same value" in session.insight().reason
    points = scattered(1500)[20:]
    session.import_trials([{"params": each, "value": 7 + each["c"] / 1000} for each in points])

    async def ask():
        async with trisect.AsyncClient(server.url, key="") as client:
            same = await client.session(session.name)
            return await same.insight(), await same.predict({"c": 0.5}, outputs="value")

    insight, (prediction,) = asyncio.run(ask())
    assert insight.importance["c"] == pytest.approx(1, abs=0.01)
    assert prediction["value"].mean == pytest.approx(7.0005, abs=1e-5)


def test_an_empty_session_declines_and_bad_input_is_refused(create):
    session = create(CUBE, constraints=["load <= 1"])
    insight = session.insight()
    assert (insight.importance, insight.fit) == (None, None)
    assert insight.constraints[0].reason == "No trial is feasible yet."
    with pytest.raises(trisect.InvalidRequest, match="Did you mean `load`"):
        session.insight("laod")
    with pytest.raises(trisect.InvalidRequest, match="outside the bounds"):
        session.predict({"a": 2})
