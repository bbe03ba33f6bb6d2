import json

import pytest


@pytest.fixture
def session(client, server, name, monkeypatch):
    monkeypatch.setenv("TRISECT_URL", server.url)
    space = {"x": (0, 10), "metal": ["steel", "tin", "zinc"]}
    return client.create_session(
        name, space, direction="minimize", constraints="x <= 8", max_evaluations=2
    )


def test_points_go_out_first_and_only_once(trisect, session, name):
    shown = trisect(f"queue {name} x=1,metal=zinc x=2.5").stdout
    assert "2 queued" in shown
    assert "is queued: x=2.5,metal=tin" in shown
    assert json.loads(trisect(f"queue {name} x=2.5 --json").stdout)["skipped"] == 1
    assert [trial.params["x"] for trial in session.ask(2)] == [1, 2.5]


@pytest.mark.parametrize(
    ("point", "message"),
    [("x=11", "outside the bounds"), ("x=9", "x <= 8"), ("metal=gold,x=1", "not one of")],
)
def test_one_bad_point_queues_none(trisect, session, name, point, message):
    assert message in trisect(f"queue {name} x=1 {point}", status=2).stderr
    assert list(session.trials()) == []


def test_a_finished_session_says_that_the_points_wait(trisect, session, name):
    for trial in session:
        trial.tell(1)
    assert "larger budget" in trisect(f"queue {name} x=1.25").stderr
