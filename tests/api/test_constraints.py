import pytest

from tests.support.api import SQUARE, Session, bowl, invalid, ok, problem, refused

SHARES = [{"name": name, "low": 0, "high": 1} for name in "abc"]
METAL = {"name": "metal", "type": "choice", "values": ["steel", "brass"]}


def evaluate(session, count, outputs):
    for _ in range(count):
        trial = session.take()
        session.tell(trial, outputs=outputs(**trial["params"]))


def test_the_best_is_feasible_and_until_then_the_closest_is_shown(create):
    constraints = ["stress <= 250", "0.9 <= ratio <= 1.1"]
    session = create(constraints=constraints, stop={"target": 5})
    told = session.tell(session.take(), value=1, outputs={"stress": 500, "ratio": 2})
    assert (told["best"], told["closest"]["violated"]) == (None, constraints)
    told = session.tell(session.take(), value=2, outputs={"stress": 251, "ratio": 1})
    best = session.get("best")
    assert (best["trial"], best["closest"], best["state"]) == (None, told["trial"], "running")
    assert (told["trial"]["feasible"], told["trial"]["violated"]) == (False, ["stress <= 250"])
    assert [each["slack"] for each in best["slacks"]] == pytest.approx([-1, 0.1])
    assert session.get("progress")["closest_trial"] == told["trial"]["id"]
    assert session.get("history")["improvements"] == []

    told = session.tell(session.take(), value=9, outputs={"stress": 250, "ratio": 0.9})
    assert (told["best"], told["closest"]) == (told["trial"], None)
    assert [each["slack"] for each in session.get("best")["slacks"]] == [0, 0]
    assert session.get()["infeasible"] == 2
    assert [each["feasible"] for each in session.get("sample")["trials"]] == [False, False, True]
    cells = session.get("map", x="x", y="y")["cells"]
    assert {each["trial"]: each["feasible"] for each in cells} == {1: False, 2: False, 3: True}


def test_a_strict_limit_is_broken_on_its_edge(create):
    session = create(constraints=["stress < 250"])
    assert not session.tell(session.take(), value=1, outputs={"stress": 250})["trial"]["feasible"]


def test_simple_constraints_are_listed_as_limits(create):
    constraints = ["stress <= 2 * 125", "0.9 <= ratio <= 1.1", "3 < x", "stress <= 9 * x"]
    limits = create(constraints=constraints).get()["limits"]
    assert [(each["name"], each["low"], each["high"]) for each in limits] == [
        ("stress", None, 250),
        ("ratio", 0.9, 1.1),
        ("x", 3, None),
    ]


def test_hybrid_finds_an_optimum_on_a_measured_and_a_known_limit(create):
    session = create(algorithm={}, constraints=["area >= 16", "y <= 4 * x"])
    evaluate(session, 25, lambda x, y: {"value": 9 * x + y, "area": x * y})
    assert session.get("best")["trial"]["params"] == pytest.approx({"x": 2, "y": 8}, rel=1e-4)


@pytest.mark.parametrize("name", ["hybrid", "logo", "soo"])
def test_no_trial_breaks_a_known_constraint(create, name):
    constraints = ["a + b + c == 1", "a * b >= 0.1"]
    session = create(algorithm={"name": name}, parameters=SHARES, constraints=constraints)
    evaluate(session, 40, lambda a, b, c: {"value": (a - 0.3) ** 2 + (b - 0.5) ** 2})
    for trial in session.get("trials")["trials"]:
        a, b, c = trial["params"].values()
        assert abs(a + b + c - 1) <= 1e-9
        assert a * b >= 0.1
    assert session.get("best")["trial"]["value"] < 0.01


def test_an_import_that_breaks_a_constraint_is_kept_but_never_the_best(create):
    session = create(constraints=["stress <= 250", "x <= y"])
    rows = [
        {"params": {"x": 2, "y": 1}, "value": 1, "outputs": {"stress": 1}},
        {"params": {"x": 1, "y": 2}, "value": 2, "outputs": {"stress": 251}},
        {"params": {"x": 1, "y": 3}, "outputs": {"value": 3, "stress": 1}},
    ]
    assert ok(session.post("trials", trials=rows))["imported"] == 3
    trials = session.get("trials")["trials"]
    assert [each["violated"] for each in trials] == [["x <= y"], ["stress <= 250"], []]
    assert session.get("best")["trial"]["value"] == 3
    assert ok(session.post("trials", trials=trials))["imported"] == 0
    invalid(session.post("trials", trials=[rows[0] | {"outputs": {}}]), "trials[0].outputs.stress")


def test_another_server_goes_on_with_the_same_points(database, start_server, connect):
    def outputs(x, y):
        return {"value": bowl({"x": x, "y": y}), "area": x * y}

    first, second = (connect(start_server(database)) for _ in range(2))
    fields = {"algorithm": {}, "constraints": ["area >= 16", "y <= 4 * x"]}
    alone, shared = (Session.create(first, **fields) for _ in range(2))
    evaluate(alone, 24, outputs)
    for turn in range(24):
        evaluate(Session(second if turn % 2 else first, shared.name), 1, outputs)
    points = [[each["params"] for each in s.get("trials")["trials"]] for s in (alone, shared)]
    assert points[0] == points[1]


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"constraints": ["x <= 1", "x <= 2 $ 3"]}, "constraints[1]", "column 8"),
        ({"constraints": ["__import__('os') <= 1"]}, "constraints[0]", "no function"),
        ({"constraints": ["1 <= 2"]}, "constraints[0]", "names no"),
        ({"constraints": ["stress <= log(0)"]}, "constraints[0]", "undefined"),
        ({"constraints": ["stress == 250"]}, "constraints[0]", "band"),
        ({"constraints": ["x * y == 2"]}, "constraints[0]", "linear"),
        ({"constraints": ["x + y >= 26"]}, "constraints[0]", "No point"),
        ({"constraints": ["x >= y + 1", "y >= x"]}, "constraints", "No point"),
        ({"constraints": ["x <= 1"] * 501}, "constraints", "500"),
        ({"constraints": ["x" + " + x" * 3000 + " <= 1"]}, "constraints[0]", "10,000"),
        ({"constraints": ["x" + " + x" * 2000 + " <= 1"] * 30}, "constraints", "200,000"),
        ({"constraints": ["metal <= 1"], "parameters": [METAL]}, "constraints[0]", "numbers"),
        ({"constraints": ["x <= y"], "embedding": {"dimensions": 1}}, "constraints[0]", "embed"),
        ({"constraints": ["g <= 0"], "smoothness": {"b": 1}}, "smoothness", "`constraints`"),
        ({"direction": None}, "direction", "objectives"),
        ({"objectives": [{"name": "mass", "direction": "maximize"}]}, "direction", "contradicts"),
    ],
)
def test_a_goal_that_cannot_work_is_refused_with_its_cause(http, fields, field, words):
    assert words in invalid(http.post("/v1/sessions", json=problem(**fields)), field)


def test_a_gap_cannot_be_certified_later_either(create):
    invalid(create(constraints=["g <= 0"]).patch(smoothness={"b": 1}), "smoothness")


def test_joining_compares_constraints_by_their_meaning(create, http):
    name = create(constraints=["stress <= 250", "x <= y"]).name

    def join(**fields):
        return http.post("/v1/sessions", json=problem(name=name, parameters=SQUARE, **fields))

    ok(join())
    ok(join(constraints=["y>=x", "stress<=250.0"]))
    for other in (["stress <= 240", "x <= y"], []):
        assert "constraints" in refused(join(constraints=other), 409, "problem_differs")["detail"]
