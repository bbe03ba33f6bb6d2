import numpy as np
import pytest

from tests.engine.models.support import in_ball, random_quadratic
from trisect_server.engine.models.quadratic import (
    Quadratic,
    minimize_in_ball,
    minimize_in_box,
    sphering,
)


@pytest.mark.parametrize("seed", range(10))
def test_no_point_of_the_ball_is_below_the_step(seed):
    random = np.random.default_rng(seed)
    model = random_quadratic(random, 3, convex=seed % 2)
    step = minimize_in_ball(model, 1.0)
    assert np.linalg.norm(step) <= 1 + 1e-12
    assert model.at(step) <= min(map(model.at, in_ball(random, 500, 3))) + 1e-3


def test_a_saddle_without_a_slope_is_left_along_its_falling_direction():
    step = minimize_in_ball(Quadratic(np.zeros(2), np.diag([1.0, -1.0])), 2.0)
    assert np.abs(step) == pytest.approx([0, 2])


def test_a_step_that_meets_a_face_goes_on_along_the_valley():
    """Clipping the least step, (−0.1, −0.1), would leave the valley y = x."""
    hessian = np.array([[101.0, -100.0], [-100.0, 100.0]])
    model = Quadratic(hessian @ [0.1, 0.1], hessian)
    step = minimize_in_box(model, np.array([0.02, 0.5]), np.eye(2), {})
    assert step == pytest.approx([-0.02, -0.02])


def test_sphering_keeps_the_volume_and_at_full_rate_makes_a_sphere():
    hessian = np.array([[5.0, 2.0], [2.0, 1.0]])
    change = sphering(hessian, rate=1.0)
    assert np.linalg.det(change) == pytest.approx(1)
    assert change.T @ hessian @ change == pytest.approx(np.eye(2))


def test_a_step_leaves_a_face_that_it_met_on_the_way():
    model = Quadratic(np.array([-0.3, 0.5]), np.array([[1.0, -0.9], [-0.9, 1.0]]))
    step = minimize_in_box(model, np.array([0.0, 0.1]), np.eye(2), {})
    assert step == pytest.approx([0.21, -0.1])
