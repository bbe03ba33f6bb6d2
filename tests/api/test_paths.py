"""HEAD, Allow, and addresses behind a proxy's path prefix."""

import httpx
import pytest

from tests.support.api import Session, ok, problem, refused
from tests.support.browser import CHROMIUM, chromium
from tests.support.relay import relay


@pytest.fixture
def http(server, connect):
    with connect(server) as client:
        yield client


def test_head_answers_as_get_does_without_a_body(http):
    session = Session.create(http, smoothness={"b": 500})
    session.run(3)
    routes = ok(http.get("/openapi.json"))["paths"]
    paths = [path.format(name=session.name, id=1) for path in routes if "get" in routes[path]]
    both = [{"name": name, "direction": "minimize"} for name in "xy"]
    paths.remove(f"{session.path}/hypervolume")
    paths.append(f"{Session.create(http, objectives=both, algorithm={}).path}/hypervolume")
    for path in [*paths, "/", "/docs", "/openapi.json", "/static-offline-docs/favicon.png"]:
        # The GET follows on the same connection, which an endless or stray body would spoil.
        head = http.head(path, params={"x": "x"})
        with http.stream("GET", path, params={"x": "x"}) as get:
            assert (head.status_code, get.status_code, head.content) == (200, 200, b""), path
            assert head.headers.keys() == get.headers.keys() - {"transfer-encoding"}, path
            for name in ("content-type", "content-disposition", "etag"):
                assert head.headers.get(name) == get.headers.get(name)
    assert int(http.head(session.path).headers["content-length"]) == len(
        http.get(session.path).content
    )
    assert http.head("/v1/sessions/nowhere/events").status_code == 404


@pytest.mark.parametrize(
    ("path", "allowed"),
    [
        ("/v1/sessions", "GET, HEAD, POST"),
        ("/v1/sessions/any", "DELETE, GET, HEAD, PATCH"),
        ("/v1/sessions/any/trials", "GET, HEAD, POST"),
        ("/v1/sessions/any/ask", "POST"),
        ("/healthz", "GET, HEAD"),
        ("/static-offline-docs/favicon.png", "GET, HEAD"),
    ],
)
def test_allow_lists_every_method_of_the_path(http, path, allowed):
    reply = http.put(path)
    assert allowed in refused(reply, 405, "method_not_allowed")["detail"]
    assert reply.headers["allow"] == allowed


@pytest.mark.parametrize(
    ("header", "prefix"),
    [(None, ""), ("/lab/opt/", "/lab/opt"), ("/lab, /opt", "/lab/opt"), ("//elsewhere", "")],
)
def test_location_has_the_prefix_that_the_proxy_names(http, name, header, prefix):
    headers = {"X-Forwarded-Prefix": header} if header else {}
    reply = http.post("/v1/sessions", json=problem(name=name), headers=headers)
    assert reply.headers["location"] == f"{prefix}/v1/sessions/{name}"


def test_a_trailing_slash_redirects_within_the_prefix(server):
    with relay(server.url, "/lab/opt") as url:
        for given, meant in [("docs/", "docs"), ("v1/sessions/?limit=1", "v1/sessions?limit=1")]:
            reply = httpx.get(f"{url}/{given}", follow_redirects=True)
            assert (reply.status_code, reply.url) == (200, f"{url}/{meant}")
        refused(httpx.get(f"{url}/nowhere/"), 404, "not_found")
    assert httpx.get(f"{server.url}/docs//").headers["location"] == "/docs"


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_the_reference_loads_and_sends_requests_under_a_prefix(server):
    with relay(server.url, "/lab/opt") as url, chromium() as browser:
        page = browser.new_page()
        page.goto(f"{url}/docs")
        page.locator("[data-path='/healthz']").click()
        page.get_by_role("button", name="Try it out").click()
        with page.expect_response("**/healthz") as sent:
            page.get_by_role("button", name="Execute").click()
        assert (sent.value.url, sent.value.status) == (f"{url}/healthz", 200)
