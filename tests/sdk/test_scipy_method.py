import numpy as np
import pytest
from scipy import optimize

import trisect

BOUNDS = [(-5, 5), (-5, 5)]


def bowl(x, centre=(1, 2)):
    return float(np.sum((x - centre) ** 2))


@pytest.fixture
def solve(search):
    def call(fun=bowl, x0=(4, -4), bounds=BOUNDS, options=None, **arguments):
        options = search | ({"maxfev": 30} if options is None else options)
        return optimize.minimize(
            fun, x0, method=trisect.method, bounds=bounds, options=options, **arguments
        )

    return call


@pytest.mark.parametrize("bounds", [BOUNDS, optimize.Bounds(-5, 5), np.array(BOUNDS)])
def test_it_starts_at_x0_and_gives_an_optimize_result(solve, bounds):
    seen = []
    result = solve(lambda x, at: seen.append(x) or bowl(x, at), bounds=bounds, args=((3, -1),))
    assert isinstance(result, optimize.OptimizeResult)
    assert seen[0].tolist() == [4, -4]
    assert result.x == pytest.approx([3, -1], abs=1e-3)
    assert (result.success, result.status, result.nfev, result.nit) == (True, 0, 30, 30)
    assert result.fun == bowl(result.x, (3, -1))
    assert "nfev: 30" in repr(result)


@pytest.mark.parametrize(
    "constraints",
    [
        {"type": "ineq", "fun": lambda x, top: top - x.sum(), "args": (1,), "jac": None},
        [{"type": "eq", "fun": lambda x: x.sum() - 1}],
        optimize.LinearConstraint([1, 1], 1, 1),
        [optimize.NonlinearConstraint(np.sum, -np.inf, 1)],
    ],
)
def test_constraints_hold_even_from_a_start_that_breaks_them(solve, constraints):
    result = solve(x0=[4, 4], constraints=constraints, options={"maxiter": 40})
    assert result.success
    assert result.x == pytest.approx([0, 1], abs=1e-2)


@pytest.mark.parametrize(
    ("fun", "jac"), [(lambda x: (bowl(x), 2 * x), True), (bowl, lambda x: 1 / 0), (bowl, "3-point")]
)
def test_derivatives_are_ignored(solve, fun, jac):
    result = solve(fun, jac=jac, hess=lambda x: 1 / 0, options={"maxfev": 6, "workers": 2})
    assert result.fun == bowl(result.x)


def test_a_callback_gets_the_best_point_after_each_evaluation(solve):
    points = []
    result = solve(callback=points.append, options={"maxfev": 8})
    values = list(map(bowl, points))
    assert (len(points), values[-1]) == (8, result.fun)
    assert values == sorted(values, reverse=True)


def test_a_callback_may_take_a_result_and_stop_the_search(solve):
    def callback(intermediate_result):
        assert intermediate_result.fun == bowl(intermediate_result.x)
        if intermediate_result.nfev == 5:
            raise StopIteration

    result = solve(callback=callback)
    assert (result.success, result.status, result.nfev) == (False, 99, 5)


def test_tol_stops_the_search_once_the_gains_are_smaller(solve):
    result = solve(lambda x: x[0] ** 2, [4], [(-5, 6)], tol=1e-3, options={})
    assert (result.reason, result.success) == ("patience", True)
    assert 50 < result.nfev < 100


def test_scipys_warnings(solve):
    seen = []
    with pytest.warns(optimize.OptimizeWarning) as caught:
        solve(lambda x: seen.append(x) or 1, x0=[9, 0], options={"maxfev": 1, "gtol": 1, "disp": 0})
    assert [str(each.message) for each in caught] == [
        "`x0` is outside `bounds`, and was moved in.",
        "Unknown solver options: gtol",
    ]
    assert (seen[0].tolist(), caught[0].filename) == ([5, 0], __file__)


@pytest.mark.parametrize(
    ("bounds", "cause"),
    [
        (None, "`bounds` is needed"),
        ([(0, 1), (0, None)], r"x\[1\] has no finite upper bound"),
        (optimize.Bounds(ub=5), r"x\[0\] has no finite lower bound"),
        ([(0, 1)] * 3, "each of the 2 numbers"),
        ((0, 1), "each of the 2 numbers"),
        ([(1, 0), (0, 1)], "Swap them"),
    ],
)
def test_bounds_that_give_no_box_are_refused(solve, bounds, cause):
    with pytest.raises(ValueError, match=cause):
        solve(bounds=bounds)
