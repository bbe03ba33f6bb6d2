"""Calls the constraints that are functions before the search begins, as SciPy's methods do.

Only a call shows how many numbers a function returns, and whether it is still the function with
which a session was begun.
"""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from trisect._errors import AccessDenied, TrisectWarning
from trisect._minimize.executors import Submitter, can_send, submit, was_killed
from trisect._minimize.objective import Calling
from trisect._minimize.scipy_constraints import FunctionConstraint
from trisect._sessions.client import Client
from trisect._sessions.session import Session

# At how many points to call a function that gives no value, before taking it to give one number.
_MOST_POINTS = 10
# A function whose result has moved by less than this, or this share, is taken to be the same.
_SAME_WITHIN = 1e-6


@dataclass(frozen=True)
class Prober:
    """Calls a constraint where the search will: it may need what only the workers have."""

    calling: Calling
    executor: Submitter

    def probe(
        self, constraint: FunctionConstraint, params: Mapping[str, Any]
    ) -> list[float] | None:
        if not can_send(self.executor, constraint):
            return self.calling.probe(constraint, params)
        try:
            numbers: list[float] | None = submit(
                self.executor, self.calling.probe, constraint, params
            ).result()
        except Exception as error:
            if not was_killed(error):
                raise
            return None
        return numbers


def sized_for_new_session(
    constraints: Sequence[FunctionConstraint],
    prober: Prober,
    client: Client,
    problem: Mapping[str, Any],
) -> list[FunctionConstraint]:
    """`problem` has the `parameters`, the `constraints` that are text, and `x0`."""
    unsized = [each for each in constraints if len(each.limits) == 1]
    counts = _count_results(unsized, prober, client, problem) if unsized else {}
    return [each.sized(counts.get(each.name, 1)) for each in constraints]


def sized_as_stored(
    constraints: Sequence[FunctionConstraint], session: Session
) -> list[FunctionConstraint]:
    needed = session._channel.needs.outputs
    return [each.sized(each.count_among(needed) or 1) for each in constraints]


def warn_if_changed(
    constraints: Sequence[FunctionConstraint], prober: Prober, session: Session
) -> None:
    """A limit may stand inside its function, where the server cannot compare it."""
    info = session.info
    if info.get("noise"):  # one more draw would differ anyway
        return
    has_front = constraints and info.get("front_size")
    leading = session._channel.record_or_none(info.best or info.closest)
    if not (trial := session.front()[0] if has_front else leading):
        return
    for constraint in constraints:
        numbers = prober.probe(constraint, trial.params)
        stored = [trial.outputs.get(name) for name in constraint.outputs]
        if numbers and not (len(numbers) == len(stored) and all(map(_is_same, numbers, stored))):
            message = (
                f"At trial {trial.id} of session {session.name!r}, {constraint.name} gave {stored} "
                f"and now gives {numbers}. If the function has changed, the stored trials may be "
                "called feasible when they are not: give another `name`."
            )
            warnings.warn(message, TrisectWarning, stacklevel=4)


def _is_same(number: float, stored: float | None) -> bool:
    if stored is None:  # only a number without limits may be absent
        return True
    return math.isclose(number, stored, rel_tol=_SAME_WITHIN, abs_tol=_SAME_WITHIN)


def _count_results(
    constraints: Sequence[FunctionConstraint],
    prober: Prober,
    client: Client,
    problem: Mapping[str, Any],
) -> dict[str, int]:
    """The points come from a draft of the session, so they meet the constraints on parameters."""
    try:
        draft = client.create_session(None, direction="minimize", **problem)
    except AccessDenied:
        return {}  # the session itself will be refused too, under its own name
    counts: dict[str, int] = {}
    try:
        for _, trial in zip(range(_MOST_POINTS), draft.work(), strict=False):
            for each in constraints:
                if each.name not in counts and (numbers := prober.probe(each, trial.params)):
                    counts[each.name] = len(numbers)
            trial.fail()
            if len(counts) == len(constraints):
                break
    finally:
        draft.delete()
    return counts
