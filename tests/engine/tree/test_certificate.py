import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.support.cones import Cones
from benchmarks.support.drive import as_result, drive
from tests.engine.support import ALGORITHMS, UNIT, add_result, failing, problem_of, run, simulator
from trisect._shared.rollout import RolloutRule
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Algorithm, Parameter, Problem, Smoothness
from trisect_server.engine.records import Result

PARAMETERS = [
    Parameter(-5.0, 10.0),
    Parameter(1e-4, 10.0, log=True),
    Parameter(-2, 9, "integer"),
    Parameter(0, 1, "integer"),
    Parameter(1, 300, "integer", log=True),
]
LIPSCHITZ = Smoothness(1.0)


def in_unit_cube(parameters, point):
    return [
        math.log(x / p.low) / math.log(p.high / p.low) if p.log else (x - p.low) / (p.high - p.low)
        for p, x in zip(parameters, point, strict=True)
    ]


def random_point(parameters, generator):
    def draw(p):
        inside = (generator.uniform if p.kind == "real" else generator.randint)(p.low, p.high)
        return generator.choice([p.low, p.high, inside, inside])

    return tuple(map(draw, parameters))


def steered(parameters, smoothness=LIPSCHITZ, algorithm="logo", close_gap=True, **options):
    engine = Engine(problem_of(parameters, algorithm, **options))
    engine.steer(smoothness, close_gap)
    return engine


def closes(engine, objective, budget, workers=1):
    gaps = (engine.gap() for _ in drive(engine, objective, budget, workers))
    return any(gap is not None and gap <= 1e-3 for gap in gaps)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=25)
@given(
    parameters=st.lists(st.sampled_from(PARAMETERS), min_size=1, max_size=3),
    smoothness=st.builds(
        Smoothness, st.floats(0.1, 30), st.sampled_from([0.5, 1, 2]), st.sampled_from([1, 2, 7])
    ),
    maximize=st.booleans(),
    close_gap=st.booleans(),
    failures=st.sampled_from([0, 0.3]),
    workers=st.sampled_from([1, 6]),
    seed=st.integers(0, 10**6),
)
def test_the_gap_is_never_below_the_true_error(
    algorithm, parameters, smoothness, maximize, close_gap, failures, workers, seed
):
    generator = random.Random(seed)
    cones = Cones(len(parameters), seed, smoothness)
    cones.tops[0] = in_unit_cube(parameters, random_point(parameters, generator))
    sign = 1 if maximize else -1
    problem = problem_of(parameters, algorithm, maximize)
    engine = Engine(problem)
    engine.steer(smoothness, close_gap)
    objective = failing(lambda x: sign * cones(in_unit_cube(parameters, x)), failures)
    objective = simulator(engine, problem, objective)
    for _ in drive(engine, objective, 70, workers):
        if generator.random() < 0.03:
            point = random_point(parameters, generator)
            add_result(engine, point, as_result(objective(point)))
        bound = engine.bound()
        assert bound.status != "contradicted"
        assert bound.gap == engine.gap()
        if bound.status == "certified":
            assert bound.gap >= abs(engine.best.result.value) - 1e-12
    assert failures or bound.status == "certified"


@pytest.mark.parametrize("workers", [1, 8])
@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_steering_closes_the_gap(algorithm, dimensions, workers):
    # A truncated rollout only shows that its point is `margin` below the best.
    problem = problem_of([UNIT] * dimensions, algorithm, margin=0.3)
    engine = Engine(problem)
    engine.steer(LIPSCHITZ, True)
    assert closes(
        engine, simulator(engine, problem, Cones(dimensions, 1, LIPSCHITZ)), 1000, workers
    )


def test_smoothness_alone_does_not_change_the_search():
    cones = Cones(2, 0, LIPSCHITZ)
    plain = run(Engine(problem_of([UNIT] * 2)), cones, 100)
    assert run(steered([UNIT] * 2, close_gap=False), cones, 100) == plain


def test_the_first_gap_is_b_times_the_distance_to_a_corner():
    engine = steered([UNIT, Parameter(5.0, 5.0), Parameter(-9.0, 9.0)], Smoothness(3, 2, 1))
    assert engine.bound().status == "unbounded"
    run(engine, lambda x: 7.0, 1)
    assert engine.gap() == pytest.approx(3 * (0.5 + 0.5) ** 2)


@pytest.mark.parametrize(("p", "distance"), [(1e6, 0.5), (math.inf, 0.5), (2, 0.5**0.5)])
def test_a_large_p_does_not_round_the_distance_away(p, distance):
    engine = steered([UNIT] * 2, Smoothness(1, 1, p))
    run(engine, lambda x: 0.0, 1)
    assert engine.gap() == pytest.approx(distance, rel=1e-5)


@pytest.mark.parametrize("smoothness", [Smoothness(1e308, 1, 1), Smoothness(1, 1e6, 1)])
def test_a_limit_beyond_the_doubles_certifies_nothing(smoothness):
    engine = steered([UNIT] * 8, smoothness, w=(2,))
    run(engine, lambda x: 1e308, 5)
    assert engine.bound()[:2] == ("unbounded", None)
    assert engine.bound().a_priori is None


def test_a_truncated_centre_counts_with_its_tail():
    rule = RolloutRule(True, step_bound=1.0, margin=0.0, horizon=10)
    engine = Engine(Problem(True, (UNIT,), Algorithm("logo-op"), rule))
    engine.steer(Smoothness(100), False)
    add_result(engine, (0.1,), Result("completed", 9.0))
    engine.tell(engine.propose().trials[0].id, Result("truncated", 2.0, steps=6))
    assert engine.gap() == pytest.approx((2 + 4 + 100 * 0.5) - 9)


def test_an_awaited_or_failed_root_says_nothing():
    engine = steered([UNIT])
    add_result(engine, (0.1,), Result("completed", 0.0))
    (root,) = engine.propose().trials
    assert engine.bound()[:2] == ("unbounded", None)
    engine.tell(root.id, Result("failed"))
    assert engine.bound()[:2] == ("unbounded", None)


@pytest.mark.parametrize("seed", range(4))
def test_scattered_failures_do_not_keep_the_gap_open(seed):
    cones = failing(Cones(2, seed, LIPSCHITZ), 0.1, seed)
    assert closes(steered([UNIT] * 2), lambda x: math.nan if x == (0.5, 0.5) else cones(x), 1000)


def test_a_failed_region_keeps_the_gap_open_and_is_not_fed():
    engine = steered([UNIT] * 2)
    trials = run(engine, lambda x: math.nan if x[0] > 2 / 3 else -math.dist(x, (0.5, 0.3)), 600)
    assert engine.gap() > 0.01
    assert sum(trial.result.outcome == "failed" for trial in trials[300:]) < 45


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_grid_that_was_fully_seen_has_no_gap(algorithm):
    engine = steered([Parameter(1, 5, "integer")] * 2, Smoothness(100), algorithm)
    run(engine, sum, 100)
    assert engine.gap() == 0


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_constant_that_is_too_small_is_contradicted(algorithm):
    engine = steered([UNIT] * 2, Smoothness(0.1), algorithm)
    trials = {trial.id: trial for trial in run(engine, Cones(2, 3, Smoothness(5)), 60)}
    bound = engine.bound()
    assert (bound.status, bound.gap, bound.a_priori) == ("contradicted", None, None)
    assert engine.gap() is None
    best, *others = (trials[trial_id] for trial_id in bound.witnesses)
    assert best == engine.best
    for place in [(0, 0), (0.5, 0.5), (1, 0.3), best.point]:
        limits = [t.result.value + 0.1 * math.dist(t.point, place) for t in others]
        assert min(limits) < best.result.value

    engine.steer(Smoothness(5), True)
    assert engine.bound().status == "certified"


def test_a_best_at_the_centre_or_from_an_import_can_contradict():
    engine = steered([UNIT], Smoothness(0.01))
    run(engine, lambda x: -abs(x[0] - 0.5), 3)
    assert engine.bound().status == "contradicted"

    engine = steered([UNIT])
    run(engine, lambda x: 0.0, 1)
    imported = add_result(engine, (0.9,), Result("completed", 2.0))
    assert engine.bound().witnesses == (imported.id, 1)


@pytest.mark.parametrize("offset", [0, 1e9])
def test_rounding_does_not_contradict_an_exact_constant(offset):
    engine = steered([Parameter(1000.0, 1001.0)], Smoothness(0.3))
    run(engine, lambda x: offset + 0.3 * (x[0] - 1001), 400)
    assert engine.gap() == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("depth_limit", "w_prime"), [("w-sqrt", 3), ("sqrt", 1)])
def test_theorem_2_is_given_as_printed(depth_limit, w_prime):
    b, alpha, p, d, w, n = 2.0, 0.5, 3.0, 2, 3, 50
    smoothness = Smoothness(b, alpha, p)
    engine = steered([UNIT] * d, smoothness, close_gap=False, w=(w,), depth_limit=depth_limit)
    run(engine, Cones(d, 0, smoothness), 2 * n + 1)
    gamma, c = 3**-alpha, b * 3**alpha * d ** (alpha / p)
    packing = (3 ** (-2 * alpha) * d ** (-alpha / p)) ** -d
    first = n**0.5 * w / (w_prime * packing) * (1 / gamma - 1) / (gamma**-w - 1) - 2
    expected = c * math.exp(-min(first, w_prime * n**0.5 - w) * w / d * math.log(1 / gamma))
    bound = engine.bound()
    assert (bound.a_priori, bound.a_priori_reason) == (pytest.approx(expected), None)
    assert bound.divisions == n


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"algorithm": "hybrid"}, "soo and logo"),
        ({"w": (1, 2)}, "fixed w"),
        ({"second": Parameter(0, 9, "integer")}, "real parameters"),
        ({"workers": 4}, "one worker"),
        ({"close_gap": True}, "steered"),
        ({"objective": failing(sum, 0.5)}, "failed"),
        ({"objective": lambda x: x[0]}, "idle"),
    ],
)
def test_theorem_2_says_why_it_does_not_apply(change, reason):
    def bound(second=UNIT, objective=sum, workers=1, close_gap=False, w=(2,), algorithm="logo"):
        engine = steered([UNIT, second], Smoothness(50), algorithm, close_gap, w=w)
        run(engine, objective, 20, workers)
        return engine.bound()

    assert bound().a_priori > 0
    assert bound(**change).a_priori is None
    assert reason in bound(**change).a_priori_reason
