import json
import socket

import pytest

from tests.support.api import SQUARE, Session, invalid, ok, problem, refused

CHOICE = {"name": "c", "type": "choice", "values": ["a", "b"]}
GAINS = {"step_bound": -1, "margin": 0}


@pytest.fixture
def http(server, connect):
    """Bad input is refused before any database sees it, so one back end is enough."""
    return connect(server)


def one(**fields):
    return {"parameters": [{"name": "x", "low": 0, "high": 1} | fields]}


@pytest.mark.parametrize(
    ("fields", "field", "remedy"),
    [
        (one(low=2), "parameters[0].low", "Swap"),
        (one(high=float("inf")), "parameters[0].high", "finite"),
        (one(low=float("nan")), "parameters[0].low", "finite"),
        (one(high=10**400), "parameters[0].high", "finite"),
        (one(high="1"), "parameters[0].high", "quotes"),
        (one(high=None), "parameters[0].high", "both"),
        (one(scale="log"), "parameters[0].low", "above 0"),
        (one(type="integer", high=1.5), "parameters[0].high", "whole"),
        (one(type="integer", high=2**53 + 1), "parameters[0].high", "2^53"),
        (one(values=[1]), "parameters[0].values", "choice"),
        (one(hihg=1), "parameters[0].hihg", "`high`"),
        (one(name="a\nb"), "parameters[0].name", "printable"),
        (one(name=" x"), "parameters[0].name", "spaces"),
        ({"parameters": [*SQUARE, SQUARE[0]]}, "parameters[2].name", "Rename"),
        ({"parameters": [CHOICE | {"values": [1, "1"]}]}, "parameters[0].values[1]", "Remove"),
        ({"parameters": [CHOICE | {"values": [None]}]}, "parameters[0].values[0]", "string"),
        ({"parameters": []}, "parameters", "at least 1"),
        ({"name": "a/b"}, "name", "characters"),
        ({"name": "a\n"}, "name", "characters"),
        ({"direction": "min"}, "direction", "minimize"),
        ({"stop": {"max_evals": 5}}, "stop.max_evals", "`max_evaluations`"),
        ({"stop": {"max_evaluations": True}}, "stop.max_evaluations", "integer"),
        ({"stop": {"gap": 0.1}}, "stop.gap", "smoothness"),
        ({"algorithm": "logo"}, "algorithm", "object"),
        ({"algorithm": {"w": [3, 0]}}, "algorithm.w", "whole number"),
        ({"algorithm": {"name": "soo", "w": 3}}, "algorithm.w", "logo"),
        ({"algorithm": {"name": "logo-op"}}, "rollout", "step_bound"),
        ({"rollout": GAINS}, "rollout", "logo-op"),
        ({"algorithm": {}, "rollout": GAINS}, "rollout.horizon", "discount"),
        ({"embedding": {"dimensions": 3}}, "embedding.dimensions", "at most"),
        ({"embedding": {"dimensions": 1}, "smoothness": {"b": 1}}, "smoothness", "embedding"),
        ({"parameters": [CHOICE], "smoothness": {"b": 1}}, "smoothness", "choice"),
        ({"lease_seconds": 0}, "lease_seconds", "greater than 0"),
        ({"metadata": {"log": "x" * 2**18}}, "metadata", "limit"),
    ],
)
def test_a_bad_session_is_refused_with_the_field_and_the_remedy(http, name, fields, field, remedy):
    reply = http.post("/v1/sessions", content=json.dumps(problem(name=name) | fields))
    assert remedy in invalid(reply, field)
    assert http.get(f"/v1/sessions/{name}").status_code == 404


def test_the_direction_is_never_guessed(http):
    assert "required" in invalid(
        http.post("/v1/sessions", json={"parameters": SQUARE}), "direction"
    )


@pytest.mark.parametrize("body", ['{"count": ', "{'count': 1}", "\0", "1" * 5000, b"\xff\xfe{"])
def test_broken_json_is_refused(create, http, body):
    refused(http.post(f"{create().path}/ask", content=body), 400, "invalid_json")


@pytest.mark.parametrize("body", ["[]", "null", "3", '{"a":' * 70 + "1" + "}" * 70, "[" * 10**5])
def test_json_of_the_wrong_shape_is_refused(create, http, body):
    invalid(http.post(f"{create().path}/ask", content=body), "body")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_json_is_read_as_programs_send_it(create, http, encoding):
    session = create()
    body = '{"worker": "nœud", "count": 2.0}\r\n'.encode(encoding)
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert len(ok(http.post(f"{session.path}/ask", content=body, headers=form))["trials"]) == 2
    assert session.get("trials/1")["worker"] == "nœud"
    assert ok(http.post(f"{session.path}/ask"))["status"] == "ready"


def test_bad_headers_are_named(create):
    session = create()
    invalid(session.post("ask", {"Trisect-Session": "abc"}), "Trisect-Session")
    invalid(session.post("ask", {"Idempotency-Key": "k" * 256}), "Idempotency-Key")


def test_limits_lie_above_real_use(http):
    parameters = [{"name": f"圧力 {index}", "low": 0, "high": 1} for index in range(5001)]
    invalid(http.post("/v1/sessions", json=problem(parameters=parameters)), "parameters")
    assert len(Session.create(http, parameters=parameters[:5000]).take()["params"]) == 5000
    session = Session.create(http, metadata={"deck": "x" * 200_000})
    invalid(session.post("ask", count=1001), "count")
    assert len(session.ask(count=1000)["trials"]) == 1000


@pytest.mark.parametrize(
    ("framing", "start"),
    [
        ("Content-Length: 1000000000", b""),
        ("Transfer-Encoding: chunked", b"3b9aca00\r\n" + b" " * (8 * 2**20 + 1)),
    ],
    ids=["announced", "chunked"],
)
def test_a_huge_body_is_refused_before_its_end(server, framing, start):
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as connection:
        head = f"POST /v1/sessions HTTP/1.1\r\nHost: localhost\r\n{framing}\r\n\r\n"
        connection.sendall(head.encode() + start)
        assert connection.recv(100).startswith(b"HTTP/1.1 413")
