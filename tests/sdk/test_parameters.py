import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest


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
