import json
import pickle

import numpy as np
import pytest
from scipy.optimize import Bounds

import trisect
from tests.sdk.objectives import BOX, bowl
from tests.support.servers import run_trisect
from trisect_server.embedded import embedded_server


def test_every_notation_reaches_the_server(create):
    session = create(
        {
            "plain": (0, 1),
            "listed": [0, 2],
            "log": (1e-3, 1, "log"),
            "real": trisect.real(np.float32(1), 100, log=True),
            "mesh": trisect.integer(np.int64(1), 64, log=True),
            "range": range(3, 6),
            "alloy": ["steel", "zircaloy"],
            "order": trisect.choice(np.array([2, 4])),
            "fixed": 0.25,
            "count": 7,
            "mode": "fast",
            "api": {"low": 2, "high": 4, "type": "integer"},
        }
    )
    params = session.ask()[0].params
    assert params.pop("mesh") in (7, 8)
    assert params == {
        "plain": 0.5,
        "listed": 1.0,
        "log": pytest.approx(10**-1.5),
        "real": pytest.approx(10),
        "range": 4,
        "alloy": "steel",
        "order": 2,
        "fixed": 0.25,
        "count": 7,
        "mode": "fast",
        "api": 3,
    }
    assert {type(params[name]) for name in ("range", "order", "count", "api")} == {int}


@pytest.mark.parametrize(
    "space",
    [
        [(0, 1), (2, 4)],
        np.array([[0, 1], [2, 4]]),
        Bounds([0, 2], [1, 4]),
        zip([0, 2], [1, 4], strict=True),
        [{"name": "x0", "low": 0, "high": 1}, {"name": "x1", "low": 2, "high": 4}],
    ],
)
def test_sequences_of_bounds_are_numbered(create, space):
    assert create(space).ask()[0].params == {"x0": 0.5, "x1": 3.0}


@pytest.mark.parametrize(
    ("space", "advice"),
    [
        ({"n": [16, 32, 64]}, "trisect.choice"),
        ({"n": range(10, 0, 2)}, "has no values"),
        ({"n": {"a", "b"}}, "parameter 'n'"),
        ((0, 1), r"\[\(0, 1\)\]"),
        ({"x": (1, 0)}, "low"),
        ({"x": (0, np.inf)}, "high"),
        ([(0, None)], "high"),
        ({}, "parameters"),
    ],
)
def test_a_doubtful_space_is_refused_with_advice(create, space, advice):
    with pytest.raises(ValueError, match=advice):
        create(space)


def test_short_forms_of_the_options_are_spelt_out(client):
    options = {"direction": "maximize", "seed": 5, "max_attempts": 2}
    embedded = client.create_session(None, [(0, 1)] * 30, embedding=4, **options).info
    assert (embedded.embedding["dimensions"], embedded.embedding["seed"]) == (4, 5)
    assert (embedded.algorithm["seed"], embedded.max_attempts) == (5, 2)
    smooth = client.create_session(None, BOX, smoothness=3, gap=0.1, **options).info
    assert (smooth.smoothness["b"], smooth.stop["gap"]) == (3, 0.1)


def test_joining_raises_a_budget_and_never_lowers_it(create):
    first = create(max_evaluations=10)
    assert create(max_evaluations=20).id == first.id
    with pytest.warns(trisect.TrisectWarning, match="keeps its max_evaluations=20"):
        assert create(max_evaluations=5).info.stop["max_evaluations"] == 20
    with pytest.warns(trisect.TrisectWarning, match="keeps its target=None"):
        create(target=0.5)


def test_refusals_carry_their_code_and_survive_pickling(create, client):
    create()
    with pytest.raises(trisect.Conflict, match="direction") as raised:
        create(direction="maximize")
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (copy.status, copy.code, str(copy)) == (409, "problem_differs", str(raised.value))
    with pytest.raises(trisect.InvalidRequest, match="max_attempts"):
        create(max_atempts=3)


@pytest.mark.parametrize("odd", ["nobody", "", "..", "a/best", "a?limit=1", "a#", "ü"])
def test_an_unknown_name_addresses_nothing_else(client, odd):
    with pytest.raises(trisect.NotFound):
        client.session(odd)


def test_an_old_worker_cannot_tell_a_namesake(create):
    old = create()
    trial = old.ask()[0]
    old.delete()
    new = create()
    new.ask()
    with pytest.raises(trisect.Conflict) as raised:
        trial.tell(1.0)
    assert raised.value.code == "session_replaced"
    assert new.best().trial is None


def test_replies_are_json_with_attributes(create, client, name):
    session = create(max_evaluations=1)
    for trial in session:
        trial.tell(bowl(trial.params))
    best = session.best()
    assert (best.value, best.params, best.state) == (32.5, {"x": 2.5, "y": 7.5}, "finished")
    assert json.loads(json.dumps(best))["trial"]["id"] == best.trial.id == 1
    assert [info.best.value for info in client.sessions() if info.name == name] == [32.5]
    assert not hasattr(best, "valeu")


@pytest.fixture
def guarded(tmp_path):
    """A server's address, an admin's key and a worker's."""
    database = tmp_path / "trisect.db"
    worker = run_trisect("keys", "create", "--role", "worker", "--database", database).stdout
    with embedded_server(database) as (url, admin):
        yield url, admin, worker.strip()


def test_a_worker_key_joins_but_cannot_raise_the_budget(guarded, create, monkeypatch):
    url, admin, worker = guarded
    with trisect.Client(url, admin) as client:
        create(through=client)
    monkeypatch.setenv("TRISECT_URL", url.removeprefix("http://") + "/")
    monkeypatch.setenv("TRISECT_KEY", worker + "\r\n")
    with trisect.Client() as client:
        assert client.access()["role"] == "worker"
        with pytest.warns(trisect.TrisectWarning, match="max_evaluations=10"):
            session = create(through=client, max_evaluations=20)
        with pytest.raises(trisect.AccessDenied):
            session.delete()


def test_a_closed_client_says_so(client, create):
    session = create()
    client.close()
    with pytest.raises(trisect.TrisectError, match="closed"):
        session.best()
