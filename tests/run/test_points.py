import pytest

from trisect._run.errors import WrongCommand
from trisect._run.points import read_points

PARAMETERS = [
    {"name": "x", "low": 0, "high": 9},
    {"name": "wall x", "low": 0, "high": 9},
    {"name": "foil", "type": "choice", "values": ["0012", "flat plate"]},
    {"name": "t", "type": "choice", "values": [0.5, 2]},
]


@pytest.mark.parametrize(
    ("given", "point"),
    [
        ("x=1.5,foil=0012", {"x": 1.5, "foil": "0012"}),
        (" X = 1.5D0 ; t = 0.50, ", {"x": 1.5, "t": 0.5}),
        ("foil=flat plate x=2 t=2", {"foil": "flat plate", "x": 2, "t": 2}),
        ("x=1, wall x=2", {"x": 1, "wall x": 2}),
        ({"x": "1.5", "t": 2}, {"x": 1.5, "t": 2}),
    ],
)
def test_a_point_is_read_as_people_type_it(given, point):
    assert read_points([given], PARAMETERS) == [point]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["x=1,5,t=2"], "Use a decimal point"),
        (["x=nan"], "not a number"),
        (["x=1k"], "not a number"),
        (["1,2"], "Write NAME=VALUE"),
        (["x="], "Write NAME=VALUE"),
        (["fiol=0012"], "Did you mean 'foil'"),
        (["x=1,x=2"], "twice"),
        (["x=1", "t=2"], "For one point, write x=1,t=2"),
        ([{"x": [1]}], "cannot be"),
    ],
)
def test_a_point_in_doubt_is_refused(given, message):
    with pytest.raises(WrongCommand, match=message):
        read_points(given, PARAMETERS)
