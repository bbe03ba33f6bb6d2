import pytest

from tests.support.api import SQUARE, invalid, ok, problem, refused

X, Y = SQUARE
DEPTH = {"name": "depth", "low": 1, "high": 9}


def minimize(*names):
    return [{"name": name, "direction": "minimize"} for name in names]


@pytest.fixture
def old(create):
    """Results at x = 1, 2 and 3, of which the last lacks `life`, and a failure at 4."""
    session = create(objectives=minimize("mass"), constraints=["stress <= 15"])
    rows = [
        {"params": {"x": x, "y": x % 2}, "outputs": {"mass": 9 - x, "stress": 10 * x, "life": -x}}
        for x in (1, 2, 3)
    ]
    del rows[2]["outputs"]["life"]
    rows[0]["metadata"] = {"mesh": "fine"}
    failure = {"params": {"x": 4, "y": 0}, "state": "failed", "reason": "diverged"}
    ok(session.post("trials", trials=[*rows, failure]))
    session.take()
    return session


@pytest.fixture
def derive(create, old):
    return lambda **fields: create(**{"from": old.name, "objectives": minimize("mass")} | fields)


def left_out(session):
    return [(each["count"], each["reason"]) for each in session.get()["copied"]["left_out"]]


def test_results_are_judged_by_the_new_limits_and_cost_no_budget(old, derive):
    before = old.everything()
    new = derive(
        constraints=["stress <= 25"], stop={"max_evaluations": 2}, start=[{"x": 1, "y": 1}]
    )
    shown = new.get()
    assert (shown["from"], shown["copied"]) == (old.name, {"total": 4, "fit": 4, "left_out": []})
    assert (shown["best"]["value"], shown["infeasible"], shown["evaluations"]) == (7, 1, 0)
    trials = new.get("trials")["trials"]
    assert (trials[0]["metadata"], trials[3]["reason"]) == ({"mesh": "fine"}, "diverged")
    assert [trial["id"] for trial in new.ask(count=5)["trials"]] == [5, 6]
    assert old.everything() == before
    assert "copied" not in before[0]


def test_results_outside_narrower_bounds_are_counted_with_the_reason(derive):
    new = derive(parameters=[X | {"low": -50, "high": 2}, Y])
    reason = "`x` does not fit. In trial 3, 3.0 is outside the bounds -50.0 to 2.0."
    assert (new.get()["copied"]["fit"], left_out(new)) == (2, [(2, reason)])


def test_another_output_becomes_the_objective(derive):
    new = derive(objectives=minimize("life"))
    assert new.get("best")["trial"]["outputs"] == {"mass": 7, "stress": 20, "life": -2}
    assert new.get("best")["trial"]["value"] == -2
    ((count, reason),) = left_out(new)
    assert (count, reason[:18]) == (1, "`life` is missing.")
    both = derive(objectives=minimize("stress", "mass"), algorithm={})
    assert [trial["value"] for trial in both.get("front")["trials"]] == [10, 20, 30]
    assert derive(objectives=None).get("best")["trial"]["value"] == 6


def test_an_unnamed_value_is_never_taken_for_a_named_objective(create):
    old = create()
    old.run(2)
    assert create(**{"from": old.name}).get()["best"]["value"] == old.get()["best"]["value"]
    assert create(**{"from": old.name}, objectives=minimize("mass")).get()["copied"]["fit"] == 0


def test_a_new_parameter_takes_the_value_that_it_had(derive):
    new = derive(parameters=[X, DEPTH, Y], from_params={"depth": 3})
    assert new.get("best")["trial"]["params"] == {"x": 3, "depth": 3, "y": 1}
    cooling = {"name": "cooling", "type": "choice", "values": ["air", "water"]}
    parameters = [X, Y, cooling, DEPTH | {"when": {"cooling": "water"}}]
    new = derive(parameters=parameters, from_params={"cooling": "air"})
    assert new.get("best")["trial"]["params"] == {"x": 3, "y": 1, "cooling": "air"}


def test_without_a_parameter_only_the_results_at_its_present_value_fit(derive):
    ((count, reason),) = left_out(derive(parameters=[X]))
    assert (count, reason[:10]) == (4, "`y` varied")
    new = derive(parameters=[X], from_params={"y": 1})
    assert left_out(new) == [(2, "`y` was not 1.")]
    assert [trial["params"] for trial in new.get("trials")["trials"]] == [{"x": 1}, {"x": 3}]


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"from": "nowhere"}, "from", "no session `nowhere`"),
        ({"embedding": {"dimensions": 1}}, "from", "subspace"),
        ({"from": None, "from_params": {"x": 1}}, "from_params", "belongs to `from`"),
        ({"from_params": {"x": 1}}, "from_params.x", "Both sessions"),
        ({"from_params": {"z": 1}}, "from_params.z", "Neither session"),
        ({"parameters": [X, Y, DEPTH]}, "from_params.depth", "value that it had"),
        ({"parameters": [X, Y, DEPTH], "from_params": {"depth": 0}}, "from_params.depth", "bounds"),
    ],
)
def test_what_cannot_be_copied_is_refused_and_makes_no_session(
    http, old, name, fields, field, words
):
    body = problem(name=name, **{"from": old.name} | fields)
    assert words in invalid(http.post("/v1/sessions", json=body), field)
    refused(http.get(f"/v1/sessions/{name}"), 404, "session_not_found")


def test_repeating_the_request_copies_nothing_and_needs_no_source(http, old, name):
    body = problem(name=name, **{"from": old.name})
    first = ok(http.post("/v1/sessions", json=body), 201)
    http.delete(old.path)
    assert ok(http.post("/v1/sessions", json=body)) == first
    reply = http.post("/v1/sessions", json=body | {"from": "another"})
    assert refused(reply, 409, "problem_differs")["errors"][0]["field"] == "from"
