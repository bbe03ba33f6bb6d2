import time

import pytest

from tests.support.api import SQUARE, bowl, invalid, ok, refused

MIXED = [
    {"name": "fixed", "low": 2, "high": 2},
    {"name": "rate", "low": 1e-4, "high": 1, "scale": "log"},
    {"name": "layers", "low": 1, "high": 20, "type": "integer"},
    {"name": "solver", "type": "choice", "values": ["cg", True, 1, 2.5]},
]


def run_in_batches(session, evaluations, objective=bowl):
    for _ in range(evaluations // 10):
        for trial in session.ask(count=10)["trials"]:
            session.tell(trial, value=objective(trial["params"]))


def import_values(session, values):
    rows = [{"params": {"x": n / 1000, "y": 1}, "value": value} for n, value in enumerate(values)]
    ok(session.post("trials", trials=rows))


def outline(cell, *names):
    return tuple((cell["low"][name], cell["high"][name]) for name in names)


def test_summaries_put_the_last_changed_first(http, create, name):
    older, _ = create(name=f"{name}-older"), create(name=f"{name}-newer")
    older.run(2)
    older.take(worker="node-1")

    found = ok(http.get("/v1/summaries", params={"search": name.upper(), "limit": 1}))

    (summary,), whole = found["sessions"], older.get()
    assert found["total"] == 2
    assert summary.pop("best_value") == whole["best"]["value"]
    assert (summary.pop("objective"), summary.pop("closest_trial")) == ("value", None)
    assert summary == {field: whole[field] for field in summary}
    assert summary["active_workers"] == 1


@pytest.mark.parametrize("search", ["%", "t_st", "\0", "'", "\\", "é"])
def test_a_search_is_plain_text(http, create, name, search):
    create(name=name)
    assert ok(http.get("/v1/summaries", params={"search": search}))["total"] == 0


def test_a_new_session_has_nothing_to_show(create):
    session = create()
    progress = session.get("progress")
    assert [progress[field] for field in ("best", "best_halfway", "recent")] == [None] * 3
    assert session.get("sample") == {"trials": [], "total": 0, "sampled": False}
    assert session.get("attempts") == {"attempts": [], "next": None}
    empty = {"cells": [], "points": [], "total_cells": 0, "sampled": False}
    assert session.get("map", x="x", y="y") == empty


def test_progress_tells_of_gains_failures_and_lost_workers(create):
    session = create(stop={"max_seconds": 1000})
    import_values(session, [9])
    for value in (5, 7, 3, "nan", "nan"):
        session.tell(session.take(), value=value)
    session.take(lease_seconds=0.001)
    time.sleep(0.01)

    progress = session.get("progress")

    assert progress["best"] == session.get("history")["improvements"][-1]
    assert (progress["best"]["value"], progress["best_halfway"]["value"]) == (3, 5)
    assert (progress["recent"]["count"], progress["recent"]["failed"]) == (5, 2)
    assert progress["recent"]["first_at"] < progress["recent"]["last_at"] < progress["now"]
    assert (progress["consecutive_failures"], progress["overdue_leases"]) == (2, 1)
    assert progress["active_workers"] == 0
    assert (
        progress["newest_lease_at"]
        == session.get("trials", state="running")["trials"][0]["started_at"]
    )
    assert 0 < progress["recent"]["mean_seconds"] < 60
    assert 900 < progress["seconds_left"] < 1000


def test_a_small_session_is_its_own_sample(create):
    session = create()
    first, second, third = session.ask(count=3)["trials"]
    session.tell(third, value=2, steps=7)
    session.tell(first, outcome="failed")
    session.tell(second, value=3)

    sample = session.get("sample", parameter="y")

    assert (sample["total"], sample["sampled"]) == (3, False)
    seen = [(t["id"], t["value"], t["improved"], t["steps"]) for t in sample["trials"]]
    assert seen == [(3, 2, True, 7), (1, None, False, None), (2, 3, False, None)]
    assert sample["trials"][0]["params"] == {"y": third["params"]["y"]}
    assert "Did you mean `x`" in invalid(
        session.http.get(f"{session.path}/sample?parameter=xx"), "parameter"
    )


def test_a_sample_is_spread_out_and_keeps_the_improvements(create):
    session = create()
    import_values(session, [{37: 0.5, 122: 0.25}.get(n, 1) for n in range(1, 201)])

    sample = session.get("sample", limit=20)

    ids = [trial["id"] for trial in sample["trials"]]
    assert (sample["total"], sample["sampled"]) == (200, True)
    assert [trial["id"] for trial in sample["trials"] if trial["improved"]] == [1, 37, 122]
    assert len(ids) <= 23
    assert ids[-1] > 180
    assert {each % 2 for each in set(ids) - {37, 122}} == {0, 1}


def test_a_sample_stays_small_when_every_result_improves(create):
    session = create(direction="maximize")
    import_values(session, range(200))

    trials = session.get("sample", limit=10)["trials"]

    assert len(trials) <= 20
    assert all(trial["improved"] for trial in trials)
    assert trials[-1]["value"] == 199


def import_stresses(session, stresses):
    """The greater the stress, the better the value."""
    rows = [
        {"params": {"x": n / 1000, "y": 1}, "value": -stress, "outputs": {"stress": stress}}
        for n, stress in enumerate(stresses)
    ]
    ok(session.post("trials", trials=rows))


def test_a_sample_keeps_the_start_and_the_closest_until_one_is_feasible(create):
    session = create(constraints=["stress <= 250"], start=[{"x": 7, "y": 7}])
    import_stresses(session, [{38: 251}.get(n, 300 + n) for n in range(100)])
    session.tell(session.take(), value=0, outputs={"stress": 999})

    trials = session.get("sample", limit=8)["trials"]

    for drawn in (trials, session.get("map", x="x", limit=8)["points"]):
        assert len(drawn) <= 10
        assert [each["value"] for each in drawn if each.get("closest")] == [-251]
        assert [each["id"] for each in drawn if each["origin"] == "user"] == [1]
        assert {(each["feasible"], each["improved"]) for each in drawn} == {(False, False)}

    session.tell(session.take(), value=5, outputs={"stress": 250})
    trials = session.get("sample", limit=8)["trials"]
    assert [(t["value"], t["improved"]) for t in trials if t["feasible"]] == [(5, True)]
    assert not any("closest" in trial for trial in trials)


def test_a_sample_keeps_the_first_feasible_result_among_many_improvements(create):
    session = create(constraints=["stress <= 250"])
    import_stresses(session, [300] * 5 + list(range(100)))

    trials = session.get("sample", limit=4)["trials"]

    assert [(t["id"], t["improved"]) for t in trials[:2]] == [(1, False), (6, True)]


def test_a_sample_gives_the_slack_in_one_constraint(create):
    session = create(constraints=["stress <= 250", "0 <= stress / 100 + value * y <= 1e9"])
    import_stresses(session, [200, 300])
    session.tell(session.take(), outcome="failed")

    def slacks(**query):
        return [trial.get("slack") for trial in session.get("sample", **query)["trials"]]

    assert slacks(constraint=0) == [50, -50, None]
    assert slacks(constraint=1) == [-198, -297, None]
    assert slacks() == [None] * 3
    assert "has 2" in invalid(session.http.get(f"{session.path}/sample?constraint=2"), "constraint")


def test_a_samples_slacks_are_those_of_the_best(create):
    constraints = ["stress <= 250", "-400 <= -stress <= -160", "x <= y", "x + y == 5"]
    session = create(constraints=constraints, start=[{"x": 1, "y": 4}])
    session.tell(session.take(), value=1, outputs={"stress": 200})

    sampled = [session.get("sample", constraint=n)["trials"][0]["slack"] for n in range(4)]

    assert sampled == [each["slack"] for each in session.get("best")["slacks"]] == [50, 40, 3, 0]


def test_a_map_over_all_axes_is_the_tree(create):
    session = create()
    session.run(15)

    drawn, tree = session.get("map", x="y", y="x"), session.get("tree")["cells"]

    assert (drawn["total_cells"], drawn["sampled"]) == (len(tree), False)
    assert [
        ((tuple(cell["x"]), tuple(cell["y"])), cell["value"], cell["evaluation"], cell["told"])
        for cell in drawn["cells"]
    ] == [(outline(c, "y", "x"), c["value"], c["evaluation"], c["trial"]) for c in tree]
    best, point = session.get("best")["trial"], drawn["points"][-1]
    assert (point["id"], point["x"]) == (best["id"], best["params"]["y"])


@pytest.mark.parametrize(("direction", "pick"), [("minimize", min), ("maximize", max)])
def test_a_map_ends_each_outline_with_its_best_cell(create, direction, pick):
    session = create(parameters=MIXED, direction=direction)
    run_in_batches(session, 30, lambda p: abs(p["layers"] - 6) + p["rate"] + len(str(p["solver"])))
    values = {}
    for cell in session.get("tree", limit=1000)["cells"]:
        if cell["value"] is not None:
            values.setdefault(outline(cell, "rate", "layers"), []).append(cell["value"])

    drawn = session.get("map", x="rate", y="layers")

    told = [cell for cell in drawn["cells"] if cell["value"] is not None]
    on_top = {(tuple(cell["x"]), tuple(cell["y"])): cell["value"] for cell in told}
    assert on_top == {key: pick(each) for key, each in values.items()}
    assert len(drawn["cells"]) < drawn["total_cells"]


def test_a_map_outlines_what_the_constraints_on_parameters_rule_out(create):
    session = create(constraints=["y <= x + 5", "stress <= 1"])

    boxes = session.get("map", x="x", y="y", ruled_out=True)["ruled_out"]

    assert all(box["y"][0] > box["x"][1] + 5 for box in boxes)
    area = sum((box["x"][1] - box["x"][0]) * (box["y"][1] - box["y"][0]) for box in boxes)
    assert area == pytest.approx(15 * 15 / 2, rel=0.03)
    assert session.get("map", x="x", ruled_out=True)["ruled_out"] == []
    assert "ruled_out" not in session.get("map", x="x", y="y")


def test_a_map_rules_out_whole_numbers_exactly(create):
    session = create(parameters=MIXED, constraints=["layers <= 13"])

    boxes = session.get("map", x="layers", y="solver", ruled_out=True)["ruled_out"]

    layers = sorted(n for box in boxes for n in range(box["x"][0], box["x"][1] + 1))
    assert layers == list(range(14, 21))
    assert {tuple(box["y"]) for box in boxes} == {(0, 3)}


def test_a_map_gives_a_choice_as_its_index(create):
    session = create(parameters=MIXED)
    session.run(1, lambda _: 1)
    rows = [{"params": {"rate": 1, "layers": 1, "solver": s}, "value": 5} for s in (1, True)]
    ok(session.post("trials", trials=rows))

    drawn = session.get("map", x="solver")

    assert (drawn["cells"][0]["x"], drawn["cells"][0]["y"]) == ([0, 3], None)
    assert [p["x"] for p in drawn["points"] if p["origin"] == "imported"] == [2, 1]
    assert "is fixed" in invalid(session.http.get(f"{session.path}/map?x=rate&y=fixed"), "y")
    assert "`rate`" in invalid(session.http.get(f"{session.path}/map?x=rat"), "x")


def test_a_map_of_an_embedding_has_its_axes(create):
    parameters = SQUARE + [{"name": f"p{n}", "low": 0, "high": 1} for n in range(8)]
    session = create(parameters=parameters, embedding={"dimensions": 3}, algorithm={})
    session.run(20)

    drawn = session.get("map", x="z3", y="z1")

    outlines = {outline(cell, "z3", "z1") for cell in session.get("tree")["cells"]}
    assert {(tuple(cell["x"]), tuple(cell["y"])) for cell in drawn["cells"]} == outlines
    assert (drawn["points"][0]["x"], drawn["points"][0]["y"]) == (0.5, 0.5)
    assert "local" in {point["origin"] for point in drawn["points"]}
    assert "z1" in invalid(session.http.get(f"{session.path}/map?x=x"), "x")


def test_a_large_tree_is_sampled_from_all_its_life(create):
    session = create()
    run_in_batches(session, 80)
    whole = session.get("map", x="x", y="y")

    for limit in (1, 2, 40):
        drawn = session.get("map", x="x", y="y", limit=limit)
        assert drawn["sampled"]
        assert 0 < len(drawn["cells"]) <= 2.5 * limit
        assert all(cell in whole["cells"] for cell in drawn["cells"])
    assert max(cell["evaluation"] for cell in drawn["cells"]) >= 60


def test_attempts_say_who_held_each_trial(create):
    session = create()
    session.take(worker="lost", lease_seconds=0.001)
    time.sleep(0.01)
    held = session.take(worker="second")
    session.tell(session.take(worker="third"), outcome="failed")

    page = session.get("attempts", limit=1)

    seen = [(a["trial"], a["worker"], a["ending"], a["lease_expires_at"]) for a in page["attempts"]]
    assert seen == [(1, "lost", "expired", None), (1, "second", None, held["lease_expires_at"])]
    rest = session.get("attempts", after=page["next"])
    assert ([a["ending"] for a in rest["attempts"]], rest["next"]) == (["failed"], None)


@pytest.mark.parametrize("route", ["progress", "sample", "map?x=x", "attempts"])
def test_an_unknown_session_is_not_found(http, name, route):
    refused(http.get(f"/v1/sessions/{name}/{route}"), 404, "session_not_found")


def test_progress_names_the_trial_that_last_joined_the_front(create):
    objectives = [{"name": name, "direction": "minimize"} for name in ("mass", "cost")]
    session = create(objectives=objectives, algorithm={})
    joined = []
    for x, (mass, cost) in enumerate([(2, 2), (3, 3), (1, 1)]):
        row = {"params": {"x": x, "y": 0}, "outputs": {"mass": mass, "cost": cost}}
        ok(session.post("trials", trials=[row]))
        progress = session.get("progress")
        joined.append(progress["last_joined"]["trial"])
    assert (joined, progress["best"], progress["best_halfway"]) == ([1, 1, 3], None, None)


def test_the_map_says_where_a_parameter_is_absent(create):
    parameters = [
        {"name": "cooling", "type": "choice", "values": ["air", "water", "oil"]},
        {"name": "flow", "low": 1, "high": 20, "when": {"cooling": ["water"]}},
        {"name": "sheet", "low": 1, "high": 4},
    ]
    session = create(parameters=parameters)
    points = session.run(15, lambda params: params.get("flow", 0) + params["sheet"])
    shown = session.get("map", x="sheet", y="flow")

    marks = [(each["trial"], each.get("absent")) for each in shown["cells"]]
    marks += [(each["id"], each.get("absent")) for each in shown["points"]]
    assert {bool(absent) for _, absent in marks} == {True, False}
    assert all(absent == (None if "flow" in points[n - 1] else ["y"]) for n, absent in marks)
    assert shown["points"][-1]["id"] == session.get()["best"]["id"]


def test_a_noisy_sample_marks_repeats_and_has_their_seeds(create):
    session = create(noise=True, algorithm={})
    told = session.tell(session.take(), value=1, standard_errors={"value": 0.5})["trial"]
    rows = [{"params": told["params"], "value": 2}, {"params": {"x": 0, "y": 0}, "value": 3}]
    ok(session.post("trials", trials=[rows[0] | {"seed": 7}, rows[1]]))

    trials = session.get("sample")["trials"]
    assert [each.get("same_point") for each in trials] == [None, 1, None]
    assert [each["seed"] for each in trials] == [told["seed"], 7, None]
    assert [each["standard_errors"] for each in trials] == [{"value": 0.5}, {}, {}]
    history = session.get("history")["improvements"]
    assert session.get("map", x="x")["recommendations"] == history
