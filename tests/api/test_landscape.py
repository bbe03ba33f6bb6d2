"""The predictions that the dashboard and the report draw, on functions whose answers are known."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import httpx
import pytest

from tests.support.api import Session, invalid, ok, refused
from tests.support.studies import beam, beam_session, cooler, cooler_session
from trisect_server.embedded import embedded_server
from trisect_server.service.insight import evidence, sharing


@pytest.fixture(scope="module")
def http(server, connect):
    return connect(server)


def points_of(section):
    names = [axis["name"] for axis in section["axes"]]
    grid = product(*(axis["values"] for axis in section["axes"]))
    return [dict(zip(names, values, strict=True)) for values in grid]


def is_broken(section, index):
    return any((each["values"][index] or 0) < 0 for each in section["slacks"])


def test_a_beams_contour_has_its_formulas_values_and_limits(each_server, connect):
    session = beam_session(connect(each_server))
    found, best = session.get("landscape"), session.get()["best"]
    assert (found["trial"], found["held"], found["results"]) == (best["id"], best["params"], 40)
    assert session.get("insight").items() <= found.items()
    contour = found["contour"]
    for index, point in enumerate(points_of(contour)):
        truth, mean = beam(point), contour["predictions"][index]["mean"]
        assert contour["ruled_out"][index] == (point["height"] > 6 * point["width"] + 1e-9)
        assert mean == (None if contour["ruled_out"][index] else pytest.approx(truth["mass"], 0.02))
        if mean and abs(truth["stress"] - 250) > 5:
            assert is_broken(contour, index) == (truth["stress"] > 250)
    assert not is_broken(contour, points_of(contour).index(best["params"]))
    assert not any(contour["unchecked"])


def test_sections_have_only_values_that_a_parameter_can_take(http):
    session = cooler_session(http)
    found = session.get("landscape", x="cooling", y="flow")
    values = {each["axes"][0]["name"]: each["axes"][0]["values"] for each in found["slices"]}
    assert (values["plates"], values["cooling"]) == ([1, 2, 3, 4], ["air", "<b>water"])
    assert values["flow"] == [-2 + step / 2 for step in range(9)]
    assert values["rate"][::10] == pytest.approx([1e-4, 1e-3, 1e-2, 0.1, 1], rel=1e-3)
    contour = found["contour"]
    for index, point in enumerate(points_of(contour)):
        exists = (point["flow"] is None) == (point["cooling"] == "air")
        truth = cooler(found["held"] | point | {"flow": point["flow"] or 0})["value"]
        assert contour["ruled_out"][index] != exists
        assert contour["predictions"][index]["mean"] == (
            pytest.approx(truth, abs=0.1) if exists else None
        )

    on_air = next(it for it in session.get("trials")["trials"] if "flow" not in it["params"])
    found = session.get("landscape", trial=on_air["id"])
    assert found["held"] == on_air["params"]
    assert {each["axes"][0]["name"] for each in found["slices"]} == {"rate", "plates", "cooling"}


def test_a_limit_on_an_output_that_no_model_follows_is_not_called_met(http):
    session = Session.create(http, constraints=["hash <= 0.5"])
    for _ in range(40):
        trial = session.take()
        x, y = trial["params"].values()
        session.tell(trial, value=x + y, outputs={"hash": math.sin(1e4 * x + 777 * y) % 1})
    contour = session.get("landscape")["contour"]
    assert sum(contour["unchecked"]) > 0.9 * len(contour["unchecked"])


def test_an_empty_session_has_no_sections_and_bad_input_is_refused(http):
    session = Session.create(http)
    found = session.get("landscape")
    assert (found["contour"], found["slices"]) == (None, [])
    assert found["reason"] == "No trial has completed yet."
    path = f"{session.path}/landscape"
    assert "no `z`" in invalid(http.get(path, params={"x": "z"}), "x")
    invalid(http.get(path, params={"x": "y", "y": "y"}), "y")
    refused(http.get(path, params={"trial": 9}), 404, "trial_not_found")


def test_viewers_share_fits_and_no_tell_waits_for_one(monkeypatch):
    fitted, has_read = [], threading.Semaphore(0)
    has_begun, may_end = threading.Event(), threading.Event()
    surrogate, evidence_of = evidence.Surrogate, sharing.evidence_of

    def held_fit(coverage, values, **options):
        fitted.append(len(values))
        has_begun.set()
        assert may_end.wait(60)
        return surrogate(coverage, values, **options)

    def counted_read(*arguments):
        read = evidence_of(*arguments)
        has_read.release()
        return read

    monkeypatch.setattr(evidence, "Surrogate", held_fit)
    monkeypatch.setattr(sharing, "evidence_of", counted_read)
    with (
        embedded_server() as (url, key),
        httpx.Client(base_url=url, headers={"Authorization": f"Bearer {key}"}, timeout=60) as http,
        ThreadPoolExecutor(20) as threads,
    ):
        session = Session.create(http)
        session.run(30)

        def view(**query):
            reply = threads.submit(session.get, "landscape", **query)
            assert has_read.acquire(timeout=60)
            return reply

        first = view()
        assert has_begun.wait(60)
        lenient, strict = [], []
        for _ in range(5):
            session.run(1)
            lenient.append(view(results=30))
        for _ in range(5):
            session.run(1)
            strict.append(view())
        may_end.set()
        assert [each.result()["results"] for each in (first, *lenient)] == [30] * 6
        assert [each.result()["results"] for each in strict] == [40] * 5
        ok(session.post("predict", points=[{}]))
        assert fitted == [30, 40]
