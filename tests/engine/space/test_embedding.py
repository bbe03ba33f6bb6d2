import collections
import math

import pytest

from benchmarks.paper.embedding import evaluations_needed
from tests.engine.support import ALGORITHMS, UNIT, points, problem_of, recorded, run
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Embedding, Parameter
from trisect_server.engine.space.embedding import draw_embedding

KINDS = ["sparse", "gaussian"]


@pytest.mark.parametrize("kind", KINDS)
def test_the_seed_decides_the_matrix(kind):
    assert draw_embedding(kind, 3, 1, 50) == draw_embedding(kind, 3, 1, 50)
    assert draw_embedding(kind, 3, 1, 50) != draw_embedding(kind, 3, 2, 50)


def test_sparse_deals_each_parameter_one_axis_and_a_sign():
    matrix = draw_embedding("sparse", 4, 0, 100).matrix
    assert {tuple(sorted(row)) for row in matrix} == {(-1, 0, 0, 0), (0, 0, 0, 1)}
    shares = collections.Counter(tuple(map(abs, row)) for row in matrix)
    assert list(shares.values()) == [25] * 4


def test_gaussian_maps_as_rembo_does():
    embedding = Embedding("gaussian", 2, ((0.3, 9.0), (-4.0, 1.0)))
    parameters = [Parameter(-1.0, 1.0), Parameter(7.0, 7.0), Parameter(0.0, 10.0)]
    trials = run(Engine(problem_of(parameters, embedding=embedding)), sum, 2)
    assert trials[1].coordinates == (1 / 6, 1 / 2)
    assert trials[1].point == pytest.approx((0.3 * -2 / 3 * math.sqrt(2), 7, 10))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("kind", KINDS)
def test_points_are_distinct_and_inside_the_box(kind, algorithm):
    parameters = [
        Parameter(0.1, 0.3),
        Parameter(1e-3, 7.0, log=True),
        Parameter(-3, 3, "integer"),
        Parameter(0, 2, "choice"),
    ]
    engine = Engine(problem_of(parameters, algorithm, embedding=draw_embedding(kind, 2, 0, 4)))
    found = points(run(engine, sum, 200, workers=3))
    assert len(set(found)) == 200
    for parameter, values in zip(parameters, zip(*found, strict=True), strict=True):
        assert parameter.low <= min(values) < max(values) <= parameter.high
        assert set(map(type, values)) == {float if parameter.kind == "real" else int}


def test_cells_that_are_clipped_to_one_point_share_its_trial():
    session = recorded(problem_of([UNIT] * 2, embedding=Embedding("gaussian", 1, ((5.0,), (4.0,)))))
    run(session, sum, 30)
    (corner,) = (trial for trial in session.trials.values() if trial.point == (1, 1))
    assert sum(leaf.trial == corner.id for leaf in session.leaves()) > 1
    assert session.cell_bounds(1) == ((0,), (1,))


def test_a_best_corner_that_much_of_the_cube_is_clipped_to_does_not_end_the_search():
    engine = Engine(problem_of([UNIT] * 2, embedding=Embedding("gaussian", 1, ((9.0,), (8.0,)))))
    assert len(run(engine, sum, 600)) == 600


@pytest.mark.parametrize("algorithm", ["logo", "hybrid"])
def test_a_subspace_with_few_points_is_exhausted(algorithm):
    embedding = draw_embedding("sparse", 2, 0, 6)
    engine = Engine(problem_of([Parameter(1, 3, "integer")] * 6, algorithm, embedding=embedding))
    assert len(run(engine, sum, 100)) == 9
    assert engine.exhausted


@pytest.mark.parametrize(
    ("algorithm", "parameters", "seeds"),
    [
        ("logo", 40, 10),
        pytest.param("logo", 1000, 20, marks=pytest.mark.slow),
        pytest.param("hybrid", 1000, 20, marks=pytest.mark.slow),
    ],
)
def test_sparse_finds_sin_2_hidden_among_many_parameters(algorithm, parameters, seeds):
    counts = [evaluations_needed(algorithm, "sparse", 8, seed, parameters) for seed in range(seeds)]
    assert counts.count(None) <= 0.2 * seeds
