"""`minimize` and `maximize`: a whole search in one call.

Each spells out its arguments and their meaning, because an editor shows only what is written here.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from trisect._minimize.search import search
from trisect._problem.objectives import Objectives
from trisect._problem.parameters import Space
from trisect._problem.settings import Noise
from trisect._records import TrialRecord
from trisect._result import Result


def minimize(
    func: Callable[..., Any],
    bounds: Space,
    *,
    args: Any = (),
    objective: str | None = None,
    objectives: Objectives | None = None,
    constraints: Any = None,
    noise: Noise | None = None,
    x0: Any = None,
    from_session: Any = None,
    from_params: Mapping[str, Any] | None = None,
    retry_failed: bool = False,
    max_evaluations: int | None = None,
    target: float | None = None,
    gap: float | None = None,
    max_seconds: float | None = None,
    patience: int | None = None,
    tolerance: float | None = None,
    algorithm: str | Mapping[str, Any] | None = None,
    seed: int | None = None,
    rollout: Mapping[str, Any] | None = None,
    embedding: int | Mapping[str, Any] | None = None,
    smoothness: float | Mapping[str, Any] | None = None,
    workers: int | None = None,
    executor: Any = None,
    timeout: float | None = None,
    catch: type[BaseException] | Iterable[type[BaseException]] = (),
    callback: Callable[[Any], object] | None = None,
    on_trial: Callable[[TrialRecord], object] | None = None,
    progress: bool | None = None,
    name: str | None = None,
    server: str | None = None,
    key: str | None = None,
    database: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Result:
    """Finds the least value of `func` within `bounds`.

    If Ctrl-C or an exception ends the call, it shows the best result so far, and where all the
    results are kept. The manual's page "Python SDK" has the rules for values, parameters,
    constraints and resuming.

    Args:
        func: The function to evaluate. It takes a dict if `bounds` names the parameters, and
            otherwise an array, as in SciPy. The array is a list if NumPy is missing, or if a
            float cannot hold some choice. It returns a real number, or a dict of named outputs.
            NaN, infinity or a missing value fails that trial if the objective or a constraint
            needs the number, and the search goes on. With `rollout`, it is a generator, which
            yields each step's cost.
        bounds: A dict from each name to `(low, high)`, `(low, high, "log")`, a `range`, a list of
            strings, or what `real`, `integer` or `choice` gives. Or a sequence of these, or
            SciPy's `Bounds`.
        args: More arguments for `func`, after the point.
        objective: The name of the output, or the parameter, to optimize. By default `value`.
        objectives: In place of `objective`: up to six, as a dict from each name to its direction,
            or a list of names that all go this function's way. To give the worst value of
            interest, write `{"mass": {"direction": "minimize", "reference": 20}}`, or the API's
            list of dicts.
        constraints: One or a list of them. Each is text such as `"stress <= 250"`, on outputs and
            parameters, or SciPy's `LinearConstraint`, `NonlinearConstraint` or dict, whose function
            takes the point as `func` does. No point is evaluated that breaks a `LinearConstraint`,
            or text that names only parameters.
        noise: True if the same point gives another result each time. If the objective's
            standard deviation is known, that number, or `{"sd": 0.3}`. Points are then repeated,
            and the best is judged by their means. If `func` has an argument `seed` that neither
            `args` nor `functools.partial` has filled, it gets each trial's seed. The dict that it
            returns may have an entry `standard_errors`, as for `Trial.tell`.
        x0: One point or several to evaluate first: dicts, or sequences in the order of `bounds`.
            A parameter that a dict leaves out takes the middle of its range.
        from_session: The name, or the `Result`, of an earlier search in the same `database` or on
            the same `server`. Its results are copied in as far as they fit, and cost no budget.
        from_params: With `from_session`: for each parameter that is new, the value that it had in
            the earlier search. For each that was removed, the value that it keeps from now on.
        retry_failed: Whether a resumed session first evaluates its failed trials again. They cost
            no budget.
        max_evaluations: Stop after this many evaluations, those of earlier calls included. The
            search ends at the first stop rule that is met. With no stop rule at all, a new session
            gets 1,000 evaluations for each parameter.
        target: Stop at a value that is this low or lower.
        gap: Stop when the best is provably this near the optimum. It needs `smoothness`.
        max_seconds: Stop after the session has run for this long.
        patience: Stop after this many results in a row without a gain above `tolerance`.
        tolerance: The gain that `patience` ignores, by default 0. It is in the objective's units,
            or with several objectives, in those of the hypervolume.
        algorithm: `"hybrid"`, `"logo"`, `"logo-op"`, `"soo"`, or a dict such as
            `{"name": "logo", "w": 4}`. By default `hybrid`, or `logo-op` with `rollout`.
        seed: The seed of the random numbers that the algorithm and the embedding use.
        rollout: For an objective that is a sum over steps, which may stop early: a dict with
            `step_bound` and `margin`, and perhaps `discount` and `horizon`.
        embedding: Search a random subspace: its number of dimensions, or a dict with
            `dimensions`, `kind` and `seed`.
        smoothness: How fast the objective can change, which gives an error bound: the constant
            `b`, or a dict with `b`, `alpha` and `p`.
        workers: How many evaluations run at a time. One runs in the calling thread, and more run
            in threads or on `executor`. By default 1, or the size of `executor`.
        executor: A `concurrent.futures.Executor`, a Dask client or a submitit executor.
        timeout: Fail a trial whose evaluation takes more seconds than this, and go on. See the
            note on time limits under `trisect.minimize`.
        catch: Exception types that fail their trial. Any other exception ends the call.
        callback: Called with each new best point that this call finds, which is always feasible.
            With several objectives it gets each point that joins the front. With `noise` it gets
            each newly recommended point, which may be an earlier one. If it raises
            `StopIteration`, the call returns.
        on_trial: Called with the `TrialRecord` of each trial that this call has evaluated, failed
            ones too, once it is stored. It runs in the calling thread. If it raises
            `StopIteration`, the call returns.
        progress: Whether to show a bar on standard error. By default, only on a terminal.
        name: The session's name. With `server` or `database`, the same call again resumes the
            session, or joins the workers that are at it. With `database`, that also ends a pause.
        server: The address of a running server. Without it, a server runs in this process, even if
            `TRISECT_URL` is set.
        key: The API key for `server`. By default `TRISECT_KEY`.
        database: An SQLite file or a PostgreSQL URL, in which to keep the session. By default
            it is kept in a temporary file.
        **settings: `lease_seconds`, `max_attempts`, `max_consecutive_failures` or `metadata`,
            which `SessionInfo` explains.

    Returns:
        A `Result`, with the best point as `params`, its `value` and `outputs`, and why the search
        ended. If no trial is feasible, it has the closest one, and `success` and `feasible` are
        false. With several objectives, its `front` takes the place of the best point.

    Raises:
        NoResult: No evaluation gave a value. The message says how to try again.
        SessionPaused: The session paused, as after many failures in a row, before it had a value.
        TypeError: `func` returned something that is no value, such as None or several numbers,
            or a dict that lacks an output which the objective or a constraint needs.
        ValueError: A parameter or a setting is wrong.
        Conflict: The session of this `name` has other parameters, constraints or objectives.
        ConnectionFailed: Nothing answers at `server`.

    Note:
        **Time limits.** A trial that exceeds `timeout=600` fails with the reason
        `Timed out after 600 s.` The time starts when the evaluation does, so a wait in a cluster's
        queue does not count. How the evaluation is stopped depends on where it runs:

        - In the calling thread, which must be the main one, `SIGALRM` raises an exception in it.
          That ends Python code, `time.sleep` and `subprocess.run`. Compiled code is stopped only
          when it returns to Python.
        - On a `ProcessPoolExecutor` or submitit, it is killed, with the programs that it started.
          To allow that, each evaluation runs in a fork of its worker, so it can cache nothing for
          the next. A crash in the fork fails only its trial.
        - In threads, on Dask and on Windows nothing can stop it, so `timeout` is a `ValueError`.

    Note:
        **In place of** `scipy.optimize.direct`. `maxfun`, `f_min` and `f_min_rtol` are accepted,
        and mean what they do there. `eps`, `maxiter`, `locally_biased`, `vol_tol` and `len_tol`
        are ignored with a warning, so give `maxfun` if you relied on one of them to stop.

    Example:
        >>> def drag(params):
        ...     return (params["angle"] - 3) ** 2 + 0.5
        >>> result = trisect.minimize(drag, {"angle": (-10, 10)}, max_evaluations=30)
        >>> round(result.params["angle"], 2), round(result.value, 2)
        (3.0, 0.5)

        >>> def rod(params):
        ...     return {"mass": 2 * params["area"], "stress": 1000 / params["area"]}
        >>> result = trisect.minimize(
        ...     rod,
        ...     {"area": (1, 10)},
        ...     objective="mass",
        ...     constraints=["stress <= 250"],
        ...     x0={"area": 8},
        ...     max_evaluations=30,
        ... )
        >>> result.feasible, round(result.value), round(result.outputs["stress"])
        (True, 8, 250)

        >>> goals = ["mass", "stress"]
        >>> result = trisect.minimize(rod, {"area": (1, 10)}, objectives=goals, max_evaluations=8)
        >>> result.front[0].outputs["mass"] < result.front[-1].outputs["mass"]
        True
    """
    return search("minimize", **locals())


def maximize(
    func: Callable[..., Any],
    bounds: Space,
    *,
    args: Any = (),
    objective: str | None = None,
    objectives: Objectives | None = None,
    constraints: Any = None,
    noise: Noise | None = None,
    x0: Any = None,
    from_session: Any = None,
    from_params: Mapping[str, Any] | None = None,
    retry_failed: bool = False,
    max_evaluations: int | None = None,
    target: float | None = None,
    gap: float | None = None,
    max_seconds: float | None = None,
    patience: int | None = None,
    tolerance: float | None = None,
    algorithm: str | Mapping[str, Any] | None = None,
    seed: int | None = None,
    rollout: Mapping[str, Any] | None = None,
    embedding: int | Mapping[str, Any] | None = None,
    smoothness: float | Mapping[str, Any] | None = None,
    workers: int | None = None,
    executor: Any = None,
    timeout: float | None = None,
    catch: type[BaseException] | Iterable[type[BaseException]] = (),
    callback: Callable[[Any], object] | None = None,
    on_trial: Callable[[TrialRecord], object] | None = None,
    progress: bool | None = None,
    name: str | None = None,
    server: str | None = None,
    key: str | None = None,
    database: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Result:
    """Finds the greatest value of `func` within `bounds`.

    If Ctrl-C or an exception ends the call, it shows the best result so far, and where all the
    results are kept. The manual's page "Python SDK" has the rules for values, parameters,
    constraints and resuming.

    Args:
        func: The function to evaluate. It takes a dict if `bounds` names the parameters, and
            otherwise an array, as in SciPy. The array is a list if NumPy is missing, or if a
            float cannot hold some choice. It returns a real number, or a dict of named outputs.
            NaN, infinity or a missing value fails that trial if the objective or a constraint
            needs the number, and the search goes on. With `rollout`, it is a generator, which
            yields each step's reward.
        bounds: A dict from each name to `(low, high)`, `(low, high, "log")`, a `range`, a list of
            strings, or what `real`, `integer` or `choice` gives. Or a sequence of these, or
            SciPy's `Bounds`.
        args: More arguments for `func`, after the point.
        objective: The name of the output, or the parameter, to optimize. By default `value`.
        objectives: In place of `objective`: up to six, as a dict from each name to its direction,
            or a list of names that all go this function's way. To give the worst value of
            interest, write `{"mass": {"direction": "minimize", "reference": 20}}`, or the API's
            list of dicts.
        constraints: One or a list of them. Each is text such as `"stress <= 250"`, on outputs and
            parameters, or SciPy's `LinearConstraint`, `NonlinearConstraint` or dict, whose function
            takes the point as `func` does. No point is evaluated that breaks a `LinearConstraint`,
            or text that names only parameters.
        noise: True if the same point gives another result each time. If the objective's
            standard deviation is known, that number, or `{"sd": 0.3}`. Points are then repeated,
            and the best is judged by their means. If `func` has an argument `seed` that neither
            `args` nor `functools.partial` has filled, it gets each trial's seed. The dict that it
            returns may have an entry `standard_errors`, as for `Trial.tell`.
        x0: One point or several to evaluate first: dicts, or sequences in the order of `bounds`.
            A parameter that a dict leaves out takes the middle of its range.
        from_session: The name, or the `Result`, of an earlier search in the same `database` or on
            the same `server`. Its results are copied in as far as they fit, and cost no budget.
        from_params: With `from_session`: for each parameter that is new, the value that it had in
            the earlier search. For each that was removed, the value that it keeps from now on.
        retry_failed: Whether a resumed session first evaluates its failed trials again. They cost
            no budget.
        max_evaluations: Stop after this many evaluations, those of earlier calls included. The
            search ends at the first stop rule that is met. With no stop rule at all, a new session
            gets 1,000 evaluations for each parameter.
        target: Stop at a value that is this high or higher.
        gap: Stop when the best is provably this near the optimum. It needs `smoothness`.
        max_seconds: Stop after the session has run for this long.
        patience: Stop after this many results in a row without a gain above `tolerance`.
        tolerance: The gain that `patience` ignores, by default 0. It is in the objective's units,
            or with several objectives, in those of the hypervolume.
        algorithm: `"hybrid"`, `"logo"`, `"logo-op"`, `"soo"`, or a dict such as
            `{"name": "logo", "w": 4}`. By default `hybrid`, or `logo-op` with `rollout`.
        seed: The seed of the random numbers that the algorithm and the embedding use.
        rollout: For an objective that is a sum over steps, which may stop early: a dict with
            `step_bound` and `margin`, and perhaps `discount` and `horizon`.
        embedding: Search a random subspace: its number of dimensions, or a dict with
            `dimensions`, `kind` and `seed`.
        smoothness: How fast the objective can change, which gives an error bound: the constant
            `b`, or a dict with `b`, `alpha` and `p`.
        workers: How many evaluations run at a time. One runs in the calling thread, and more run
            in threads or on `executor`. By default 1, or the size of `executor`.
        executor: A `concurrent.futures.Executor`, a Dask client or a submitit executor.
        timeout: Fail a trial whose evaluation takes more seconds than this, and go on. See the
            note on time limits under `trisect.minimize`.
        catch: Exception types that fail their trial. Any other exception ends the call.
        callback: Called with each new best point that this call finds, which is always feasible.
            With several objectives it gets each point that joins the front. With `noise` it gets
            each newly recommended point, which may be an earlier one. If it raises
            `StopIteration`, the call returns.
        on_trial: Called with the `TrialRecord` of each trial that this call has evaluated, failed
            ones too, once it is stored. It runs in the calling thread. If it raises
            `StopIteration`, the call returns.
        progress: Whether to show a bar on standard error. By default, only on a terminal.
        name: The session's name. With `server` or `database`, the same call again resumes the
            session, or joins the workers that are at it. With `database`, that also ends a pause.
        server: The address of a running server. Without it, a server runs in this process, even if
            `TRISECT_URL` is set.
        key: The API key for `server`. By default `TRISECT_KEY`.
        database: An SQLite file or a PostgreSQL URL, in which to keep the session. By default
            it is kept in a temporary file.
        **settings: `lease_seconds`, `max_attempts`, `max_consecutive_failures` or `metadata`,
            which `SessionInfo` explains.

    Returns:
        A `Result`, with the best point as `params`, its `value` and `outputs`, and why the search
        ended. If no trial is feasible, it has the closest one, and `success` and `feasible` are
        false. With several objectives, its `front` takes the place of the best point.

    Raises:
        NoResult: No evaluation gave a value. The message says how to try again.
        SessionPaused: The session paused, as after many failures in a row, before it had a value.
        TypeError: `func` returned something that is no value, such as None or several numbers,
            or a dict that lacks an output which the objective or a constraint needs.
        ValueError: A parameter or a setting is wrong.
        Conflict: The session of this `name` has other parameters, constraints or objectives.
        ConnectionFailed: Nothing answers at `server`.

    Example:
        >>> def lift(params):
        ...     return 2 - (params["angle"] - 3) ** 2
        >>> result = trisect.maximize(lift, {"angle": (-10, 10)}, max_evaluations=30)
        >>> round(result.params["angle"], 2), round(result.value, 2)
        (3.0, 2.0)

        >>> def wing(params):
        ...     return {"lift": 3 * params["angle"], "drag": params["angle"] ** 2}
        >>> result = trisect.maximize(
        ...     wing,
        ...     {"angle": (0, 9)},
        ...     objective="lift",
        ...     constraints=["drag <= 4"],
        ...     max_evaluations=30,
        ... )
        >>> result.feasible, round(result.value), round(result.outputs["drag"])
        (True, 6, 4)
    """
    return search("maximize", **locals())
