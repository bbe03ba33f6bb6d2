import math

import pytest

from tests.support.api import invalid, ok, refused

MASS = {"direction": None, "objectives": [{"name": "mass", "direction": "minimize"}]}


def in_text(session, trial, text):
    return session.http.post(f"{session.path}/trials/{trial['id']}/tell", content=text)


def test_outputs_are_kept_whether_or_not_they_are_optimized(create):
    session = create(**MASS)
    outputs = {"mass": 4.7, "cycles": 31, "v(out)": "1.5D+03", "zero": -0.0}
    trial = session.tell(session.take(), outputs=outputs)["trial"]
    assert (trial["value"], trial["feasible"], trial["violated"]) == (4.7, True, [])
    assert trial["outputs"] == outputs | {"v(out)": 1500}
    stored = session.get(f"trials/{trial['id']}")
    assert math.copysign(1, stored["outputs"]["zero"]) == -1
    assert stored["attempts"][0]["outputs"] == trial["outputs"]
    session.tell(session.take(), value=5, outputs={"late": 1})
    assert session.get()["outputs"] == ["mass", "cycles", "v(out)", "zero", "late"]
    sample = session.get("sample", output=["late", "mass"])["trials"]
    assert [each["outputs"] for each in sample] == [{"mass": 4.7}, {"late": 1, "mass": 5}]


def test_a_plain_session_has_one_objective_named_value(create):
    session = create()
    assert session.get()["objectives"] == [{"name": "value", "direction": "minimize"}]
    trial = session.tell(session.take(), outputs={"value": 2, "cycles": 3})["trial"]
    assert (trial["value"], trial["outputs"]) == (2, {"cycles": 3})


def test_a_tell_that_lacks_a_needed_output_leaves_the_trial_open(create):
    session = create(**MASS, constraints=["stress <= 250"])
    trial = session.take()
    message = invalid(
        session.send(trial, "tell", outputs={"mass": 1, "Stress": 2}), "outputs.stress"
    )
    assert "Did you mean `Stress`?" in message
    assert "objective" in invalid(
        session.send(trial, "tell", outputs={"stress": 2}), "outputs.mass"
    )
    invalid(session.send(trial, "tell", value=1), "outputs.stress")
    invalid(session.send(trial, "tell", value=1, outputs={"mass": 2, "stress": 2}), "value")
    assert session.get(f"trials/{trial['id']}")["state"] == "running"


@pytest.mark.parametrize("absent", ["NaN", "inf", "-inf", "*****", None])
def test_no_value_in_a_needed_output_fails_the_trial_and_keeps_the_others(create, absent):
    session = create(**MASS, constraints=["stress <= 250"])
    trial = session.tell(session.take(), outputs={"mass": 1, "stress": absent})["trial"]
    assert (trial["state"], trial["value"], trial["outputs"]) == ("failed", None, {"mass": 1})
    assert "`stress`" in trial["reason"]
    trial = session.tell(session.take(), outputs={"mass": absent, "stress": 2})["trial"]
    assert (trial["state"], trial["outputs"]) == ("failed", {"stress": 2})
    told = session.tell(session.take(), outputs={"mass": 3, "stress": 2, "other": absent})
    assert told["best"]["outputs"] == {"mass": 3, "stress": 2}


def test_an_undefined_constraint_fails_the_trial(create):
    session = create(constraints=["power / area < 5"])
    trial = session.tell(session.take(), value=1, outputs={"power": 1, "area": 0})["trial"]
    assert trial["state"] == "failed"
    assert "`power / area < 5` is undefined" in trial["reason"]


def test_a_second_result_with_other_outputs_is_kept_aside(create):
    session = create(constraints=["stress <= 250"])
    trial = session.take()
    for _ in range(2):
        session.tell(trial, value=1, outputs={"stress": 2})
    refused(session.send(trial, "tell", value=1, outputs={"stress": 300}), 409, "already_told")
    [attempt] = session.get(f"trials/{trial['id']}")["attempts"]
    assert [other["outputs"] for other in attempt["other_results"]] == [{"stress": 300}]


def test_the_objective_may_be_a_parameter(create):
    objectives = [{"name": "x", "direction": "maximize"}]
    session = create(direction=None, objectives=objectives, constraints=["stress <= 250"])
    trial = session.take()
    invalid(session.send(trial, "tell", outputs={"stress": 1, "x": 9}), "outputs.x")
    assert session.tell(trial, outputs={"stress": 1, "x": 2.5})["best"]["value"] == 2.5


@pytest.mark.parametrize(
    "text",
    [
        "mass=4.7 stress=243",
        "mass = 4.7\r\nstress = 2.43D+02\r\n",
        "\ufeffmass=4.7, stress=243",
        "mass=4.7&stress=243",
        "`mass`=4.7;stress=243;",
        "value=4.7\tstress=243",
    ],
)
def test_outputs_may_be_told_in_plain_text(create, text):
    session = create(**MASS, constraints=["stress <= 250"])
    told = ok(in_text(session, session.take(), text))
    assert told["best"]["outputs"] == {"mass": 4.7, "stress": 243}


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("mass=4,7 stress=243", "body"),
        ("mass=4.7 kg stress=243", "body"),
        ("mass=4.7 stress=1 243", "body"),
        ("mass=4.7 stress=", "body"),
        ("mass= stress=243", "body"),
        ("mass=4.7k stress=243", "outputs.mass"),
        ("mass=4.7 stress=243 mass=5", "outputs.mass"),
    ],
)
def test_plain_text_that_is_in_doubt_is_refused(create, text, field):
    session = create(**MASS, constraints=["stress <= 250"])
    invalid(in_text(session, session.take(), text), field)
    assert session.get()["evaluations"] == 0


def test_outputs_are_limited(create):
    session = create()
    trial = session.take()
    many = {f"o{number}": 0 for number in range(1001)}
    invalid(session.send(trial, "tell", value=1, outputs=many), "outputs")
    for batch in range(5):
        session.tell(trial, value=1, outputs={f"{batch}.{number}": 0 for number in range(1000)})
        trial = session.take()
    assert "5,000" in invalid(session.send(trial, "tell", value=1, outputs={"a": 0}), "outputs")
    assert session.tell(trial, value=1)["trial"]["state"] == "completed"
