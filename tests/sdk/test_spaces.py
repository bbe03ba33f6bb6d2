import math
from decimal import Decimal

import numpy as np
import pytest

import trisect


def points_of(space, search):
    seen = []
    trisect.minimize(lambda p: seen.append(p) or 1, space, **search)
    return seen


@pytest.mark.parametrize(
    ("notation", "values"),
    [
        (range(10, 40, 10), [10, 20, 30]),
        (range(9, 0, -4), [1, 5, 9]),
        (range(5, 6, 10), [5]),
        (trisect.integer(0, 5, step=np.int64(2)), [0, 2, 4]),
        (trisect.real(0.1, 0.45, step=Decimal("0.1")), [0.1, 0.2, 0.3, 0.4]),
    ],
)
def test_each_step_is_tried_once_as_it_was_typed(search, notation, values):
    assert repr(sorted(point["t"] for point in points_of({"t": notation}, search))) == repr(values)


def test_a_plain_range_is_stored_without_a_step(create):
    assert "step" not in create({"n": range(1, 9)}).info.parameters[0]


@pytest.mark.parametrize("step", [0, -1, math.nan, "0.5", True])
def test_a_wrong_step_is_named(create, step):
    with pytest.raises(trisect.InvalidRequest, match="step"):
        create({"t": trisect.real(0, 4, step=step)})


@pytest.mark.parametrize(
    ("when", "under"),
    [(None, [None]), ((8, 8), [(8, 8)]), ([max, None], [max, None]), ({"a"}, ["a"])],
)
def test_a_condition_takes_the_choices_themselves(search, when, under):
    space = {
        "mode": trisect.choice([None, (8, 8), max, "a"]),
        "n": trisect.integer(1, 2, when={"mode": when}),
    }
    seen = points_of(space, search)
    assert {point["mode"] for point in seen if "n" in point} == set(under)
    assert len(seen) == 4 + len(under)


def test_in_an_array_an_absent_parameter_is_nan(search):
    space = [trisect.choice([0, 1]), trisect.real(2, 2, when={"x0": 1})]
    assert sorted(map(str, points_of(space, search))) == ["[ 0. nan]", "[1. 2.]"]


def test_ordinary_names_and_absent_values_survive_a_dataframe(create, client, name):
    space = {name: (n, n + 1) for n, name in enumerate(["r", "R", "steps", "value", "state", "id"])}
    space |= {"mode": ["a", "b"], "n": trisect.integer(1, 9, when={"mode": "b"})}
    session = create(space, x0=[{"mode": "a"}, {"mode": "b"}, {"mode": "a", "r": 0}])
    first, second, third = session.ask(3)
    first.tell(10), second.tell(20), third.fail()
    frame = session.to_dataframe()
    assert [*frame["params.value"][:2], *frame["value"][:2]] == [3.5, 3.5, 10, 20]
    other = client.create_session(f"{name}-copy", space, direction="minimize")
    other.import_trials(frame)
    assert [(trial.params, trial.value) for trial in other.trials()] == [
        (first.params, 10),
        (second.params, 20),
        (third.params, None),
    ]
