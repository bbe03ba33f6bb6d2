import enum
import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import trisect

Scheme = enum.Enum("Scheme", "UPWIND CENTRAL")
Order = enum.IntEnum("Order", "FIRST SECOND")
Alloy = enum.StrEnum("Alloy", "STEEL BRASS")


@pytest.mark.parametrize(
    "value",
    [
        Scheme.UPWIND,
        math.sin,
        math.inf,
        np.float32("nan"),
        None,
        (8, 8),
        np.ones(1),
        Path("mesh"),
        Decimal("0.1"),
        np.datetime64("2024-01-01", "ns"),
    ],
    ids=repr,
)
def test_a_choice_that_would_arrive_changed_is_refused(create, value):
    for space in (
        {"c": trisect.choice(["a", value])},
        [{"name": "c", "type": "choice", "values": ["a", value]}],
    ):
        with pytest.raises(trisect.InvalidRequest, match="cannot be a choice of 'c'"):
            create(space)


@pytest.mark.parametrize("values", [list(Order), list(Alloy), [True, 1, 2.0], ["1", "2"]])
def test_choices_arrive_as_they_were_given(search, values):
    seen, bests = [], []

    def objective(params):
        seen.append(params["c"])
        return 1.0

    space = {"c": trisect.choice(values)}
    result = trisect.minimize(objective, space, callback=bests.append, **search)
    assert sorted(map(repr, seen)) == sorted(map(repr, values))
    assert repr(result.params["c"]) == repr(bests[0]["c"]) == repr(seen[0])


def test_a_choice_too_large_for_a_float_is_not_rounded_into_an_array(search):
    result = trisect.minimize(lambda x: 1.0, [trisect.choice([2**53 + 1])], **search)
    assert result.x == [2**53 + 1]


@pytest.mark.parametrize(
    "notation",
    [
        ("1e-3", "1"),
        ["0", "10", "log"],
        ["1", "8", "int"],
        ["-inf", " 1_000"],
        ["0,5", "1,5"],
        np.array(["0", "1"]),
        "(0, 1)",
        "[1e-3, 1, 'log']",
        "-5:10",
        "0.5..2",
    ],
    ids=repr,
)
def test_bounds_as_text_do_not_become_choices(create, notation):
    with pytest.raises(ValueError, match="bounds as text"):
        create({"x": notation})


@pytest.mark.parametrize("notation", [["1", "2", "4"], ["1", "auto"], ["*", "**"], "16:9", "1.5"])
def test_other_text_is_a_choice(create, notation):
    [parameter] = create({"x": notation}).info.parameters
    assert parameter["values"] == ([notation] if isinstance(notation, str) else notation)


@pytest.mark.parametrize(
    ("notation", "cause"),
    [
        ((0, math.inf), "must be finite"),
        ((np.float32("nan"), 1), "must be finite"),
        (math.inf, "must be finite"),
        (("1e-3", 1), "without quotes"),
        ([None, "l2"], "trisect.choice"),
        (["auto", 4], "trisect.choice"),
        ([(8, 8), (16, 4)], "trisect.choice"),
        (range(5, 5), "has no values"),
        ([], "has no values"),
    ],
)
def test_a_refusal_names_the_real_cause(create, notation, cause):
    with pytest.raises(ValueError, match=cause) as raised:
        create({"x": notation})
    assert "'x'" in str(raised.value)


def test_decimals_and_fractions_are_numbers(create):
    info = create({"x": (Decimal("0.5"), Fraction(3, 2))}, target=Decimal("0.25")).info
    assert (info.parameters[0]["low"], info.parameters[0]["high"]) == (0.5, 1.5)
    assert info.stop["target"] == 0.25


def test_an_infinite_limit_is_refused_as_such(create):
    with pytest.raises(ValueError, match=r"stop\.max_seconds: .* finite .* leave it out"):
        create(max_seconds=math.inf)
