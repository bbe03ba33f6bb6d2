"""Sessions with `noise` and one objective."""

import random
import statistics

import pytest

from tests.support.api import Session, bowl, invalid, ok, problem, refused
from tests.support.noise import MASS, ONE_POINT, beam, import_values, noisy_bowl, run, stored_events

HYBRID = {"algorithm": {}, "noise": True}


def test_the_best_is_an_estimate_that_every_read_agrees_on(create):
    session = create(**HYBRID, stop={"max_evaluations": 70})
    told = run(session, noisy_bowl)
    best, progress = session.get("best"), session.get("progress")
    estimate, trials = best["estimate"], session.get("trials")["trials"]
    replicates = [each["value"] for each in trials if each["params"] == best["trial"]["params"]]
    assert 1 < estimate["count"] <= len(replicates)
    assert abs(estimate["mean"] - bowl(best["trial"]["params"])) < 3 * estimate["standard_error"]
    assert estimate["mean"] > min(each["value"] for each in trials)
    assert told[-1]["estimate"] == session.get()["estimate"] == progress["estimate"] == estimate
    history = session.get("history", limit=1000)["improvements"]
    assert history[-1] == progress["best"]
    assert (history[-1]["trial"], history[-1]["count"]) == (best["trial"]["id"], estimate["count"])
    assert history[-1]["value"] == progress["best_value"] == estimate["mean"]
    means = [each["value"] for each in history]
    assert means != sorted(means, reverse=True)
    events = stored_events(session, "best")
    assert [(each["id"], each["estimate"]["mean"]) for each in events] == [
        (each["trial"], each["value"]) for each in history
    ]
    assert session.get("sample")["recommendations"] == history
    thinned = session.get("sample", limit=5)
    assert len(thinned["recommendations"]) <= 5 < len(history)
    assert thinned["recommendations"][-1] == history[-1]
    assert best["trial"]["id"] in [each["id"] for each in thinned["trials"] if each["improved"]]


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_one_lucky_value_does_not_meet_the_target(create, direction, sign):
    session = create(noise={"sd": 1}, direction=direction, stop={"target": 0})
    import_values(session, [-50 * sign])
    assert session.get()["state"] == "running"
    import_values(session, [-49 * sign])
    assert session.get()["reason"] == "target"
    import_values(session, [300 * sign])
    assert session.get()["state"] == "running"


def test_the_search_confirms_a_point_that_meets_the_target(create):
    session = create(**HYBRID, stop={"target": 3, "max_evaluations": 300})
    run(session, noisy_bowl)
    ended = session.get()
    assert ended["reason"] == "target"
    assert bowl(ended["best"]["params"]) < 3
    assert ended["estimate"]["mean"] + 2 * ended["estimate"]["standard_error"] <= 3


def test_patience_goes_by_the_estimate_and_not_by_new_lucky_values(create):
    session = create(noise=True, parameters=ONE_POINT, stop={"patience": 6, "tolerance": 3})
    # Every other value is the lowest so far by more than the tolerance, and the mean stays 0.
    values = iter([sign * 4.0 * size for size in range(1, 50) for sign in (-1, 1)])
    run(session, lambda trial: {"value": next(values)})
    assert session.get()["reason"] == "patience"
    assert session.get()["evaluations"] < 20
    assert ok(session.patch(stop={"patience": 40}))["state"] == "running"


def test_patience_lasts_while_the_estimate_improves(create):
    session = create(noise=True, parameters=ONE_POINT, stop={"patience": 6, "max_evaluations": 30})
    run(session, lambda trial: {"value": -trial["id"]})
    assert session.get()["reason"] == "max_evaluations"


@pytest.mark.parametrize(("stress", "is_found"), [(19.5, True), (25, False)])
def test_patience_waits_for_confidence_only_where_the_means_are_feasible(create, stress, is_found):
    session = create(
        noise=True, parameters=ONE_POINT, constraints=["stress <= 20"], stop={"patience": 4}
    )
    run(
        session,
        lambda trial: {"value": 1, "outputs": {"stress": stress - (-1) ** trial["id"] * 0.6}},
    )
    ended = session.get()
    assert (ended["reason"], bool(ended["best"])) == ("patience", is_found)
    assert (ended["evaluations"] > 5) == is_found


def test_a_recommendation_is_feasible_on_average_with_stated_confidence(create):
    session = create(
        **HYBRID, objectives=MASS, constraints=["stress <= 20"], stop={"max_evaluations": 70}
    )
    run(session, beam)
    best = session.get("best")
    estimate, (slack,) = best["estimate"], best["slacks"]
    stress = estimate["outputs"]["stress"]
    assert estimate["confidence"] >= 0.95
    assert 25 - 2 * best["trial"]["params"]["x"] <= 20
    assert slack["slack"] == pytest.approx(20 - stress["mean"])
    assert slack["standard_error"] == stress["standard_error"] > 0
    assert estimate["outputs"]["mass"]["mean"] == estimate["mean"]
    assert estimate["outputs"]["x_again"] == {
        "mean": best["trial"]["params"]["x"],
        "standard_error": 0,
    }


def test_a_recommendation_is_withdrawn_when_the_evidence_turns(create):
    session = create(noise=True, objectives=MASS, constraints=["stress <= 20"], stop={"target": 9})

    def measure(*stresses):
        rows = [{"params": {"x": 1, "y": 1}, "outputs": {"mass": 4, "stress": s}} for s in stresses]
        ok(session.post("trials", trials=rows))
        return session.get("best")

    unsure = measure(19, 20.5)
    assert (unsure["trial"], unsure["closest"]["id"], unsure["estimate"]["violated"]) == (
        None,
        1,
        [],
    )
    assert measure(*(18 + n / 10 for n in range(8)))["state"] == "finished"
    best = measure(60, 61, 62)
    assert (best["trial"], best["state"]) == (None, "running")
    assert best["estimate"]["violated"] == ["stress <= 20"]
    progress = session.get("progress")
    assert (progress["best"], progress["best_value"]) == (None, None)
    assert [each.get("withdrawn") for each in session.get("history")["improvements"]] == [
        None,
        True,
    ]
    assert [each["estimate"]["count"] for each in stored_events(session, "closest")] == [2, 13]


def test_outputs_of_any_size_have_a_mean(create):
    session = create(noise=True)
    rows = [
        {"params": {"x": 1, "y": 1}, "value": value, "outputs": {"huge": huge, "tiny": 5e-324}}
        for value, huge in ((1, 1.7e308), (2, -1.7e308))
    ]
    ok(session.post("trials", trials=rows))
    assert session.get()["estimate"]["outputs"] == {
        "huge": {"mean": 0, "standard_error": None},
        "tiny": {"mean": 5e-324, "standard_error": 0},
    }


def test_told_standard_errors_are_kept_and_used(create):
    session = create(noise=True, objectives=MASS, start=[{"x": 1}] * 4)
    for mass in (4.0, 4.1, 4.2, 4.3):
        errors = {"value": "0.2", "life": "NaN"}
        told = session.tell(session.take(), value=mass, outputs={"life": 9}, standard_errors=errors)
    assert told["trial"]["standard_errors"] == {"mass": 0.2}
    assert told["estimate"]["mean"] == pytest.approx(4.15)
    assert told["estimate"]["standard_error"] == pytest.approx(0.1)
    life = told["estimate"]["outputs"]["life"]
    assert life == {"mean": 9, "standard_error": 0}


@pytest.mark.parametrize(
    ("errors", "field", "words"),
    [
        ({"mass": -1}, "standard_errors.mass", "negative"),
        ({"mass": True}, "standard_errors.mass", "one number"),
        ({"mas": 1}, "standard_errors.mas", "Did you mean `mass`"),
        ({"value": 1}, "standard_errors.value", "No such output"),
    ],
)
def test_a_bad_standard_error_is_refused_and_the_trial_stays_open(create, errors, field, words):
    session = create(noise=True, objectives=MASS)
    trial = session.take()
    reply = session.send(trial, "tell", outputs={"mass": 4}, standard_errors=errors)
    assert words in invalid(reply, field)
    assert session.get("trials/1")["state"] == "running"


def test_a_truncated_result_with_a_standard_error_is_refused_by_name(create):
    session = create(noise=True, constraints=["stress <= 20"])
    told = {"outcome": "truncated", "steps": 1, "value": 4, "standard_errors": {"value": 1}}
    assert "no `rollout`" in invalid(session.send(session.take(), "tell", **told), "outcome")


@pytest.mark.parametrize(
    ("text", "outputs", "errors"),
    [
        ("-4.7+-0.1", {}, {"value": 0.1}),
        ("-4.7 ± 1e-1\n", {}, {"value": 0.1}),
        ("value=-4.7+/-0.1 a=1e+2, b = 2 +- 0.5", {"a": 100, "b": 2}, {"value": 0.1, "b": 0.5}),
    ],
)
def test_plain_text_has_seeds_and_standard_errors(http, create, text, outputs, errors):
    session = create(noise=True)
    seeds = session.post("ask", {"Accept": "text/plain"}, count=2).headers["Trisect-Seed"]
    trial = ok(http.post(f"{session.path}/trials/1/tell", content=text))["trial"]
    assert (trial["value"], trial["outputs"], trial["standard_errors"]) == (-4.7, outputs, errors)
    assert seeds == f"{trial['seed']},{session.get('trials/2')['seed']}"


def test_a_seed_differs_between_trials_and_stays_through_attempts_and_retries(create):
    session = create(noise=True)
    first = session.take(lease_seconds=1e-6)
    again = session.take()
    session.tell(again, outcome="failed")
    ok(session.post("retry"))
    trials = session.ask(count=200)["trials"]
    assert (first["id"], first["seed"]) == (again["id"], again["seed"]) == (1, trials[0]["seed"])
    seeds = {each["seed"] for each in trials}
    assert len(seeds) == 200
    assert 0 < min(seeds) < 2**29 < 2**30 < max(seeds) < 2**31 - 1
    assert create(noise=True).take()["seed"] == first["seed"]
    assert create(noise=True, algorithm={"seed": 1}).take()["seed"] not in seeds
    assert create(noise=True, **{"from": session.name}).take()["seed"] not in seeds


def test_a_repeated_tell_gets_the_estimate_of_its_time(create):
    session, key = create(noise=True, start=[{"x": 1}] * 2), {"Idempotency-Key": "once"}
    trial = session.take()
    first = ok(session.send(trial, "tell", key, value=1))
    assert session.tell(session.take(), value=2)["estimate"]["mean"] == 1.5
    assert ok(session.send(trial, "tell", key, value=1)) == first


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"noise": "yes"}, "noise", "Give true"),
        ({"noise": 0.3}, "noise", '{"sd": 0.3}'),
        ({"noise": {"sd": 0}}, "noise.sd", "than 0"),
        ({"noise": {"std": 1}}, "noise.std", "Did you mean `sd`"),
        ({"smoothness": {"b": 1}}, "smoothness", "exact values"),
        ({"algorithm": {}, "rollout": {"step_bound": 0, "margin": 1}}, "rollout", "lucky"),
    ],
)
def test_what_cannot_go_with_noise_is_refused(http, fields, field, words):
    body = problem(**{"noise": True} | fields)
    assert words in invalid(http.post("/v1/sessions", json=body), field)


def test_noise_is_part_of_the_problem(http, create):
    session = create(noise={"sd": 2})
    assert (session.get()["noise"], create().get()["noise"]) == ({"sd": 2}, False)
    ok(http.post("/v1/sessions", json=problem(name=session.name)))
    for other in (False, True, {"sd": 3}):
        reply = http.post("/v1/sessions", json=problem(name=session.name, noise=other))
        assert refused(reply, 409, "problem_differs")["errors"][0]["field"].startswith("noise")
    assert "fixed" in invalid(session.patch(noise=False), "noise")


def test_results_that_look_noisy_raise_one_notice_whose_advice_works(create):
    session = create()
    import_values(session, [1.0])
    assert session.get()["notice"] is None
    values = [random.Random(seed).gauss(0, 1) for seed in range(9)]
    import_values(session, values[:5])
    notice = session.get()["notice"]
    assert "set `noise`" in notice["message"]
    import_values(session, values[5:])
    assert session.get()["notice"] == session.get("progress")["notice"] == notice
    assert stored_events(session, "notice") == [notice]
    noisy = create(noise=True, **{"from": session.name}).get()
    assert noisy["estimate"]["mean"] == pytest.approx(statistics.mean([1.0, *values]))
    assert noisy["notice"] is None


def test_a_told_standard_error_raises_the_notice_in_that_reply_alone(create):
    session = create()
    told = [
        session.tell(session.take(), value=1, standard_errors={"value": error})
        for error in (0, 0.25, 0.25)
    ]
    assert ["notice" in each for each in told] == [False, True, False]
    assert "about 0.25" in told[1]["notice"]["message"]


def test_replicas_and_restarts_recommend_as_one_server_does(database, start_server, connect):
    first, second = (connect(start_server(database)) for _ in range(2))

    def search(name, clients):
        fields = {"objectives": MASS, "constraints": ["stress <= 20"]}
        Session.create(first, name=name, **HYBRID, **fields, stop={"max_evaluations": 48})
        seen = []
        for turn in range(16):
            asker, teller = (Session(clients[(turn + n) % 2], name) for n in (0, turn // 8))
            for trial in asker.ask(count=3)["trials"][::-1]:
                told = teller.tell(trial, **beam(trial), standard_errors={"stress": 0.5})
                seen.append((trial["params"], told["estimate"]))
            if turn == 9:  # after which every server loads its engine anew
                ok(asker.post("trials", trials=[{"params": {"x": 0, "y": 0}, "state": "failed"}]))
                assert ok(asker.post("retry"))["retried"] == 1
        return seen

    assert search("two", (first, second)) == search("one", (first, first))
