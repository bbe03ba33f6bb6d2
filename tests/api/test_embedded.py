"""The server inside `minimize` and `trisect run`."""

import gc
import logging
import shutil
import threading
from pathlib import Path

import httpx

import trisect
from tests.support.api import Session, ok, refused
from trisect_server.embedded import embedded_server
from trisect_server.service import keys
from trisect_server.service.errors import DatabaseUnavailable
from trisect_server.service.work import telling
from trisect_server.storage.opening import open_database


def client(url, key):
    return httpx.Client(base_url=url, headers={"Authorization": f"Bearer {key}"}, verify=False)


def test_it_needs_its_key_and_stores_none(database):
    with embedded_server(database) as (url, key), client(url, key) as http:
        session = Session.create(http)
        assert ok(http.get("/v1/access")) == {"role": "admin", "project": "default", "open": False}
        refused(httpx.delete(url + session.path), 401, "unauthorized")
    with embedded_server(database) as (url, _), client(url, key) as http:
        refused(http.get(session.path), 401, "unauthorized")
    with open_database(database) as opened:
        assert keys.every(opened) == []


def test_a_missing_session_names_the_project_of_the_key(tmp_path):
    with open_database(str(tmp_path / "trisect.db")) as opened:
        key = keys.create(opened, "viewer", "turbines")
    with embedded_server(opened.file) as (url, _), client(url, key) as http:
        detail = refused(http.get("/v1/sessions/wing"), 404, "session_not_found")["detail"]
    assert "`wing` in project `turbines`" in detail


def errors_logged_by_three_tells(error, monkeypatch, caplog):
    def fail(*_):
        raise error

    monkeypatch.setattr(telling, "tell", fail)
    with embedded_server() as (url, key), client(url, key) as http:
        session = Session.create(http)
        trial = session.take()
        replies = [session.send(trial, "tell", value=1) for _ in range(3)]
    return replies, [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_a_fault_is_logged_with_its_traceback_and_request(monkeypatch, caplog):
    error = RuntimeError("the cause")
    replies, records = errors_logged_by_three_tells(error, monkeypatch, caplog)
    for reply, record in zip(replies, records, strict=True):
        refused(reply, 500, "internal_error")
        assert (record.name, record.exc_info[1]) == ("trisect_server", error)
        assert reply.headers["x-request-id"] in record.getMessage()


def test_an_outage_is_logged_once_and_not_for_each_retry(monkeypatch, caplog, name):
    replies, (record,) = errors_logged_by_three_tells(
        DatabaseUnavailable(name), monkeypatch, caplog
    )
    assert [reply.status_code for reply in replies] == [503] * 3
    assert name in record.getMessage()


def test_it_leaves_no_objects_threads_or_open_files_behind(database):
    def held_after(servers):
        for _ in range(servers):
            with embedded_server(database) as (url, key), client(url, key) as http:
                Session.create(http).run(2)
        gc.collect()
        return len(gc.get_objects()), threading.active_count(), len(list(Path("/dev/fd").iterdir()))

    objects, threads, files = held_after(2)
    later_objects, later_threads, later_files = held_after(4)
    assert later_objects - objects < 4 * 50
    assert later_threads <= threads
    assert later_files <= files


def test_two_copies_of_a_database_share_no_answers(tmp_path):
    objectives = [{"name": name, "direction": "minimize", "reference": 2} for name in "ab"]
    with embedded_server(tmp_path / "x.db") as served, trisect.Client(*served) as client:
        parameters = dict.fromkeys("xy", (0, 1))
        client.create_session("twin", parameters, objectives=objectives)
    shutil.copy(tmp_path / "x.db", tmp_path / "y.db")
    grid = [{"x": x / 5, "y": y / 5} for x in range(6) for y in range(6)]
    for name, height in (("x", 0), ("y", 1)):
        with embedded_server(tmp_path / f"{name}.db") as served, trisect.Client(*served) as client:
            session = client.session("twin")
            outputs = ({"a": at[name], "b": height} for at in grid)
            session.import_trials(
                [{"params": at, "outputs": told} for at, told in zip(grid, outputs, strict=True)]
            )
            assert session.front().hypervolume == 2 * (2 - height)
            assert session.insight().importance[name] > 0.99
