"""The work behind `minimize` and `maximize`: open the session, evaluate its trials, and report."""

import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any

from trisect._minimize.callbacks import Callbacks, StoppedByCallback
from trisect._minimize.conclusion import result_of
from trisect._minimize.dispatch import Dispatcher
from trisect._minimize.executors import can_send, check_choices, prepare
from trisect._minimize.interruption import Interruption
from trisect._minimize.objective import Calling, Objective, takes_a_seed
from trisect._minimize.opening import checked_objectives, find_session, make_ready, open_session
from trisect._minimize.probing import (
    Prober,
    sized_as_stored,
    sized_for_new_session,
    warn_if_changed,
)
from trisect._minimize.progress import progress_bar
from trisect._minimize.scipy_constraints import split_constraints
from trisect._minimize.scipy_direct import stop_rules_of_direct
from trisect._minimize.scratch import ScratchDatabase
from trisect._minimize.time_limits import time_limit_for
from trisect._problem.choices import GivenChoices
from trisect._problem.objectives import Objectives
from trisect._problem.parameters import Space, read_space
from trisect._problem.points import read_points
from trisect._problem.settings import STOP_RULES
from trisect._records import TrialRecord
from trisect._result import Result
from trisect._sessions.connect import connect
from trisect._trials.telling import log_unstored_results
from trisect._trials.trial import Told, Trial
from trisect._values import given

_EVALUATIONS_PER_PARAMETER = 1000


def search(
    direction: str,
    observer: Callable[[Told[Trial]], object] | None = None,
    /,
    *,
    func: Callable[..., Any],
    bounds: Space,
    args: Any,
    objective: str | None,
    objectives: Objectives | None,
    constraints: Any,
    x0: Any,
    retry_failed: bool,
    workers: int | None,
    executor: Any,
    timeout: float | None,
    catch: Any,
    callback: Callable[[Any], object] | None,
    on_trial: Callable[[TrialRecord], object] | None,
    progress: bool | None,
    name: str | None,
    server: str | None,
    key: str | None,
    database: str | os.PathLike[str] | None,
    settings: dict[str, Any],
    **more_settings: Any,
) -> Result:
    """Takes the arguments of `minimize` by name. All settings go on to `create_session`.

    `observer` is one more callback, which gets the whole answer to each tell.
    """
    if not callable(func):
        raise TypeError(f"The first argument must be the function to {direction}, not {func!r}.")
    parameters, named = read_space(bounds)
    names = [parameter["name"] for parameter in parameters]
    calling = Calling(None if named else names, _exception_types(catch))
    callbacks, choices = Callbacks(calling, callback, on_trial, observer), GivenChoices(parameters)
    texts, functions = split_constraints(constraints, names)
    objectives = checked_objectives(direction, objective, objectives)
    x0 = None if x0 is None else read_points(x0, names, choices, "x0")
    settings = settings | given(objectives=objectives, x0=x0, **more_settings)
    stop = dict(settings.pop("stop", None) or {})
    stop |= {rule: settings.pop(rule) for rule in STOP_RULES if rule in settings}
    needs_budget = not given(**stop)
    settings["stop"] = stop_rules_of_direct(direction, settings) | stop
    if "from_session" in settings and not (server or database):
        raise ValueError("`from_session` needs the `database` or the `server` that has it.")
    executor, capacity = prepare(executor, workers)
    check_choices(executor, choices)
    time_limit = time_limit_for(executor, timeout)
    with ExitStack() as stack:
        scratch = None if server or database else stack.enter_context(ScratchDatabase())
        database = scratch.path if scratch else database or None
        client = stack.enter_context(
            connect(server, database, key, lease_seconds=settings.get("lease_seconds"))
        )
        stored = find_session(client, name)
        if needs_budget and not stored:
            budget = _EVALUATIONS_PER_PARAMETER * len(parameters)
            settings["stop"].setdefault("max_evaluations", budget)
        prober = Prober(calling, executor)
        if stored:
            functions = sized_as_stored(functions, stored)
        else:
            draft = {"parameters": parameters, "constraints": texts, "x0": x0}
            functions = sized_for_new_session(functions, prober, client, draft)
        texts += [text for function in functions for text in function.texts]
        problem: dict[str, Any] = {"name": name, "parameters": parameters}
        problem |= {} if objectives else {"direction": direction}
        session = open_session(
            client, stored, problem | settings | given(constraints=texts or None)
        )
        warn_if_changed(functions, prober, session)
        make_ready(session, retry_failed=retry_failed, is_own=bool(database))
        args = tuple(args) if isinstance(args, tuple | list) else (args,)
        wrapped = Objective(
            func,
            args,
            calling,
            session._channel.rollout_rule,
            session._channel.needs,
            tuple(each for each in functions if can_send(executor, each)),
            time_limit,
            is_seeded=bool(session.info.get("noise")) and takes_a_seed(func, args),
        )
        local = [each for each in functions if not can_send(executor, each)]
        callbacks.best = session.info.best
        with Interruption(session, scratch) as interruption:
            with progress_bar(session.info, progress) as show:

                def on_told(told: Told[Trial]) -> None:
                    interruption.remember(told)
                    show(told)
                    callbacks.call(told)

                try:
                    Dispatcher(session, wrapped, local, executor, capacity, on_told).run()
                except StoppedByCallback as stopped:
                    log_unstored_results(stopped)
            session.refresh()
        return result_of(session, settings, is_kept=scratch is None, is_shared=bool(server))


def _exception_types(catch: Any) -> tuple[type[BaseException], ...]:
    types = tuple(catch) if isinstance(catch, Iterable) else (catch,)
    if not all(isinstance(kind, type) and issubclass(kind, BaseException) for kind in types):
        raise TypeError(f"`catch` must be exception types, such as (ValueError,), not {catch!r}.")
    return types
