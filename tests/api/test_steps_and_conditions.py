import csv
import io

import pytest

from tests.support.api import invalid, ok, problem, refused

COOLING = {"name": "cooling", "type": "choice", "values": ["air", "water", "oil"]}
FLOW = {"name": "flow", "low": 1, "high": 3, "step": 1, "when": {"cooling": ["water", "oil"]}}
PUMP = {"name": "pump", "type": "choice", "values": ["gear", "none"], "when": {"cooling": "oil"}}
TEETH = {"name": "teeth", "type": "integer", "low": 8, "high": 9, "when": {"pump": ["gear"]}}
TENTHS = [{"name": name, "low": 0.1, "high": 0.45, "step": 0.1} for name in "ab"]


def run_out(session, objective=lambda params: len(str(params))):
    points = []
    while trials := session.ask(count=5)["trials"]:
        for trial in trials:
            session.tell(trial, value=objective(trial["params"]))
            points.append(trial["params"])
    assert session.get()["reason"] == "exhausted"
    return points


def post(http, **fields):
    return http.post("/v1/sessions", json=problem(**fields))


def import_csv(session, text, **query):
    return session.http.post(f"{session.path}/trials", content=text, params=query)


def export(session):
    return session.http.get(f"{session.path}/trials.csv").text


def results(session):
    return [(trial["params"], trial["value"]) for trial in session.get("trials")["trials"]]


def test_each_step_is_tried_once_and_comes_as_typed(create):
    count = {"name": "n", "type": "integer", "low": 10, "high": 35, "step": 10}
    session = create(parameters=[TENTHS[0], count], algorithm={})
    tried = sorted(repr((each["a"], each["n"])) for each in run_out(session))
    assert tried == [f"(0.{a}, {n})" for a in "1234" for n in (10, 20, 30)]
    root = session.get("tree")["cells"][0]
    assert (root["low"], root["high"]) == ({"a": 0.1, "n": 10}, {"a": 0.4, "n": 30})
    assert session.get("map", x="a")["cells"][0]["x"] == [0.1, 0.4]


def test_steps_are_searched_as_ordered(create):
    parameters = [{"name": name, "low": 0.5, "high": 50, "step": 0.5} for name in "ab"]
    session = create(parameters=parameters, algorithm={})
    session.run(25, lambda p: (p["a"] - 7.4) ** 2 + (p["b"] - 33.1) ** 2)
    assert session.get("best")["trial"]["params"] == {"a": 7.5, "b": 33.0}


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        ("a + b <= 0.3", {(0.1, 0.1), (0.1, 0.2), (0.2, 0.1)}),
        ("a + b == 0.3", {(0.1, 0.2), (0.2, 0.1)}),
        ("a + b > 0.6", {(0.3, 0.4), (0.4, 0.3), (0.4, 0.4)}),
    ],
)
def test_a_constraint_on_steps_goes_by_their_decimals(create, constraint, expected):
    session = create(parameters=TENTHS, constraints=[constraint], algorithm={})
    assert {(each["a"], each["b"]) for each in run_out(session)} == expected
    assert session.get()["infeasible"] == 0


def test_a_users_point_must_lie_on_a_step_but_may_be_rounded(create):
    session = create(parameters=TENTHS, start=[{"a": 0.1 + 0.2}])
    assert session.take()["params"] == {"a": 0.3, "b": 0.2}
    assert "nearest is 0.3" in invalid(session.post("queue", points=[{"a": 0.32}]), "points[0].a")
    table = "a,b,value\n0.4000000000000001,0.1,7\n0.25,0.1,8\n"
    assert "step of 0.1" in invalid(import_csv(session, table), "row 3, params.a")
    assert ok(import_csv(session, table, skip_out_of_bounds=True))["out_of_bounds"] == 1
    assert results(session)[-1] == ({"a": 0.4, "b": 0.1}, 7)


def test_plain_text_has_steps_as_typed_and_null_for_an_absent_parameter(create):
    session = create(parameters=[FLOW, COOLING, TENTHS[0]], start=[{"cooling": "air", "a": 0.3}])
    assert session.post("ask", {"Accept": "text/plain"}).text == '1 null "air" 0.3\n'


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"step": 0}, "above 0"),
        ({"step": -1}, "above 0"),
        ({"step": "1"}, "without quotes"),
        ({"step": 20}, "only 1.0 would be tried"),
        ({"step": 1e-20}, "too fine"),
        ({"step": 1, "scale": "log"}, "linear"),
        ({"step": 0.5, "type": "integer"}, "whole number"),
        ({"step": 1, "type": "choice", "values": [1], "low": None, "high": None}, "no order"),
    ],
)
def test_a_bad_step_is_refused(http, fields, words):
    parameter = {"name": "x", "low": 1, "high": 10} | fields
    assert words in invalid(post(http, parameters=[parameter]), "parameters[0].step")


@pytest.mark.parametrize("name", ["hybrid", "soo"])
def test_an_absent_parameter_is_left_out_and_costs_no_evaluation(create, name):
    session = create(parameters=[TEETH, FLOW, COOLING, PUMP], algorithm={"name": name})
    expected = [{"cooling": "air"}]
    for flow in (1, 2, 3):
        expected += [{"cooling": "water", "flow": flow}]
        for pump in ({"pump": "none"}, {"pump": "gear", "teeth": 8}, {"pump": "gear", "teeth": 9}):
            expected += [{"cooling": "oil", "flow": flow} | pump]
    tried = run_out(session)
    assert len(tried) == len(expected)
    assert all(params in tried for params in expected)
    sampled = session.get("sample", parameter="teeth")["trials"]
    assert sum("teeth" in trial["params"] for trial in sampled) == 6
    points = session.get("map", x="flow")["points"]
    assert all(1 <= point["x"] <= 3 for point in points if "absent" not in point)

    copy = create(parameters=[TEETH, FLOW, COOLING, PUMP])
    assert ok(import_csv(copy, export(session)))["imported"] == 13
    assert results(copy) == results(session)


def test_a_comparison_that_names_an_absent_parameter_does_not_apply(create):
    constraints = ["flow >= 3", "heat <= flow"]
    session = create(parameters=[COOLING, FLOW], constraints=constraints, algorithm={})
    trials = session.ask(count=9)["trials"]
    assert sorted(str([*trial["params"].values()]) for trial in trials) == [
        "['air']",
        "['oil', 3.0]",
        "['water', 3.0]",
    ]
    for trial in trials:
        echo = trial["params"].get("flow", 0)
        session.tell(trial, value=1, outputs={"heat": 9, "flow": echo})
    best = session.get("best")
    assert best["trial"]["params"] == {"cooling": "air"}
    assert [each["slack"] for each in best["slacks"]] == [None, None]
    assert session.get()["infeasible"] == 2
    slacks = [trial.get("slack") for trial in session.get("sample", constraint=1)["trials"]]
    assert sorted(slacks, key=str) == [-6, -6, None]


def test_a_constraint_may_rule_out_the_choice_in_the_middle(create):
    session = create(parameters=[COOLING, FLOW], constraints=["flow >= 9"], algorithm={})
    assert run_out(session) == [{"cooling": "air"}]


def test_a_value_for_an_absent_parameter_is_dropped(create):
    start = [{"cooling": "air", "flow": 3}, {"cooling": "air"}, {"cooling": "oil"}]
    session = create(parameters=[COOLING, FLOW, PUMP], start=start)
    assert [trial["params"] for trial in session.get("trials")["trials"]] == [
        {"cooling": "air"},
        {"cooling": "oil", "flow": 2, "pump": "gear"},
    ]
    stray = session.post("queue", points=[{"pump": "none"}])
    assert "choices of `cooling`" in invalid(stray, "points[0].pump")
    table = "cooling,flow,pump,value\nair,0,,5\nair,NaN,n/a,5\noil,1,none,6\n"
    assert ok(import_csv(session, table)) == {"imported": 2, "skipped": 1}
    assert results(session)[-1] == ({"cooling": "oil", "flow": 1, "pump": "none"}, 6)
    assert "missing" in invalid(
        import_csv(session, "cooling,value\nwater,1\n"), "row 2, params.flow"
    )


@pytest.mark.parametrize(
    ("parameters", "field", "words"),
    [
        ([COOLING | {"when": {"cooling": "air"}}], "[0].when.cooling", "itself"),
        ([COOLING, FLOW | {"when": {"coolng": "air"}}], "[1].when.coolng", "mean `cooling`"),
        ([COOLING, FLOW | {"when": {"cooling": "ice"}}], "[1].when.cooling", "'ice' is none"),
        ([COOLING, FLOW | {"when": {"cooling": []}}], "[1].when.cooling", "at least 1"),
        ([COOLING, FLOW, PUMP | {"when": {"flow": 1}}], "[2].when.flow", "no choice"),
        (
            [COOLING | {"when": {"pump": "gear"}}, PUMP],
            "[0].when",
            "`cooling` depends on `pump`, which depends on `cooling`",
        ),
        (
            [COOLING, PUMP, TEETH | {"when": {"pump": "gear", "cooling": "air"}}],
            "[2].when",
            "could never exist",
        ),
    ],
)
def test_a_bad_condition_is_refused(http, parameters, field, words):
    assert words in invalid(post(http, parameters=parameters), f"parameters{field}")


def test_an_objective_cannot_be_absent(http):
    objectives = [{"name": "flow", "direction": "minimize"}]
    reply = post(http, parameters=[COOLING, FLOW], objectives=objectives)
    assert "always exist" in invalid(reply, "objectives[0].name")


@pytest.mark.parametrize("field", ["step", "when"])
def test_a_session_without_the_step_or_the_condition_is_another(create, http, field):
    session = create(parameters=[COOLING, FLOW])
    ok(post(http, name=session.name, parameters=[COOLING, FLOW]))
    reply = post(http, name=session.name, parameters=[COOLING, FLOW | {field: None}])
    assert refused(reply, 409, "problem_differs")["errors"][0]["field"] == f"parameters[1].{field}"


NAMES = ["r", "R", "steps", "State", "id", "value", "attempt", "params.id"]
NAMED = [{"name": name, "low": index, "high": index + 1} for index, name in enumerate(NAMES)]


def test_any_name_is_exported_and_imported_without_ambiguity(create):
    session, copy = create(parameters=NAMED), create(parameters=NAMED)
    session.run(4, lambda params: 100 + params["r"] * params["R"])
    header = next(csv.reader(io.StringIO(export(session))))
    assert header[2:11] == [
        *("r", "R", "params.steps", "params.State", "params..id", "params.value"),
        *("params.attempt", "params.id", "value"),
    ]
    ok(import_csv(copy, export(session)))
    assert results(copy) == results(session)[:4]


@pytest.mark.parametrize(
    "table",
    [
        "R,r,steps,value\n1.5,0.5,2.5,9\n",
        "steps, r, R, Value\n2.5, 0.5, 1.5, 9\n",
        "steps,params.steps,r,R,value\n77,2.5,0.5,1.5,9\n",
        "number,value,datetime_start,params_R,params_r,params_steps,state\n0,9,,1.5,0.5,2.5,COMPLETE\n",
    ],
)
def test_a_users_table_need_not_mark_a_parameter(create, table):
    session = create(parameters=NAMED[:3])
    ok(import_csv(session, table))
    assert results(session) == [({"r": 0.5, "R": 1.5, "steps": 2.5}, 9)]


def test_a_column_of_an_export_is_never_taken_for_a_parameter_of_its_name(create):
    source = create(parameters=NAMED[:1])
    source.run(1, lambda params: 1)
    session = create(parameters=[NAMED[0], {"name": "attempt", "low": 0, "high": 9}])
    assert "no column for 'attempt'" in invalid(import_csv(session, export(source)), "body")


def test_a_constraint_on_value_must_not_be_ambiguous(http):
    reply = post(http, parameters=NAMED, constraints=["value <= 3"])
    assert "parameter or the result" in invalid(reply, "constraints[0]")
