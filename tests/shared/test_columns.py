import pytest

from trisect._shared.columns import ColumnError, Targets, parse_renames
from trisect._shared.needs import Needs

NAMES = ["x", "a=b", "b"]


@pytest.mark.parametrize(
    ("option", "renames"),
    [
        ("x (mm)=x", {"x (mm)": "x"}),
        ("x (mm) = x", {"x (mm)": "x"}),
        ("f(t=0)=value", {"f(t=0)": "value"}),
        ("first=a=b", {"first": "a=b"}),
        ("params_seed=", {"params_seed": ""}),
    ],
)
def test_an_option_is_split_before_a_known_name(option, renames):
    assert parse_renames([option], NAMES) == renames


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["x"], "not HEADING=NAME"),
        (["x=x (mm)"], r"cannot be named 'x \(mm\)'"),
        (["p=x", "q=x"], "Two columns"),
        (["p=mass", "q=value"], "Two columns"),
        (["p=x", "p=b"], "two names"),
    ],
)
def test_a_wrong_option_is_explained(options, message):
    with pytest.raises(ColumnError, match=message):
        Targets(Needs("mass", ("mass",), NAMES)).of_renames(parse_renames(options, NAMES))
