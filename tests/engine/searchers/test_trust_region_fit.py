import numpy as np
import pytest

from tests.engine.models.support import in_ball, random_quadratic
from trisect_server.engine.searchers.trust_region.fit import Models, Prior
from trisect_server.engine.searchers.trust_region.settings import TrustRegionSettings


def both_models(points, differences):
    dimensions = points.shape[1]
    no_prior = Prior(np.zeros((dimensions, dimensions)), np.eye(dimensions))
    models = Models(TrustRegionSettings(), points, differences, no_prior)
    assert models.has_higher_order
    return models.fitted(higher_order=False), models.fitted(higher_order=True)


def test_both_models_recover_a_quadratic():
    random = np.random.default_rng(0)
    truth, points = random_quadratic(random, 4, convex=True), in_ball(random, 40, 4)
    for model in both_models(points, np.array([truth.at(z) for z in points])):
        assert model.gradient == pytest.approx(truth.gradient, abs=0.02)
        assert model.hessian == pytest.approx(truth.hessian, abs=0.05)


def test_points_on_one_line_give_no_slope_across_it():
    points = np.array([[1.0, 0], [-1, 0], [1, 0], [0.5, 0]])
    for model in both_models(points, points[:, 0] ** 2 + points[:, 0]):
        assert model.gradient == pytest.approx([1, 0], abs=0.01)
