"""Replicates, seeds and standard errors on their way in and out."""

import csv
import io

import pytest

from tests.support.api import SQUARE, invalid, ok
from tests.support.noise import MASS, beam, import_values, run


def export(session):
    return session.http.get(f"{session.path}/trials.csv").text


def load(session, text, **query):
    return session.http.post(f"{session.path}/trials", content=text, params=query)


def measured(session):
    fields = ("params", "value", "outputs", "standard_errors", "seed")
    return [[each[field] for field in fields] for each in session.get("trials")["trials"]]


def test_equal_replicates_are_kept_and_the_same_file_twice_adds_nothing(create):
    session = create(noise=True)
    assert import_values(session, [3, 3, 4])["imported"] == 3
    assert import_values(session, [3, 3, 4]) == {"imported": 0, "skipped": 3}
    assert import_values(session, [3, 3, 4, 3, 7]) == {"imported": 2, "skipped": 3}
    estimate = session.get()["estimate"]
    assert (estimate["mean"], estimate["count"]) == (4, 5)
    assert [each["seed"] for each in session.get("trials")["trials"]] == [None] * 5
    assert import_values(create(), [3, 3, 4])["imported"] == 2


def test_seeds_tell_the_equal_replicates_of_two_files_apart(create):
    session = create(noise=True)
    counts = [
        ok(load(session, text))["imported"]
        for text in (
            "x,y,value,seed\n1,1,3,11\n1,1,3,12\n1,1,3,12\n",
            "x;y;value;Seed\n1;1;3;12.0\n1;1;3;13\n",
            "x,y,value\n1,1,3\n1,1,3\n1,1,3\n",
            'x,y,value,seed\n2,2,3.5,rye\n2,2,3.5,"1,204,387"\n',
        )
    ]
    assert counts == [2, 1, 0, 2]
    assert [each["seed"] for each in session.get("trials")["trials"]] == [11, 12, 13, None, 1204387]


def test_csv_json_and_from_all_carry_a_whole_session(create):
    fields = {"noise": True, "objectives": MASS, "constraints": ["stress <= 20"]}
    old = create(**fields, start=[{"x": 4, "y": 4}] * 3, stop={"max_evaluations": 12})
    run(old, lambda trial: beam(trial) | {"standard_errors": {"mass": 0.5, "stress": 1 / 3}})
    text = export(old)
    header = next(csv.reader(io.StringIO(text)))
    assert header[-3:] == ["seed", "standard_errors.mass", "standard_errors.stress"]
    by_csv, by_json, copied = (
        create(**fields),
        create(**fields),
        create(**fields, **{"from": old.name}),
    )
    ok(load(by_csv, text))
    ok(by_json.post("trials", **old.get("trials")))
    for new in (old, by_csv, by_json, copied):
        assert ok(load(new, text))["imported"] == 0
        assert measured(new) == measured(old)
    assert by_csv.get()["estimate"] == by_json.get()["estimate"] == copied.get()["estimate"]
    unnamed = create(noise=True, **{"from": old.name})
    assert unnamed.get("trials/1")["standard_errors"]["value"] == 0.5


def test_a_standard_error_follows_its_output_when_the_objective_changes(create):
    old = create(noise=True)
    errors = {"value": 1, "mass": 2}
    old.tell(old.take(), value=10, outputs={"mass": 20}, standard_errors=errors)
    for send in (
        lambda new, **query: load(new, export(old), **query),
        lambda new, **query: new.http.post(
            f"{new.path}/trials", json=old.get("trials"), params=query
        ),
    ):
        named, renamed = create(noise=True, objectives=MASS), create(noise=True)
        ok(send(named))
        ok(send(renamed, column="mass=value"))
        assert named.get("trials/1")["standard_errors"] == {"mass": 2}
        assert renamed.get("trials/1")["standard_errors"] == {"value": 2}


def test_any_column_can_be_named_as_a_standard_error(create):
    session, text = (
        create(noise=True, objectives=MASS),
        "x;y;mass;SEM\n1;1;4,5;0,25\n2;2;5;\n3;3;;1\n",
    )
    ok(load(session, text, column="SEM=standard_errors.mass"))
    trials = session.get("trials")["trials"]
    assert [each["standard_errors"] for each in trials] == [{"mass": 0.25}, {}, {}]
    assert trials[0]["outputs"] == {"mass": 4.5}
    assert "no output 'life'" in invalid(
        load(session, text, column="SEM=standard_errors.life"), "body"
    )
    bad = "x,y,mass,standard_errors.mass\n1,1,4,{}\n"
    assert "negative" in invalid(load(session, bad.format(-1)), "row 2, standard_errors.value")
    assert "Row 2" in invalid(load(session, bad.format("small")), "body")


@pytest.mark.parametrize("odd", ["seed", "standard_errors.value"])
def test_a_parameter_or_an_output_may_have_the_name_of_a_new_column(create, odd):
    for fields, outputs in (
        ({"parameters": [*SQUARE, {"name": odd, "low": 1, "high": 9}]}, {"other": 7}),
        ({}, {odd: 7}),
    ):
        old, new = create(noise=True, **fields), create(noise=True, **fields)
        errors = dict.fromkeys(outputs, 0.5) | {"value": 2}
        old.tell(old.take(), value=1, outputs=outputs, standard_errors=errors)
        ok(load(new, export(old)))
        assert measured(new) == measured(old)
