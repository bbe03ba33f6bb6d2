"""SciPy's notations for constraints mean what they do in SciPy."""

import math
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

import trisect

pytestmark = pytest.mark.filterwarnings("error::trisect.TrisectWarning")

SQUARE = [(-2, 2), (-2, 2)]


def distance(x):
    return (x[0] - 1) ** 2 + (x[1] - 1) ** 2


def process_id(x):
    return os.getpid()


@pytest.mark.parametrize(
    ("constraints", "optimum"),
    [
        (LinearConstraint([1, 1], ub=1), [0.5, 0.5]),
        (LinearConstraint(csr_array([[1, -1], [0, 2]]), [1, -np.inf], [1, 0]), [1, 0]),
        (Bounds(-1, [0.5, 0]), [0.5, 0]),
        (NonlinearConstraint(lambda x: x @ x, 0, 0.5), [0.5, 0.5]),
        (NonlinearConstraint(lambda x: x @ x, 0.5, 0.5), [0.5, 0.5]),
        (NonlinearConstraint(lambda x: x, -np.inf, 0.5), [0.5, 0.5]),
        (NonlinearConstraint(lambda x: [x[0], x[1]], -np.inf, [np.inf, 0]), [1, 0]),
        ({"type": "ineq", "fun": lambda x, most: most - x, "args": (0.5,)}, [0.5, 0.5]),
        (({"type": "EQ", "fun": lambda x: x[0] - 0.5}, "x1 <= 0"), [0.5, 0]),
    ],
)
def test_each_notation_finds_the_constrained_optimum(search, constraints, optimum):
    result = trisect.minimize(
        distance, SQUARE, constraints=constraints, max_evaluations=40, **search
    )
    assert (result.success, result.feasible) == (True, True)
    assert result.x == pytest.approx(optimum, abs=0.02)


def test_no_function_is_called_off_a_linear_equality_and_no_draft_is_left(search, client):
    sums, before = [], {info.name for info in client.sessions()}

    def first(x):
        sums.append(x.sum())
        return x[0]

    mixture = [LinearConstraint([1, 1, 1], 1, 1), NonlinearConstraint(first, 0.1, 1)]
    trisect.minimize(first, [(0, 1)] * 3, constraints=mixture, max_evaluations=5, **search)
    assert sums == pytest.approx([1] * 11)
    assert {info.name for info in client.sessions()} - before == {search["name"]}


@pytest.mark.parametrize(
    "nothing", [math.nan, [0, math.nan], np.ma.masked_array([0, 0], mask=[0, 1]), [], "raise"]
)
def test_a_constraint_without_a_value_fails_the_trial_even_at_the_first_point(search, nothing):
    def margins(x):
        if x[0] < 1:
            return [1, 1]
        return 1 / 0 if isinstance(nothing, str) else nothing

    options = {"x0": [[1, 1], [0, 0]], "catch": ZeroDivisionError, "max_evaluations": 2}
    constraint = {"type": "ineq", "fun": margins}
    result = trisect.minimize(distance, SQUARE, constraints=constraint, **options, **search)
    assert (result.value, result.outputs) == (2, {"constraints[0][0]": 1, "constraints[0][1]": 1})


@pytest.mark.parametrize(
    ("constraint", "error", "message"),
    [
        ({"type": "ineq", "fun": lambda x: x[0] > 1}, TypeError, "must be one real number"),
        ({"type": "ineq", "fun": lambda x: None}, TypeError, "`return` missing"),
        ({"fun": len}, ValueError, "'ineq' or 'eq'"),
        ({"type": "eq", "fun": 3}, ValueError, "must be a function"),
        (NonlinearConstraint(len, 2, 1), ValueError, "No number lies between"),
        (NonlinearConstraint(lambda x: x, 0, [1, 1, 1]), TypeError, "(?s)is 3.*had given 2.0"),
        (LinearConstraint([1, 1, 1], 0, 1), ValueError, "needs 2 finite numbers"),
    ],
)
def test_a_mistake_is_named(search, constraint, error, message):
    with pytest.raises(error, match=message):
        trisect.minimize(distance, SQUARE, constraints=constraint, catch=Exception, **search)


def test_keep_feasible_is_not_ignored_in_silence(search):
    constraint = NonlinearConstraint(sum, 0, 1, keep_feasible=True)
    with pytest.warns(trisect.TrisectWarning, match="keep_feasible") as warned:
        trisect.minimize(distance, SQUARE, constraints=constraint, max_evaluations=1, **search)
    assert warned[0].filename == __file__


def test_a_process_pool_calls_what_it_can_be_sent_and_lambdas_are_called_here(search):
    constraints = [
        NonlinearConstraint(process_id, 0, np.inf),
        {"type": "ineq", "fun": lambda x: [os.getpid(), -x[0]]},
    ]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = trisect.minimize(
            distance, SQUARE, constraints=constraints, executor=pool, max_evaluations=8, **search
        )
    assert result.outputs["constraints[0]"] != os.getpid() == result.outputs["constraints[1][0]"]
    assert result.x[0] <= 0


def test_a_call_resumes_and_notices_other_limits_and_other_functions(search):
    def run(budget, high=0.5, shift=0):
        constraint = NonlinearConstraint(lambda x: x + shift, -np.inf, high)
        return trisect.minimize(
            distance, SQUARE, constraints=constraint, max_evaluations=budget, **search
        )

    run(2)
    assert run(4).evaluations == 4
    with pytest.raises(trisect.Conflict):
        run(4, high=0.25)
    with pytest.warns(trisect.TrisectWarning, match="If the function has changed") as warned:
        run(4, shift=0.25)
    assert warned[0].filename == __file__
