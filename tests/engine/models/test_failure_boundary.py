import numpy as np

from tests.engine.models.support import in_ball
from trisect_server.engine.models.failure_boundary import failure_boundary


def test_a_plane_separates_failures_from_values_unless_they_are_scattered():
    points = in_ball(np.random.default_rng(1), 24, 2)
    has_failed = points @ [0.6, 0.8] > 0.3
    normal, offset = failure_boundary(points, has_failed)
    assert ((points @ normal > offset) == has_failed).all()
    assert failure_boundary(points, np.arange(24) % 2 == 1) is None
