import csv
import io
import math
from functools import partial

import httpx
import pandas as pd
import pytest

PARAMETERS = [
    {"name": "température", "low": -5, "high": 10},
    {"name": "n", "type": "integer", "low": -9, "high": 9},
    {"name": "=metal", "type": "choice", "values": ["=1+1", " a,b ", -2.5, True]},
]
HEADER = "température;n;=metal;value\n"


@pytest.fixture
def create(each_server, name):
    """Creates a session, and gives a client whose paths are relative to it."""
    clients = []

    def create_session(**fields):
        body = {"name": f"{name}-{len(clients)}", "direction": "minimize", "parameters": PARAMETERS}
        httpx.post(f"{each_server.url}/v1/sessions", json=body | fields).raise_for_status()
        address = f"{each_server.url}/v1/sessions/{body['name']}"
        clients.append(httpx.Client(base_url=address, timeout=60))
        return clients[-1]

    yield create_session
    for client in clients:
        client.close()


def row(x=0.5, n=1, metal=True, **fields):
    return {"params": {"température": x, "n": n, "=metal": metal}, "value": 1.0} | fields


def import_csv(session, data, **query):
    return session.post("trials", content=data, params=query, headers={"Content-Type": "text/csv"})


def stored(session, *fields):
    trials = session.get("trials", params={"limit": 10_000}).json()["trials"]
    return [tuple(trial[field] for field in fields) for trial in trials]


def test_an_import_can_be_the_best_and_spends_no_budget(create):
    session = create(stop={"max_evaluations": 1})
    reply = session.post("trials", json={"trials": [row(), row(0.25, value=-3.0)]})
    assert reply.json() == {"imported": 2, "skipped": 0}
    best = session.get("best").json()
    assert (best["trial"]["value"], best["trial"]["origin"]) == (-3, "imported")
    assert (best["evaluations"], best["state"]) == (0, "running")


@pytest.mark.parametrize("algorithm", ["logo", "hybrid"])
def test_an_imported_point_is_not_asked_for_again(create, algorithm):
    grid = [{"name": "n", "type": "integer", "low": 1, "high": 5}]
    session = create(parameters=grid, algorithm={"name": algorithm})
    assert import_csv(session, b"n,value\n3,1\n1,2\n").is_success
    trials = session.post("ask", json={"count": 5}).json()["trials"]
    assert sorted(trial["params"]["n"] for trial in trials) == [2, 4, 5]


@pytest.mark.parametrize("imports", [True, False])
def test_hybrid_soon_searches_near_a_good_import_and_only_then(create, imports):
    session = create(parameters=[{"name": name, "low": 0, "high": 1} for name in "xy"])
    if imports:
        import_csv(session, "x,y,value\n0.72,0.98,-10")
    distances = []
    for _ in range(8):
        [trial] = session.post("ask").json()["trials"]
        session.post(f"trials/{trial['id']}/tell", json={"value": sum(trial["params"].values())})
        distances.append(math.dist(trial["params"].values(), (0.72, 0.98)))
    assert (min(distances) < 0.15) == imports


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spreadsheets_csv_gives_what_the_json_does(create, encoding):
    from_json, from_csv = create(), create()
    from_json.post("trials", json={"trials": [row(), row(-1.25, -2, -2.5, value=1.5e-7)]})
    header = "Runs\r\n\r\nN; TEMPÉRATURE ;=metal;value;by\r\n"
    text = header + "1;0,5;TRUE;1;é\r\n;;;;\r\n-2;-1,25;-2,5;1,5E-07"
    assert import_csv(from_csv, text.encode(encoding)).json() == {"imported": 2, "skipped": 0}
    fields = ("params", "state", "value")
    assert repr(stored(from_csv, *fields)) == repr(stored(from_json, *fields))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("10,5;1;true;1", "température"),
        ("1;10;true;1", "10"),
        ("1;1;tin;1", "tin"),
        ("1;1;true;low", "value"),
        ("1;1;true;1.234", "decimal"),
    ],
)
def test_one_bad_row_is_named_and_nothing_is_imported(create, line, cause):
    session = create()
    reply = import_csv(session, f"{HEADER}0,5;1;true;1\n\n{line}\n")
    assert (reply.status_code, reply.json()["code"]) == (422, "invalid_request")
    assert "row 4" in reply.json()["detail"].lower()
    assert cause in reply.json()["detail"]
    assert stored(session) == []


@pytest.mark.parametrize(
    "bad",
    [
        row(x=11),
        row(n=1.5),
        row(metal=1),
        row(value=None),
        row(value="many"),
        row(state="done"),
        row(steps=-1),
        {"params": {"n": 1}, "value": 1},
        {"params": row()["params"] | {"z": 1}, "value": 1},
    ],
)
def test_a_json_import_is_all_or_nothing(create, bad):
    session = create()
    assert session.post("trials", json={"trials": [row(2), bad]}).status_code == 422
    assert stored(session) == []


def test_a_fixed_parameter_needs_no_column(create):
    session = create(parameters=[PARAMETERS[1], {"name": "g", "low": 9.81, "high": 9.81}])
    import_csv(session, "n,value,metadata\n1,2,my own note")
    assert stored(session, "params", "value") == [({"n": 1, "g": 9.81}, 2)]


def test_the_decimal_mark_can_be_named(create):
    session = create()
    import_csv(session, f"{HEADER}1;1;true;1.234", decimal="comma")
    assert stored(session, "value") == [(1234,)]


def test_a_value_that_is_not_finite_imports_as_a_failure(create):
    session = create()
    import_csv(session, f"{HEADER}1;1;true;NaN\n2;1;true;*****\n3;1;true;-inf")
    assert stored(session, "state", "value") == [("failed", None)] * 3


def test_a_blank_value_imports_as_a_failure_that_says_so(create):
    session = create()
    import_csv(session, f"{HEADER}1;1;true;\n2;1;true;NA")
    reasons = ["The value was blank.", "The value was NA."]
    assert stored(session, "state", "reason") == [("failed", reason) for reason in reasons]


def test_rows_out_of_bounds_are_skipped_and_counted_on_request(create):
    rows = [row(11), row(n=10), row(metal="tin"), row(state="running"), row(value=2)]
    text = "température,n,=metal,value,state\n"
    text += "11,1,true,1\n1,10,true,1\n1,1,tin,1\n1,1,true,,running\n0.5,1,true,2"
    for body in ({"json": {"trials": rows}}, {"content": text}):
        session = create()
        assert "--skip-out-of-bounds" in session.post("trials", **body).json()["detail"]
        reply = session.post("trials", params={"skip_out_of_bounds": True}, **body)
        assert reply.json() == {"imported": 1, "skipped": 4, "out_of_bounds": 3}
        assert stored(session, "value") == [(2,)]


def test_columns_are_named_alike_in_csv_json_and_a_workbook(create):
    frame = pd.DataFrame([{"T (°C)": 0.5, "n": 1, "metal": True, "value": 9, "mass": 2}])
    frame.to_excel(book := io.BytesIO(), sheet_name="May")
    point = {"T (°C)": 0.5, "n": 1, "metal": True}
    query = {"column": ["T (°C)=température", "metal==metal", "mass=value"]}
    for request in (
        {"params": query, "content": frame.to_csv()},
        {"params": query, "json": {"trials": [{"params": point, "value": 9, "mass": 2}]}},
        {"params": query | {"sheet": "May"}, "content": book.getvalue()},
    ):
        session = create()
        session.post("trials", headers={"Content-Type": "application/json"}, **request)
        assert stored(session, "params", "value") == [(row()["params"], 2)]


def test_a_retry_with_other_options_is_another_request(create):
    session, text = create(), "température,n,=metal,a,b\n1,1,true,1,2"
    post = partial(session.post, "trials", content=text, headers={"Idempotency-Key": "once"})
    assert post(params={"column": "a=value"}).is_success
    assert post(params={"column": "b=value"}).json()["code"] == "idempotency_mismatch"


def test_each_result_at_a_repeated_point_is_kept_once(create):
    session = create(parameters=[PARAMETERS[1]])
    [asked] = session.post("ask").json()["trials"]
    session.post(f"trials/{asked['id']}/release")
    lines = "".join(f"{asked['params']['n']},{value}\n" for value in (1, 2, 1, 3, 2))
    assert import_csv(session, f"n,value\n{lines}").json() == {"imported": 3, "skipped": 2}
    assert import_csv(session, f"n,value\n{lines}").json() == {"imported": 0, "skipped": 5}
    assert [value for (value,) in stored(session, "value") if value] == [1, 2, 3]
    assert session.get(f"trials/{asked['id']}").json()["value"] == 1


def test_a_small_body_that_stands_for_too_many_values_is_refused(create):
    fixed = [{"name": f"p{number}", "low": 0, "high": 0} for number in range(1000)]
    session = create(parameters=[PARAMETERS[1], *fixed[1:]])
    rows = [{"params": {"n": 1}, "value": 1}] * 10_001
    for body in ({"json": {"trials": rows}}, {"content": "n,value\n" + "1,1\n" * 10_001}):
        reply = session.post("trials", **body)
        assert (reply.status_code, "10,000 rows" in reply.json()["detail"]) == (413, True)


def test_an_embedding_takes_no_imports(create):
    plane = [{"name": name, "low": 0, "high": 1} for name in "xyz"]
    session = create(parameters=plane, embedding={"dimensions": 1})
    assert import_csv(session, "x,y,z,value\n0,0,0,1").is_client_error
    assert stored(session) == []


@pytest.fixture
def searched(create):
    """A rollout session with a trial in every state."""
    rollout = {"step_bound": 0, "margin": 0}
    session = create(rollout=rollout)
    session.post("ask", json={"count": 6, "worker": "@node"})
    tells = [
        {"value": -1 / 3, "metadata": {"note": "é\n"}},
        {"value": -0.0, "steps": 12},
        {"outcome": "truncated", "value": 5e-324, "steps": 7},
        {"outcome": "failed", "reason": '=HYPERLINK("x")\r\n; 温度'},
    ]
    for number, tell in enumerate(tells, 1):
        session.post(f"trials/{number}/tell", json=tell).raise_for_status()
    session.post("trials/5/release")
    return session, create(rollout=rollout)


def test_an_export_imports_back_bit_for_bit(searched):
    session, empty = searched
    counts = import_csv(empty, session.get("trials.csv").content).json()
    assert counts == {"imported": 4, "skipped": len(stored(session)) - 4}
    fields = ("params", "state", "value", "steps", "reason", "metadata")
    assert repr(stored(empty, *fields)) == repr(stored(session, *fields)[:4])


def test_an_export_opens_in_pandas_and_holds_no_formula(searched):
    reply = searched[0].get("trials.csv")
    assert reply.headers["content-type"].startswith("text/csv")
    frame = pd.read_csv(io.BytesIO(reply.content))
    assert frame["value"][0] == pytest.approx(-1 / 3, rel=1e-15)
    assert (frame["température"].dtype, frame["n"].dtype) == (float, int)
    lines = csv.reader(io.StringIO(reply.content.decode("utf-8-sig"), newline=""))
    assert not [cell for line in lines for cell in line if cell.startswith(("=", "@", "+"))]


def test_an_export_streams_every_page(create):
    session = create()
    import_csv(session, HEADER + "".join(f"{i / 1000};1;true;{i}\n" for i in range(5500)))
    reply = session.get("trials.csv")
    assert "content-length" not in reply.headers
    assert pd.read_csv(io.BytesIO(reply.content))["value"].tolist() == list(range(5500))
