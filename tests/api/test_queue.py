import pytest

from tests.support.api import bowl, invalid, ok, problem, refused


def points(session, count):
    return [tuple(trial["params"].values()) for trial in session.ask(count=count)["trials"]]


@pytest.mark.parametrize("name", ["hybrid", "logo", "soo"])
def test_start_points_go_out_first_and_in_order(create, name):
    session = create(algorithm={"name": name}, start=[{"x": 9, "y": 1}, {"y": 2}, {"x": 9, "y": 1}])
    assert session.get()["start"][1] == {"x": 2.5, "y": 2}
    # `hybrid` steps beside the first point, and the others begin at the centre.
    third, origin = ((10, 1), "local") if name == "hybrid" else ((2.5, 7.5), "tree")
    assert points(session, 3) == [(9, 1), (2.5, 2), third]
    origins = [trial["origin"] for trial in session.get("trials")["trials"]]
    assert origins == ["user", "user", origin]


def test_the_search_descends_from_a_good_start_at_once(create):
    start = {"x": 1.4, "y": 4.3}
    session = create(algorithm={}, start=[start])
    assert min(map(bowl, session.run(10))) < bowl(start) / 10


def test_queued_points_go_before_any_other(create):
    session = create()
    session.run(2)
    ok(session.send(session.take(), "release"))
    queued = ok(session.post("queue", points=[{"x": 1, "y": 1}, {"x": 2.5}, {"x": 2, "y": 2}]))
    assert queued == {"queued": 2, "skipped": 1, "trials": [4, 1, 5]}
    assert points(session, 3) == [(1, 1), (2, 2), (7.5, 7.5)]


def test_a_point_that_the_search_has_proposed_keeps_its_place_in_the_queue(create):
    session = create()
    session.run(2)
    ok(session.post("queue", points=[{"x": 1, "y": 1}, {"x": 7.5, "y": 7.5}, {"x": 2, "y": 2}]))
    assert points(session, 3) == [(1, 1), (7.5, 7.5), (2, 2)]


def test_queued_points_count_toward_the_budget_and_wait_for_more(create):
    session = create(stop={"max_evaluations": 1}, start=[{"x": 1}, {"x": 2}])
    session.run(1)
    assert session.ask()["status"] == "finished"
    ok(session.patch(stop={"max_evaluations": 2}))
    assert points(session, 5) == [(2, 7.5)]


def test_a_start_whose_result_is_imported_is_not_evaluated(create):
    session = create(start=[{"x": 1, "y": 1}])
    ok(session.post("trials", trials=[{"params": {"x": 1, "y": 1}, "value": 3}]))
    assert points(session, 1) == [(2.5, 7.5)]


@pytest.mark.parametrize(
    ("point", "field", "words"),
    [
        ({"x": 11}, "[1].x", "outside the bounds"),
        ({"z": 1}, "[1].z", "Unknown parameter"),
        ({"x": "1"}, "[1].x", "no number"),
        ({"x": 9}, "[1]", "`x <= y`, with x = 9.0, y = 7.5 (left out"),
    ],
)
def test_a_point_that_cannot_be_evaluated_is_refused(create, http, point, field, words):
    given, constraints = [{"x": 0}, point], ["x <= y"]
    reply = http.post("/v1/sessions", json=problem(constraints=constraints, start=given))
    assert words in invalid(reply, "start" + field)
    session = create(constraints=constraints)
    assert words in invalid(session.post("queue", points=given), "points" + field)
    assert session.get("trials")["trials"] == []


def test_a_start_shows_the_way_into_a_region_that_cannot_be_found(create, http):
    constraints = ["min(1, 1e6 * abs(x - 3.21)) <= 0.5"]
    invalid(http.post("/v1/sessions", json=problem(constraints=constraints)), "constraints")
    session = create(algorithm={}, constraints=constraints, start=[{"x": 3.21}])
    assert all(abs(params["x"] - 3.21) < 1e-6 for params in session.run(10))


def test_joining_with_another_start_is_refused(create, http):
    name = create(start=[{"x": 1}]).name
    ok(http.post("/v1/sessions", json=problem(name=name, start=[{"x": 1, "y": 7.5}])))
    reply = http.post("/v1/sessions", json=problem(name=name, start=[{"x": 2}]))
    assert refused(reply, 409, "problem_differs")["errors"][0]["field"] == "start[0].x"
