"""Sessions with `noise` and several objectives."""

import pytest

from tests.support.api import ok
from tests.support.noise import MASS, ONE_POINT, beam, run, stored_events

TRADE = {
    "algorithm": {},
    "noise": True,
    "objectives": [*MASS, {"name": "stress", "direction": "minimize"}],
}


def means(trial):
    return [trial["estimate"]["outputs"][name]["mean"] for name in ("mass", "stress")]


def measure(session, x, *results):
    rows = [{"params": {"x": x, "y": 0}, "outputs": {"mass": m, "stress": s}} for m, s in results]
    ok(session.post("trials", trials=rows))
    return session.get("front")


def test_a_lucky_trial_leaves_the_front_when_its_point_is_measured_again(create):
    objectives = [each | {"reference": 10} for each in TRADE["objectives"]]
    session = create(**TRADE | {"objectives": objectives})
    measure(session, 1, (4, 5), (4, 7))
    front = measure(session, 2, (1, 8), (3, 8))
    assert list(map(means, front["trials"])) == [[4, 6], [2, 8]]
    assert front["hypervolume"] == 6 * 4 + 2 * 2
    front = measure(session, 2, (14, 8))
    assert (list(map(means, front["trials"])), front["size"]) == ([[4, 6]], 1)
    assert session.get("hypervolume")["points"] == [{"evaluation": 0, "hypervolume": 24}]
    assert stored_events(session, "front")[-1] == {"size": 1, "trial": None}
    assert session.get("progress")["last_joined"]["withdrawn"]


def test_the_front_is_of_estimates_that_are_feasible_with_confidence(create):
    session = create(**TRADE, constraints=["stress <= 20"], stop={"max_evaluations": 60})
    told = run(session, beam, workers=3)
    front = session.get("front")
    assert front["size"] == len(front["trials"]) == told[-1]["front"]["size"] > 1
    points = [each["params"] for each in front["trials"]]
    assert told[-1]["front"]["has_trial"] == (told[-1]["trial"]["params"] in points)
    assert all(points.count(point) == 1 for point in points)
    assert min(each["estimate"]["confidence"] for each in front["trials"]) >= 0.95
    stresses = [stress for _, stress in sorted(map(means, front["trials"]))]
    assert stresses == sorted(stresses, reverse=True)
    history = session.get("hypervolume")["points"]
    assert history[-1]["hypervolume"] == pytest.approx(front["hypervolume"])
    assert len(history) > 3


def test_while_nothing_is_feasible_the_closest_has_its_estimate(create):
    front = measure(create(**TRADE, constraints=["stress <= 5"]), 1, (4, 4), (4, 8))
    assert (front["trials"], means(front["closest"])) == ([], [4, 6])


@pytest.mark.parametrize(("drift", "reason"), [(0, "patience"), (-30, "max_evaluations")])
def test_patience_goes_by_the_hypervolume_of_the_estimates(create, drift, reason):
    session = create(**TRADE, parameters=ONE_POINT, stop={"patience": 6, "max_evaluations": 30})

    def simulate(trial):
        """Every other result dominates all before it."""
        value = trial["id"] * ((-1) ** trial["id"] * 2 + drift) + (-1) ** trial["id"] * drift
        return {"outputs": {"mass": value, "stress": value}}

    run(session, simulate)
    assert session.get()["reason"] == reason
