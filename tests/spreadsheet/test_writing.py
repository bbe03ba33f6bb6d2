import csv
import io
import json

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.spreadsheet.rows import read_rows
from trisect._shared.headings import FIXED
from trisect._shared.parameters import choice_key
from trisect_server.schemas.parameters import Parameter
from trisect_server.spreadsheet import writing


def export(*trials):
    writer = writing.Writer(list(trials[0]["params"]))
    return (writer.header() + writer.rows(trials)).encode()


def trial(params, **fields):
    return {"id": 1, "state": "completed", "params": params, "value": -0.1} | fields


def test_pandas_reads_names_numbers_and_metadata():
    data = export(trial({"温度, °C": -0.375, "on": True}, metadata={"note": 'a "b"\n'}))
    frame = pd.read_csv(io.BytesIO(data))
    assert set(frame.columns) == {*FIXED, "温度, °C", "on"}
    assert frame.loc[0, ["id", "温度, °C", "on", "value"]].tolist() == [1, -0.375, True, -0.1]
    assert json.loads(frame.loc[0, "metadata"]) == {"note": 'a "b"\n'}


def test_excel_is_told_that_the_file_is_utf_8():
    assert export(trial({"x": 1.0})).startswith(b"\xef\xbb\xbfid,state,x,value,")


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", " =1", "'=1"])
def test_formulas_stay_text_and_negative_numbers_stay_numbers(text):
    data = export(trial({text: text, "x": -2.5}, reason=text, worker=text))
    [row] = csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline=""))
    assert row["'" + text] == row["reason"] == row["worker"] == "'" + text
    assert (row["x"], row["value"]) == ("-2.5", "-0.1")


AWKWARD = st.text(" \t\r\n\"',;|#=-_.01aAé温", max_size=6)
DOUBLES = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([1.234, -0.0])


@given(
    name=AWKWARD.filter(lambda name: name and name.isprintable()),
    choices=st.lists(AWKWARD, min_size=1, unique=True),
    real=DOUBLES,
    integer=st.integers(-(2**63), 2**63),
    value=DOUBLES,
    reason=AWKWARD.filter(str.strip),
)
def test_an_export_imports_back_as_it_was(name, choices, real, integer, value, reason):
    parameters = [
        {"name": name, "type": "choice", "values": choices},
        {"name": "x", "type": "real", "low": real, "high": real},
        {"name": "n", "type": "integer", "low": integer, "high": integer},
    ]
    rows = [
        {"value": value, "state": "truncated", "steps": 3, "reason": reason}
        | {"metadata": {name: reason}}
        | {"params": {name: choice, "x": real, "n": integer}}
        for choice in choices
    ]
    data = export(*({"id": 1} | row for row in rows))
    assert repr([row for _, row in read_rows(data, parameters)]) == repr(rows)


# Names that our own columns, or another tool's, could be mistaken for.
LOOKALIKES = st.sampled_from(
    [
        *("created at", "id_", "#id", "#value", "value_", "ｖalue", "_state", "meta data", "_"),
        *("x", "x_", "#x", "%x", "'=x", "=x", "params", "params_x", "params_params_x", "values_0"),
        *("number", "datetime_start", "trial_status", "arm_name", "%eval_id", "obj_fn", "1", "---"),
    ]
)
CHOICES = (
    AWKWARD
    | st.sampled_from(["#1", "NA", "nan", "TRUE", "1.0", "1,234", "\0" * 900, "\ufeff", "\x1a"])
    | st.booleans()
    | DOUBLES
    | st.integers(10**17, 10**17 + 3)
    | st.integers(-(10**400), 10**400)
)


@st.composite
def sessions(draw):
    """Parameters that the server accepts, and a point of them."""
    names = LOOKALIKES | AWKWARD.filter(lambda name: name.isprintable() and name.strip())
    parameters, point = [], {}
    for name in draw(st.lists(names.map(str.strip), min_size=1, max_size=5, unique_by=str.lower)):
        kind = draw(st.sampled_from(["real", "integer", "choice"]))
        if kind == "choice":
            distinct = (choice_key, writing.text_of)
            values = draw(st.lists(CHOICES, min_size=1, max_size=4, unique_by=distinct))
            own = {"values": values}
        else:
            numbers = DOUBLES if kind == "real" else st.integers(-(2**53), 2**53)
            values = draw(st.lists(numbers, min_size=1, max_size=3))
            own = {"low": min(values), "high": max(values)}
        parameters.append(Parameter(name=name, type=kind, **own).stored())
        point[name] = draw(st.sampled_from(values))
    return parameters, point


@settings(max_examples=300)
@given(sessions(), st.none() | DOUBLES)
def test_the_export_of_any_legal_session_imports(session, value):
    parameters, point = session
    state = "failed" if value is None else "completed"
    [(_, row)] = read_rows(export(trial(point, value=value, state=state)), parameters)
    assert repr((row["params"], row["value"], row["state"])) == repr((point, value, state))


def test_metadata_of_the_largest_size_does_not_stop_an_import():
    data = export(trial({"x": 1.0}, metadata={"log": "a" * 2**18}))
    [(_, row)] = read_rows(data, [{"name": "x", "low": 0, "high": 2}])
    assert len(row["metadata"]["log"]) == 2**18
