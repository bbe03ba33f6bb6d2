import numpy as np
import pytest

from trisect_server.engine.searchers.coordinate.line import count_minima, next_coordinates
from trisect_server.engine.searchers.coordinate.settings import CoordinateSettings


def test_a_line_goes_to_a_parabolas_vertex_and_counts_minima_at_its_ends():
    settings, at = CoordinateSettings(), np.array([0.0, 0.2, 0.7, 1.0])
    assert next(next_coordinates(settings, at, (at - 0.31) ** 2)) == pytest.approx(0.31)
    assert count_minima(settings, (at - 0.31) ** 2) == 1
    assert count_minima(settings, np.array([0.0, 2.0, 1.0, 3.0, 2.5])) == 3
