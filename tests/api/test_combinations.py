"""Steps, conditions, retries and copies, with any mix of constraints, noise and objectives."""

import itertools
import random

import pytest

from tests.support.api import ok

PARAMETERS = [
    {"name": "steps", "low": 0.1, "high": 2, "step": 0.1},
    {"name": "cooling", "type": "choice", "values": ["air", "water"]},
    {"name": "r", "low": 1, "high": 9, "when": {"cooling": "water"}},
    {"name": "R", "type": "integer", "low": 10, "high": 40, "step": 10},
]
OBJECTIVES = [{"name": "mass", "direction": "minimize"}, {"name": "life", "direction": "maximize"}]
CONSTRAINTS = ["heat <= 12", "r + steps <= 8"]
BUDGET = 36
# The algorithm, the number of objectives, and whether there are constraints and noise.
MIXES = [
    mix
    for mix in itertools.product(["hybrid", "logo", "soo"], [1, 2], [False, True], [False, True])
    if mix[0] == "hybrid" or mix[1] == 1
]
QUICK = [("hybrid", 2, True, True), ("hybrid", 1, True, False), ("soo", 1, False, True)]


def simulate(trial, sd):
    params, draw = trial["params"], random.Random(trial["seed"]).gauss
    size, flow = params["steps"] * params["R"] / 10, params.get("r", 0)
    means = {"mass": size + flow / 4, "life": size**0.5 + flow / 9, "heat": 14 - size - flow}
    return {name: draw(mean, sd) for name, mean in means.items()}


def work(session, generator, sd):
    """Several workers at once, whose trials fail now and then until they are retried."""
    failed = set()
    while trials := session.ask(count=generator.randint(1, 4))["trials"]:
        generator.shuffle(trials)
        for trial in trials:
            if trial["attempt"] == 1 and generator.random() < 0.2:
                session.tell(trial, outcome="failed")
                failed.add(trial["id"])
            else:
                session.tell(trial, outputs=simulate(trial, sd))
        if generator.random() < 0.2 or session.get()["state"] == "finished":
            assert {*ok(session.post("retry"))["trials"]} == failed
            failed = set()


def results(session):
    trials = session.get("trials", state="completed")["trials"]
    has_seeds = session.get()["noise"]  # in its CSV file
    return [(each["params"], each["outputs"], has_seeds and each["seed"]) for each in trials]


@pytest.mark.parametrize(
    ("mix", "seed"),
    [
        *((mix, 0) for mix in QUICK),
        *(pytest.param(mix, seed, marks=pytest.mark.slow) for mix in MIXES for seed in (1, 2, 3)),
    ],
    ids=str,
)
def test_every_feature_goes_with_the_others(each_server, http, create, mix, seed):
    algorithm, objectives, is_constrained, is_noisy = mix
    fields = {
        "parameters": PARAMETERS,
        "objectives": OBJECTIVES[:objectives],
        "constraints": CONSTRAINTS if is_constrained else [],
        "noise": is_noisy,
        "algorithm": {"name": algorithm, "seed": seed},
    }
    stop, sd = {"max_evaluations": BUDGET, "patience": BUDGET}, 0.2 * is_noisy
    session = create(**fields, stop=stop, start=[{"cooling": "air"}])
    work(session, random.Random(seed), sd)
    ended, found = session.get(), results(session)
    assert (ended["reason"], ended["evaluations"], len(found)) == (
        "max_evaluations",
        BUDGET,
        BUDGET,
    )
    assert ended["notice"] is None
    points = [params for params, *_ in found]
    assert (len({*map(str, points)}) < BUDGET) == is_noisy
    for params in points:
        assert params["steps"] == round(params["steps"], 1)
        assert ("r" in params) == (params["cooling"] == "water")
        assert not is_constrained or params.get("r", 0) + params["steps"] <= 8
    answers = session.get("front")["trials"]
    assert answers
    for trial in answers:
        assert ("estimate" in trial) == is_noisy
        assert not is_constrained or simulate(trial, 0)["heat"] <= 12
    for route in ("progress", "sample", "history"):
        session.get(route)
    session.get("map", x="steps", y="r")

    loaded = create(**fields)
    table = http.get(f"{session.path}/trials.csv").content
    assert ok(http.post(f"{loaded.path}/trials", content=table))["imported"] == BUDGET
    assert results(loaded) == found
    wider = [PARAMETERS[0] | {"high": 3}, *PARAMETERS[1:]]
    copy = create(
        **fields | {"from": session.name, "parameters": wider}, stop={"max_evaluations": 8}
    )
    assert results(copy) == found
    work(copy, random.Random(seed), sd)
    later = results(copy)[BUDGET:]
    assert len(later) == 8
    assert is_noisy or not any(params in points for params, *_ in later)
    assert "searcher_error" not in each_server.log.read_text()
