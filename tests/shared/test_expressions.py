import math

import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from trisect._shared.expression_parser import (
    ExpressionError,
    parse_constraint,
    parse_formula,
    quoted,
)
from trisect_server.engine.constraints.calculus import gradient, is_linear
from trisect_server.engine.constraints.intervals import value_range

FUNCTIONS = {"abs": abs, "min": min, "max": max, "sqrt": math.sqrt, "log": math.log}


def compounds(inner):
    return st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner),
        st.builds("{}({})".format, st.sampled_from(["", "-", "abs", "sqrt", "log", "exp"]), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
        st.builds("-{}".format, inner),
    )


formulas = st.recursive(st.sampled_from(["x", "y", "2.", ".5", "3e0"]), compounds, max_leaves=8)
numbers = st.floats(-4, 4).map(lambda number: round(number, 3))
points = st.fixed_dictionaries({"x": numbers, "y": numbers})


@given(formulas, points)
def test_a_formula_means_what_it_means_in_python(text, point):
    value = parse_formula(text).evaluate(point)
    try:
        expected = eval(text, {"exp": math.exp, **FUNCTIONS}, point)
    except (ArithmeticError, ValueError, TypeError):
        expected = math.nan
    # Python goes on through a complex number or infinity, where a formula has no value.
    if math.isnan(value):
        assert "**" in text or "exp" in text or math.isnan(expected)
    else:
        assert value == expected


@given(st.text() | st.text("xy1.e+-*/()<=>`, ^≤"))
def test_any_text_is_read_or_refused_with_its_place(text):
    try:
        assert 1 <= len(parse_constraint(text)) <= 2
    except ExpressionError as error:
        column = int(str(error).removeprefix("At column ").replace(",", ":").split(":")[0])
        assert 1 <= column <= len(text) + 1


@given(st.text(min_size=1))
def test_any_name_can_be_spelled(name):
    assert parse_formula(f"2 * {quoted(name)}").evaluate({name: 3}) == 6


@given(formulas, points, points, st.floats(0, 1))
def test_a_range_holds_every_value_in_its_box(text, corner, opposite, share):
    ranges = {name: tuple(sorted((corner[name], opposite[name]))) for name in "xy"}
    inside = {name: min(low + share * (high - low), high) for name, (low, high) in ranges.items()}
    expression = parse_formula(text)
    value = expression.evaluate(inside)
    assume(not math.isnan(value))
    least, most = value_range(expression, ranges)
    assert least <= value <= most


@settings(suppress_health_check=[HealthCheck.filter_too_much, HealthCheck.too_slow])
@given(formulas, points)
def test_a_gradient_matches_differences(text, point):
    expression, step = parse_formula(text), 1e-6
    below, at, above = (
        expression.evaluate(point | {"x": point["x"] + d}) for d in (-step, 0, step)
    )
    # Away from kinks and poles, the differences on both sides agree.
    assume(abs(at) < 1e3 and abs(above - 2 * at + below) < 1e-10 and point["x"])
    slopes = gradient(expression, point)
    assume(slopes is not None and "x" in slopes and point["x"] not in (point["y"], 2, 0.5, 3))
    assert slopes["x"] == pytest.approx((above - below) / (2 * step), rel=1e-3, abs=1e-4)


@given(formulas, points, points)
def test_what_is_called_linear_is_linear(text, first, second):
    expression = parse_formula(text)
    middle = {name: (first[name] + second[name]) / 2 for name in "xy"}
    ends = [expression.evaluate(point) for point in (first, second)]
    if is_linear(expression, "xy") and all(abs(end) < 1e6 for end in ends):
        assert expression.evaluate(middle) == pytest.approx(sum(ends) / 2, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x ^ 2 <= 1", "column 3.*Write a power as"),
        ("stress = 250", "column 8.*Write <="),
        ("stress <= 250 MPa", "column 15.*leave out units"),
        ("stress <= 2,5", "column 12.*decimals with a point"),
        ("1 <= x >= 0", "column 8.*band"),
        ("(x <= 1", "column 4"),
        ("x <= 1e999", "column 6"),
        ("sin(x) <= 1", "column 1.*no function"),
        ("stress", "column 7.*comparison"),
        ("(" * 4000 + "x" + ")" * 4000 + " <= 1", "nested"),
        ("-" * 9000 + "x <= 1", "nested"),
        ("x" + " ** x" * 1900 + " <= 1", "nested"),
    ],
)
def test_a_slip_is_pointed_at(text, words):
    with pytest.raises(ExpressionError, match=words):
        parse_constraint(text)


def test_a_constraint_may_be_written_as_a_word_processor_would():
    assert parse_constraint("−1 ≤ 2 × x ≤ 1e−3") == parse_constraint("-1 <= 2 * x <= 1e-3")
