"""Outputs leave a session and enter another, as CSV, a workbook, a DataFrame or JSON."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings

import trisect
from tests.spreadsheet.studies import studies

GOAL = {"objective": "mass", "constraints": ["stress <= 250", "x <= y"]}
RUNS = pd.DataFrame(
    [
        [1, 2, 5.0, 243.0, 31, "good"],
        [1, 3, 1.0, 251.0, None, "too much stress"],
        [3, 1, 1.0, 1.0, None, "x is above y"],
        [1, 4, 1.0, math.nan, 7, "no stress"],
        [1, 5, 1.0, -math.inf, None, "no finite stress"],
        [1, 6, None, 1.0, None, "no mass"],
    ],
    columns=["x", "y", "mass", "stress", "cycles", "note"],
)


def exported(session):
    session.export_csv(file := io.BytesIO())
    return file.getvalue()


def as_workbook(frame):
    frame.to_excel(file := io.BytesIO())
    return file.getvalue()


def as_api_rows(frame):
    outputs = frame[["mass", "stress", "cycles"]].to_dict("records")
    points = frame[["x", "y"]].to_dict("records")
    return [{"params": p, "outputs": o} for p, o in zip(points, outputs, strict=True)]


def results(session):
    fields = ("params", "state", "value", "outputs", "violated", "reason")
    return [[trial[field] for field in fields] for trial in session.trials()]


IMPORTS = {
    "CSV": lambda session: session.import_csv(RUNS.to_csv().encode()),
    "workbook": lambda session: session.import_csv(as_workbook(RUNS)),
    "DataFrame": lambda session: session.import_trials(RUNS),
    "JSON": lambda session: session.import_trials(as_api_rows(RUNS)),
}


@pytest.mark.parametrize("source", IMPORTS)
def test_only_a_feasible_row_can_be_the_best_and_the_reply_counts_the_others(create, source):
    session = create(**GOAL)
    assert IMPORTS[source](session) == {"imported": 6, "skipped": 0, "failed": 3, "infeasible": 2}
    assert session.best().outputs == {"mass": 5, "stress": 243, "cycles": 31}
    assert session.trial(4).outputs == {"mass": 1, "cycles": 7}
    assert IMPORTS[source](session) == {"imported": 0, "skipped": 6, "failed": 0, "infeasible": 0}


def test_a_table_shows_outputs_and_feasibility(create):
    session = create(**GOAL)
    session.import_trials(RUNS)
    frame, file = session.to_dataframe(), pd.read_csv(io.BytesIO(exported(session)))
    assert list(frame) == list(file)
    assert list(frame)[4:11] == [
        "value",
        "mass",
        "stress",
        "cycles",
        "feasible",
        "violated",
        "steps",
    ]
    assert (
        frame[frame.feasible].cycles.tolist()
        == file[file.feasible.eq(True)].cycles.tolist()
        == [31]
    )
    assert (frame.violated[2], file.violated[2]) == (["x <= y"], "x <= y")


def test_flags_and_renamed_outputs_are_read_from_rows_of_any_form(create):
    session = create(constraints="fits >= 1")
    rows = [
        {"params": {"x": 1, "y": 1}, "value": 1, "outputs": {"ok": np.False_}},
        {"x": 1, "y": 2, "value": 2, "ok": True},
    ]
    assert session.import_trials(rows, columns={"ok": "fits"}).infeasible == 1
    assert session.best().outputs == {"fits": 1}
    with pytest.raises(trisect.InvalidRequest, match="`fits` is missing"):
        session.import_trials([rows[1], {"x": 1, "y": 3, "value": 0}], columns={"ok": "fits"})


COPIES = {
    "CSV": lambda source, target, **options: target.import_csv(exported(source), **options),
    "DataFrame": lambda source, target, **options: target.import_trials(
        source.to_dataframe(), **options
    ),
    "JSON": lambda source, target, **options: target.import_trials(source.trials(), **options),
}


@pytest.mark.parametrize("form", COPIES)
def test_the_value_of_another_objective_is_never_taken_for_this_one(create, client, form):
    source = create(**GOAL)
    source.import_trials(RUNS[:2])

    def best(objective, **options):
        space = source.info.parameters
        target = client.create_session(None, space, objectives={objective: "maximize"})
        COPIES[form](source, target, **options)
        return target.best().value

    assert (best("stress"), best("y")) == (251, 3)
    with pytest.raises(trisect.InvalidRequest, match="cost"):
        best("cost")
    assert best("cost", columns={"value": "cost"}) == 5


@settings(max_examples=10, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(study=studies())
def test_the_export_of_any_legal_session_imports_as_it_was(client, study):
    problem, rows = study
    source = client.create_session(None, **problem)
    source.import_trials(rows)
    for form, copy in COPIES.items():
        target = client.create_session(None, **problem)
        copy(source, target)
        assert results(target) == results(source), form
        target.delete()
    source.delete()
