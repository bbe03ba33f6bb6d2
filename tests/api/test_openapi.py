import jsonschema_rs
import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.support.api import Session, ok, problem

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]


def test_every_route_has_examples_that_fit_its_schemas(server, connect):
    document = ok(connect(server).get("/openapi.json"))
    checked = 0
    for path, operations in document["paths"].items():
        for operation in operations.values():
            for message in (operation.get("requestBody", {}), *operation["responses"].values()):
                for media in message.get("content", {}).values():
                    assert "example" in media, path
                    schema = media["schema"] | {"components": document["components"]}
                    jsonschema_rs.validate(schema, media["example"])
                    checked += 1
    assert checked > 60


def test_the_reference_page_needs_no_other_host(server, connect):
    page = connect(server).get("/docs").text
    assert "swagger" in page
    assert "https://" not in page


@pytest.mark.parametrize("examples", [8, pytest.param(200, marks=pytest.mark.slow)])
def test_generated_requests_get_no_500_and_no_reply_outside_the_schema(
    database, start_server, connect, examples
):
    server = start_server(database)
    http = connect(server)
    document = schemathesis.openapi.from_url(f"{server.url}/openapi.json")
    statuses = set()
    for result in document.get_all_operations():
        operation = result.ok()
        if operation.path.endswith("/events"):
            continue  # it never ends
        session = Session.create(
            http, algorithm={}, rollout={"step_bound": 0, "margin": 1}, smoothness={"b": 500}
        )
        session.run(2)
        session.take()
        for mode in GenerationMode:
            statuses |= fuzz(operation, mode, session, examples)
    # Few generated bodies make a session.
    copy = document["/v1/sessions"]["POST"].Case(body=problem(**{"from": session.name}))
    statuses.add(copy.call_and_validate(checks=CHECKS).status_code)
    assert {200, 201, 204, 404, 422} <= statuses


def fuzz(operation, mode, session, examples):
    statuses = set()
    if mode is GenerationMode.NEGATIVE and not (operation.body or operation.query):
        return statuses

    @settings(
        max_examples=examples, suppress_health_check=list(HealthCheck), phases=[Phase.generate]
    )
    @given(operation.as_strategy(generation_mode=mode))
    def call(case):
        # A made-up name or session id would only ever be refused.
        if "name" in (case.path_parameters or {}):
            case.path_parameters["name"] = session.name
        if "id" in (case.path_parameters or {}):
            case.path_parameters["id"] = 3
        case.headers.pop("Trisect-Session", None)
        if isinstance(case.body, dict) and operation.path.endswith("/ask"):
            case.body.pop("wait", None)
        statuses.add(case.call_and_validate(checks=CHECKS).status_code)

    call()
    return statuses
