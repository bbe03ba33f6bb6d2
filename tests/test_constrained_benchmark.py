import itertools

import numpy as np
import pytest
from scipy import optimize

from benchmarks.constrained.support.cube import Cube
from benchmarks.constrained.support.designs import DESIGNS
from benchmarks.constrained.support.problem import from_formulas
from benchmarks.constrained.support.tally import Finished, Tally

AT_LEAST_ONE = from_formulas("x", [(0, 10)], 1, lambda x: (x[0], [1 - x[0]]))


def test_only_feasible_points_reach_targets_and_a_repeat_is_free():
    tally = Tally(AT_LEAST_ONE, targets=np.array([6, 4, 3, 1]), budget=3)
    for x in (5, 5, 0.5, 2, 5):
        tally([x])
    assert tally.reached_at == [1, 3, 3]
    with pytest.raises(Finished):
        tally([1])


def test_a_point_outside_the_box_is_refused():
    with pytest.raises(ValueError, match="outside the box"):
        Tally(AT_LEAST_ONE, targets=np.array([1]), budget=3)([11])


def local_optimum(cube, start):
    scaled = cube.scaled_by_slope(start, 1e-8)
    found = optimize.minimize(
        lambda point: scaled(point)[0],
        start,
        method="SLSQP",
        bounds=optimize.Bounds(0, 1),
        constraints={"type": "ineq", "fun": lambda point: -scaled(point)[1:]},
        options={"ftol": 1e-14},
    )
    return cube.outputs(found.x)[0] if scaled(found.x)[1:].max() < 1e-10 else np.inf


@pytest.mark.parametrize("name", DESIGNS)
def test_slsqp_finds_the_best_known_value_of_a_design(name):
    cube = Cube(DESIGNS[name])
    best = min(local_optimum(cube, start) for start in itertools.islice(cube.starts(), 10))
    assert best == pytest.approx(DESIGNS[name].best_known, rel=1e-7)
