import json
import re
from contextlib import closing
from pathlib import Path

import pytest
from starlette.routing import Mount

from tests.support.api import Session, ok, problem, refused
from tests.support.servers import Server, run_trisect
from trisect_server.api.app import create_app
from trisect_server.api.backend import Backend
from trisect_server.service import keys
from trisect_server.service.transactions.store import Store
from trisect_server.settings import Settings
from trisect_server.storage import schema
from trisect_server.storage.database import Database

ROLES = ["viewer", "worker", "admin"]
PUBLIC = {"/", "/healthz", "/docs", "/docs/oauth2-redirect", "/openapi.json"}
STATIC = ("/static-offline-docs", "/dashboard")
BODIES = {"tell": {"value": 1}, "report": {"value": 1, "steps": 1}, "queue": {"points": []}}
BODIES["predict"] = {"points": []}
FOR_WORKERS = re.compile(r"/v1/sessions|.*/(ask|tell|report|heartbeat|release)")


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("locked")
    server = Server(folder / "trisect.db", folder / "server.log")
    with closing(Database(server.database)) as database:
        schema.upgrade(database)
        server.keys = {role: keys.create(database, role, "reactor") for role in ROLES}
        server.keys["stranger"] = keys.create(database, "admin", "wing")
    yield server.start()
    server.stop()


@pytest.fixture
def acting(locked, connect):
    return lambda role: connect(locked, headers=bearer(locked.keys[role]))


@pytest.fixture
def routes(tmp_path):
    """Every route that needs a key: from the application, since the document may omit one."""
    with closing(Backend(Store(Database(str(tmp_path / "unused.db"))), Settings())) as backend:
        found = create_app(backend).routes
    assert all(route.path in STATIC for route in found if isinstance(route, Mount))
    return [
        (method, route.path)
        for route in found
        if route.path not in PUBLIC and not route.path.startswith(STATIC)
        for method in route.methods
    ]


def status(http, method, path, name="absent"):
    with http.stream(method, path.format(name=name, id=1)) as reply:
        return reply.status_code


def test_every_route_needs_a_key_of_its_role(locked, connect, acting, routes):
    assert len(routes) > 20
    for method, path in routes:
        for headers in ({}, bearer("trisect_guess"), {"Authorization": locked.keys["admin"]}):
            assert status(connect(locked, headers=headers), method, path) == 401, path
        only_reads = method == "GET" or path.endswith("/predict")
        needs = "viewer" if only_reads else "worker" if FOR_WORKERS.fullmatch(path) else "admin"
        for role in ROLES:
            is_refused = status(acting(role), method, path) in (401, 403)
            assert is_refused == (ROLES.index(role) < ROLES.index(needs)), (role, method, path)


def test_health_and_docs_need_no_key(locked, connect):
    assert {connect(locked).get(path).status_code for path in PUBLIC} == {200}


def test_another_project_sees_nothing(acting, routes, name):
    session = Session.create(acting("admin"), name=name)
    session.take()
    before, stranger = session.everything(), acting("stranger")
    for method, path in routes:
        if "{name}" in path:
            body = BODIES.get(path.split("/")[-1])
            reply = stranger.request(method, path.format(name=name, id=1) + "?x=x", json=body)
            refused(reply, 404, "session_not_found")
    assert ok(stranger.get("/v1/sessions"))["sessions"] == []
    Session.create(stranger, name=name, direction="maximize").run(2)
    assert session.everything() == before


def test_a_worker_may_only_repeat_a_creation(acting, name):
    refused(acting("worker").post("/v1/sessions", json=problem(name=name)), 403, "forbidden")
    Session.create(acting("admin"), name=name)
    ok(acting("worker").post("/v1/sessions", json=problem(name=name)))
    assert ok(acting("worker").get("/v1/access")) == {
        "role": "worker",
        "project": "reactor",
        "open": False,
    }


def test_keys_are_neither_stored_nor_logged(locked, acting):
    Session.create(acting("admin")).run(1)
    acting("viewer").post("/v1/sessions")
    written = b"".join(file.read_bytes() for file in Path(locked.database).parent.iterdir())
    assert b"access_refused" in written
    assert not any(key.encode() in written for key in locked.keys.values())


def test_a_key_locks_every_replica_and_revoking_it_opens_none(database, start_server, connect):
    replicas = [start_server(database), start_server(database)]
    session = Session.create(connect(replicas[0]))
    key = replicas[0].make_key("admin")
    assert [connect(each).get(session.path).status_code for each in replicas] == [401, 401]
    clients = [connect(each, headers=bearer(key)) for each in replicas]
    assert [http.get(session.path).status_code for http in clients] == [200, 200]

    listed = run_trisect("keys", "list", "--json", "--database", database).stdout
    assert key not in listed
    with clients[1].stream("GET", f"{session.path}/events") as stream:
        key_id = json.loads(listed)["keys"][0]["id"]
        assert run_trisect("keys", "revoke", key_id, "--database", database).returncode == 0
        assert b"event:" not in stream.read()
    for http in (*clients, connect(replicas[0])):
        refused(http.get(session.path), 401, "unauthorized")


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "evil.example"},
        {"Host": "127.0.0.1.evil.example:8000"},
        {"Origin": "https://evil.example"},
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
    ],
)
def test_an_open_server_refuses_a_foreign_host_or_origin(server, locked, connect, acting, headers):
    reply = connect(server).post("/v1/sessions", json=problem(), headers=headers)
    refused(reply, 403, "foreign_origin")
    ok(acting("admin").get("/v1/sessions", headers=headers))


@pytest.mark.parametrize("host", ["localhost:9000", "127.0.0.1", "[::1]:8000"])
def test_an_open_server_takes_its_own_pages(server, connect, host):
    ok(connect(server).get("/v1/access", headers={"Host": host, "Origin": f"http://{host}"}))


def test_a_server_that_others_can_reach_needs_a_key_to_start(tmp_path):
    ended = run_trisect("serve", "--host", "0.0.0.0", "--port", 0, cwd=tmp_path)
    assert ended.returncode == 1
    assert "trisect keys create" in ended.stderr


def test_listed_origins_may_call_from_a_browser(start_server, connect):
    origin = "https://plots.example"
    http = connect(start_server(None, "--cors-origins", f"{origin}/"), headers={"Origin": origin})
    asking = {
        "Access-Control-Request-Method": "GET",
        "Access-Control-Request-Headers": "authorization",
    }
    for reply in (http.options("/v1/sessions", headers=asking), http.get("/v1/sessions")):
        assert (reply.status_code, reply.headers["access-control-allow-origin"]) == (200, origin)
    assert "ETag" in reply.headers["access-control-expose-headers"]
    other = http.get("/v1/sessions", headers={"Origin": "https://evil.example"})
    assert other.status_code == 403
    assert "access-control-allow-origin" not in other.headers


def test_each_key_has_its_own_rate_limit(start_server, connect):
    server = start_server(env={"TRISECT_RATE_LIMIT": "0.01"})
    one, other = (connect(server, headers=bearer(server.make_key("viewer"))) for _ in range(2))
    ok(one.get("/v1/sessions"))
    limited = one.get("/v1/sessions")
    refused(limited, 429, "rate_limited")
    assert 1 < int(limited.headers["retry-after"]) <= 100
    ok(other.get("/v1/sessions"))
