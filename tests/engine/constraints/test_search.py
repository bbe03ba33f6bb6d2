"""`hybrid` on problems whose optimum is known by calculus. Budgets have room to spare."""

import math
import random

import pytest

from tests.engine.constraints.support import BEAM, BEAM_LIMITS, LEAST_BEAM_COST, Study, beam
from tests.engine.support import Replicas, add_result, points
from trisect_server.engine.problem import Parameter, When

pytestmark = pytest.mark.filterwarnings("error")


def box(count, low, high):
    return {f"x{index}": (low, high) for index in range(count)}


def truss(**areas):
    """The least Σ a with Σ n² / a ≤ 1 is (Σ n)², where each a is n·Σ n."""
    return {
        "cost": sum(areas.values()),
        "deflection": sum(n**2 / area for n, area in enumerate(areas.values(), 1)),
    }


def test_a_beam_takes_few_trials():
    assert Study(BEAM, BEAM_LIMITS, beam).reaches(LEAST_BEAM_COST, 20)


@pytest.mark.parametrize("units", [1e-12, 1e12])
def test_the_units_of_an_output_do_not_matter(units):
    def simulate(width, height):
        return {"cost": width * height / units, "stress": beam(width, height)["stress"] * units}

    study = Study(BEAM, [f"stress <= {250 * units}", BEAM_LIMITS[1]], simulate)
    assert study.reaches(LEAST_BEAM_COST / units, 20)


@pytest.mark.parametrize("log", [False, True])
def test_an_optimum_on_a_curved_limit_with_parameters_that_span_decades(log):
    parameters = {f"a{index}": Parameter(0.01, 1000.0, log=log) for index in range(5)}
    assert Study(parameters, ["deflection <= 1"], truss).reaches(15**2, 100)


def test_steps_to_exactly_linear_limits_are_feasible_despite_rounding():
    def simulate(**x):
        return {
            "cost": -sum(n * v for n, v in enumerate(x.values(), 1)),
            "use": sum(x.values()) / 3,
        }

    study = Study(box(4, 0.1, 7.0), ["use <= 2.9"], simulate)
    assert study.reaches(-(0.1 + 0.2 + 3 * 1.5 + 4 * 7), 10)


def test_an_optimum_inside_the_limits():
    def simulate(**x):
        return {"cost": sum((v - 0.3) ** 2 for v in x.values()), "total": sum(x.values())}

    assert Study(box(4, 0.0, 1.0), ["total <= 3"], simulate).reaches(0, 40, within=1e-8)


def test_it_descends_from_a_start_at_once():
    study = Study(box(5, 1.0, 1000.0), ["deflection <= 1"], truss)
    study.start_at(20.0, 40.0, 60.0, 80.0, 100.0)
    study.run(12)
    assert study.cost < 250  # from 300, toward 225


def test_a_feasible_region_of_a_billionth_of_the_box_is_found():
    def simulate(**x):
        return {"cost": sum(x.values()), "miss": math.dist(x.values(), [0.2, 0.9, 0.4, 0.7])}

    assert Study(box(4, 0.0, 1.0), ["miss <= 0.004"], simulate).reaches(2.2 - 0.008, 120)


def test_a_narrow_band_is_followed():
    def simulate(x0, x1):
        return {"cost": x0 + 4 * x1, "area": x0 * x1}

    assert Study(box(2, 0.1, 10.0), ["0.9999 <= area <= 1.0001"], simulate).reaches(4, 50)


def test_a_narrow_valley_across_the_axes_is_followed_along_a_limit():
    def simulate(x0, x1, x2, x3):
        across = 1e4 * (x0 - x1) ** 2 + 1e2 * (x1 + x2 - 2 * x3) ** 2 + (x0 - x2) ** 4
        total = x0 + x1 + x2 + x3
        return {"cost": math.log1p(across) + total, "total": total}

    assert Study(box(4, -2.0, 3.0), ["total >= 1"], simulate).reaches(1, 250)


def test_a_ripple_does_not_hide_the_trend():
    def simulate(**x):
        ripple = sum(1 - math.cos(2 * math.pi * v) for v in x.values())
        outputs = {f"y{i}": v + 0.2 * sum(x.values()) for i, v in enumerate(x.values())}
        return {"cost": sum((v - 6) ** 2 for v in x.values()) + 10 * ripple, **outputs}

    limits = [f"y{i} <= {3 * 1.6}" for i in range(3)]
    assert Study(box(3, -5.0, 5.0), limits, simulate).reaches(27, 200, within=1e-2)


def test_the_better_of_two_feasible_islands_is_found():
    def simulate(x0, x1):
        gaps = math.dist((x0, x1), (0.55, 0.55)), math.dist((x0, x1), (0.15, 0.2))
        return {"cost": x0 + x1, "gap": min(gaps)}

    least = 0.35 - 0.05 * math.sqrt(2)
    assert Study(box(2, 0.0, 1.0), ["gap <= 0.05"], simulate).reaches(least, 200)


def test_integers_and_choices():
    strengths, prices = [250, 400, 900, 300], [1.0, 1.2, 3.0, 1.5]

    def simulate(metal, bolts, diameter, spacing):
        area = bolts * diameter**2
        cost = prices[metal] * area + 3 * bolts + (spacing - 2) ** 2
        return {"cost": cost, "load": 2e5 / area / strengths[metal]}

    parameters = {
        "metal": Parameter(0, 3, "choice"),
        "bolts": Parameter(1, 30, "integer"),
        "diameter": (2.0, 9.0),
        "spacing": (0.0, 5.0),
    }
    # The second metal needs an area of 500, and so 7 bolts.
    assert Study(parameters, ["load <= 1"], simulate).reaches(600 + 21, 150)


def test_only_integers():
    parameters = {name: Parameter(1, 60, "integer") for name in ("a", "b", "c")}
    assert Study(parameters, ["deflection <= 1"], truss).reaches(36, 80, within=0)


@pytest.mark.parametrize(("bad", "limit"), [(1, "flag <= 0"), (0, "flag >= 1"), (7, "flag < 1")])
def test_a_constraint_that_only_passes_or_fails(bad, limit):
    def simulate(x0, x1, x2):
        flag = bad if x0 + x1 < 1.3 else int(not bad)
        return {"cost": x0**2 + x1**2 + (x2 - 0.3) ** 2, "flag": flag}

    assert Study(box(3, 0.0, 1.0), [limit], simulate).reaches(0.845, 150, within=2e-2)


def test_a_flag_beside_a_measured_limit():
    def simulate(width, height):
        return beam(width, height) | {"buckles": int(height > 6 * width)}

    study = Study(BEAM, ["stress <= 250", "buckles <= 0"], simulate)
    assert study.reaches(LEAST_BEAM_COST, 80, within=1e-2)


def test_trials_that_fail_at_random_or_in_a_region_around_the_centre():
    def simulate(width, height):
        fails = random.Random(f"{width} {height}").random() < 0.2 or 25 < width < 45
        return None if fails else beam(width, height)

    assert Study(BEAM, BEAM_LIMITS, simulate).reaches(LEAST_BEAM_COST, 60)


def test_a_mixture():
    def simulate(**shares):
        hardness = sum(n * math.sqrt(share + 0.01) for n, share in enumerate(shares.values()))
        return {"cost": -hardness, "last": shares["x4"]}

    study = Study(box(5, 0.0, 1.0), ["x0 + x1 + x2 + x3 + x4 == 1", "last <= 0.24"], simulate)
    # x0 is 0, x4 is at its limit, and the others share the rest in proportion to n².
    assert study.reaches(-(4 * 0.5 + math.sqrt(14 * 0.79)), 70)
    assert all(abs(sum(trial.point) - 1) <= 1e-9 for trial in study.trials)


def test_more_parameters_than_one_model_takes():
    def simulate(**x):
        return {"cost": sum((v - 1) ** 2 for v in x.values()), "total": sum(x.values())}

    assert Study(box(48, -1.0, 1.0), ["total <= 24"], simulate).reaches(12, 500, within=0.1)


def test_imports_give_a_head_start():
    study, generator = Study(box(5, 1.0, 200.0), ["deflection <= 1"], truss), random.Random(0)
    for _ in range(40):
        point = tuple(generator.uniform(1, 200) for _ in range(5))
        add_result(study.engine, point, study.result_at(point))
    assert study.reaches(15**2, 15, within=1e-2)


def test_a_trial_that_never_comes_back_does_not_stop_the_search():
    study = Study(BEAM, BEAM_LIMITS, beam)
    study.run(3)
    study.engine.propose()
    assert study.reaches(LEAST_BEAM_COST, 40)


def test_eight_workers_finish_sooner():
    def time_with(workers):
        study = Study(box(12, 1.0, 2000.0), ["deflection <= 1"], truss)
        return study.run(600, workers, target=78**2 * (1 + 1e-4))

    assert time_with(8) < time_with(1) / 2


def test_while_nothing_is_feasible_the_closest_improves():
    def simulate(x0, x1):
        return {"cost": x0, "stress": 300 + (x0 - 0.8) ** 2 + (x1 - 0.1) ** 2}

    study = Study(box(2, 0.0, 1.0), ["stress <= 250"], simulate)
    study.run(40)
    assert study.engine.best is None
    assert study.engine.closest.point == pytest.approx((0.8, 0.1), abs=1e-2)


@pytest.mark.parametrize("workers", [1, 4])
def test_replicas_and_restarts_propose_the_same_points(workers):
    alone, shared = Study(BEAM, BEAM_LIMITS, beam), Study(BEAM, BEAM_LIMITS, beam, engine=Replicas)
    for study in (alone, shared):
        study.run(70, workers)
    assert points(alone.trials) == points(shared.trials)


@pytest.mark.parametrize("algorithm", ["soo", "logo"])
def test_the_tree_alone_ranks_by_feasibility(algorithm):
    def simulate(x0, x1):
        return {"cost": -x0 - x1, "miss": math.dist((x0, x1), (0.21, 0.37))}

    study = Study(box(2, 0.0, 1.0), ["miss <= 0.001"], simulate, algorithm)
    assert study.reaches(-0.58 - 0.001 * math.sqrt(2), 800, within=2e-3)


def test_the_steps_go_on_while_parameters_are_absent():
    def simulate(kind, **sizes):
        x = [sizes[f"x{i}"] for i in range(5)]
        return {"cost": 9 * kind + sum((v - 0.1 * i) ** 2 for i, v in enumerate(x)), "sum": sum(x)}

    absent = Parameter(0.0, 1.0, when=When([(0, frozenset([1]))]))
    parameters = {"kind": Parameter(0, 1, "choice")} | {f"x{i}": (0.0, 1.0) for i in range(5)}
    study = Study(parameters | dict.fromkeys("abc", absent), ["sum >= 2"], simulate)
    study.run(40)
    assert study.cost == pytest.approx(5 * 0.2**2, rel=1e-3)
