"""Trisect as a `method` of `scipy.optimize.minimize`."""

import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from trisect._errors import InvalidRequest
from trisect._minimize.functions import minimize
from trisect._minimize.search import search
from trisect._problem.parameters import Bounds
from trisect._problem.settings import SINGLE_SETTINGS
from trisect._trials.trial import Told, Trial
from trisect._values import as_vector, given

_PATIENCE_PER_PARAMETER = 50
_STOPPED_BY_CALLBACK = 99  # SciPy's status
_BUDGETS = ("max_evaluations", "maxfev", "maxfun", "maxiter")
_OPTIONS = {*inspect.signature(minimize).parameters, *SINGLE_SETTINGS, "metadata"} - {
    *("func", "objectives", "settings")
}
_LEFT_OUT_OF_RESULT = ("params", "value", "evaluations", "front", "hypervolume", "reference")


def method(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    tol: float | None = None,
    **options: Any,
) -> Any:
    """Give this to `scipy.optimize.minimize` as its `method`, to search all of `bounds`.

    Args:
        fun: The objective, which takes an array.
        x0: The first point to evaluate. If it lies outside `bounds`, it is moved in, with a
            warning. If it breaks a `LinearConstraint`, it is left out.
        args: More arguments for `fun`, after the point.
        bounds: A `(low, high)` for each variable, or a `Bounds`. All must be finite, because the
            search covers the whole box.
        constraints: One or a list of SciPy's constraints, as objects or as dicts.
        callback: Called after each evaluation, from the first that gives a value, with the best
            point so far. It gets an `OptimizeResult` instead if its one parameter is named
            `intermediate_result`. If it raises `StopIteration`, the call returns with status 99.
        tol: Stop when 50 evaluations in a row for each variable have gained no more than this.
            The option `patience` replaces that count of evaluations.
        **options: `maxfev`, `maxfun` or `maxiter` for the most evaluations, by default 1,000 for
            each variable; `disp` for a progress bar; and the arguments of `trisect.minimize`, such
            as `workers`, `seed` and `database`. Any other gives an `OptimizeWarning`. `jac`, `hess`
            and `hessp` are ignored, as is the gradient that `fun` returns under `jac=True`.

    Returns:
        An `OptimizeResult`, with `x`, `fun`, `success`, `status`, `message`, `nfev` and `nit`, and
        with `feasible`, `violated`, `name` and any `outputs` and `estimate` as in a `Result`.
        Unlike with SciPy's local methods, a spent budget counts as `success`.

    Raises:
        ValueError: A bound is missing or infinite, or an option is wrong.
        NoResult: No evaluation gave a value.

    Example:
        >>> from scipy.optimize import minimize
        >>> result = minimize(
        ...     lambda x: (x[0] - 3) ** 2,
        ...     [8],
        ...     method=trisect.method,
        ...     bounds=[(-10, 10)],
        ...     options={"maxfev": 30},
        ... )
        >>> result.x.round(2), result.nfev
        (array([3.]), 30)
    """
    from scipy.optimize import OptimizeResult

    box, start = _box_and_start(bounds, x0)
    call = inspect.signature(minimize).bind(
        # SciPy's wrapper for jac=True remembers one point, and would mix up those of two threads.
        _WithoutGradient(fun.fun) if type(fun).__name__ == "MemoizeJac" else fun,  # type: ignore[attr-defined]
        box,
        args=args,
        constraints=constraints,
        x0=start,
        **_settings(options, tol, len(box)),
    )
    call.apply_defaults()
    observer = _Observer(callback)
    try:
        result = search("minimize", observer, **call.arguments)
    except InvalidRequest as error:
        # SciPy's methods may begin at a point that breaks a constraint. We never evaluate one.
        if not any(each["field"].startswith(("start", "points")) for each in error.errors):
            raise
        call.arguments["x0"] = None
        result = search("minimize", observer, **call.arguments)
    fields = {name: value for name, value in result.items() if name not in _LEFT_OUT_OF_RESULT}
    # SciPy cannot print an empty dict.
    fields["outputs"] = result.outputs or None
    if result.estimate and not result.estimate.outputs:
        del fields["estimate"]["outputs"]
    if observer.has_stopped:
        fields |= {"success": False, "status": _STOPPED_BY_CALLBACK}
        fields["message"] = "`callback` raised `StopIteration`."
    return OptimizeResult(given(**fields))


@dataclass(frozen=True)
class _WithoutGradient:
    function: Callable[..., Any]

    def __call__(self, *args: Any) -> Any:
        return self.function(*args)[0]


class _Observer:
    """To SciPy's callback, each evaluation is an iteration."""

    def __init__(self, callback: Callable[..., object] | None) -> None:
        if not (callback is None or callable(callback)):
            raise TypeError(f"`callback` must be a function, not {callback!r}.")
        self._callback, self.has_stopped = callback, False
        try:
            names = {*inspect.signature(callback).parameters} if callback else set()
        except ValueError:  # some built-in functions have no signature
            names = set()
        self._takes_result = names == {"intermediate_result"}

    def __call__(self, told: Told[Trial]) -> None:
        from scipy.optimize import OptimizeResult

        if not (self._callback and (best := told.best or told.closest)):
            return
        x, count = as_vector(best.params, list(best.params)), told.trial.evaluation
        try:
            if self._takes_result:
                result = OptimizeResult(x=x, fun=best.value, nfev=count, nit=count)
                self._callback(intermediate_result=result)
            else:
                self._callback(x)
        except StopIteration:
            self.has_stopped = True
            raise


def _box_and_start(bounds: Any, x0: Any) -> tuple[list[Any], list[float]]:
    import numpy
    from scipy.optimize import OptimizeWarning

    start = numpy.asarray(x0, dtype=float).ravel()
    advice = "Trisect searches the whole box, so give the furthest values that make sense."
    if bounds is None:
        raise ValueError(f"`bounds` is needed: a (low, high) for each variable. {advice}")
    try:
        pairs = zip(bounds.lb, bounds.ub, strict=True) if isinstance(bounds, Bounds) else bounds
        box = numpy.array([(low, high) for low, high in pairs], dtype=float)  # None becomes NaN
        box = numpy.broadcast_to(box, (len(start), 2))
    except (TypeError, ValueError):
        message = f"`bounds` must have a (low, high) for each of the {len(start)} numbers in `x0`."
        raise ValueError(message) from None
    for index, side in numpy.argwhere(~numpy.isfinite(box)):
        raise ValueError(f"x[{index}] has no finite {('lower', 'upper')[side]} bound. {advice}")
    if not numpy.isfinite(start).all():
        raise ValueError(f"`x0` must be finite, not {start}.")
    inside = start.clip(*box.T)
    if (inside != start).any() and (box[:, 0] <= box[:, 1]).all():
        warnings.warn("`x0` is outside `bounds`, and was moved in.", OptimizeWarning, stacklevel=4)
    return box.tolist(), inside.tolist()


def _settings(options: dict[str, Any], tol: float | None, dimensions: int) -> dict[str, Any]:
    """The arguments of `minimize` that SciPy's `options` and `tol` stand for."""
    from scipy.optimize import OptimizeWarning

    options = given(**options)
    for derivative in ("jac", "hess", "hessp"):
        options.pop(derivative, None)
    budgets = [options.pop(name) for name in _BUDGETS if name in options]
    settings = {"max_evaluations": min(budgets, default=None)}
    if "disp" in options:
        settings["progress"] = bool(options.pop("disp"))
    if tol is not None:
        settings |= {"tolerance": tol, "patience": _PATIENCE_PER_PARAMETER * dimensions}
    if unknown := [name for name in options if name not in _OPTIONS]:
        message = f"Unknown solver options: {', '.join(unknown)}"
        warnings.warn(message, OptimizeWarning, stacklevel=4)
    return settings | {name: value for name, value in options.items() if name in _OPTIONS}
