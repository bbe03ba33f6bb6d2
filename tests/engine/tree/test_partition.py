import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.engine.support import ALGORITHMS, UNIT, problem_of, recorded, run, waves
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Parameter
from trisect_server.engine.records import Cell, Result, Trial

PARAMETERS = [
    Parameter(-5.0, 10.0),
    Parameter(1e-3, 10.0, log=True),
    Parameter(-3, 7, "integer"),
    Parameter(1, 500, "integer", log=True),
    Parameter(0, 1, "choice"),
    Parameter(0, 3, "choice"),
    Parameter(2.5, 2.5),
]


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from(PARAMETERS), min_size=1, max_size=3),
    st.sampled_from(ALGORITHMS),
    st.integers(1, 4),
    st.integers(0, 1000),
)
def test_leaves_tile_the_box_and_hold_their_points(parameters, algorithm, workers, seed):
    session = recorded(problem_of(parameters, algorithm))
    run(session, waves(len(parameters), seed), 40, workers)

    def extent(low, high):
        """Each free side as a half-open interval."""
        sides = zip(parameters, low, high, strict=True)
        return [(a, b + (p.kind != "real")) for p, a, b in sides if p.low < p.high]

    boxes = [extent(*session.cell_bounds(leaf.id)) for leaf in session.leaves()]
    whole = extent([p.low for p in parameters], [p.high for p in parameters])
    volume = sum(math.prod(b - a for a, b in box) for box in boxes)
    assert volume == pytest.approx(math.prod(b - a for a, b in whole))
    for one, other in itertools.combinations(boxes, 2):
        assert any(b <= c or d <= a for (a, b), (c, d) in zip(one, other, strict=True))

    for cell in session.cells:
        low, high = session.cell_bounds(cell.id)
        point = session.trials[cell.trial].point
        assert all(a <= x <= b for a, x, b in zip(low, point, high, strict=True))
        if cell.parent:
            parent = session.cells[cell.parent - 1]
            assert (cell.trial == parent.trial) == (cell.position == 1)
            assert cell.depth == parent.depth + 1


def test_a_tree_deeper_than_pythons_stack_is_restored():
    depth, dimensions = 1500, 50
    cells = [Cell(1, None, 0, None, None, 1)]
    trials = [Trial(1, (0.5,) * dimensions, "tree")]
    for level in range(depth):
        parent, axis = max(len(cells) - 2, 1), level % dimensions
        cells.append(Cell(len(cells) + 1, parent, level + 1, axis, 1, 1))
        for position in (0, 2):
            point = [0.5] * dimensions
            point[axis] += (position - 1) / 3 ** (level // dimensions + 1)
            trials.append(Trial(len(trials) + 1, tuple(point), "tree"))
            cells.append(Cell(len(cells) + 1, parent, level + 1, axis, position, len(trials)))

    engine = Engine(problem_of([UNIT] * dimensions))
    engine.restore(cells, trials, None)
    engine.tell(1, Result("completed", 1.0))
    low, high = engine.cell_bounds(len(cells) - 2)
    assert high[0] - low[0] == pytest.approx(3.0**-30, rel=0.05)
    assert engine.propose().trials
