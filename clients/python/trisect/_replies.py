"""The records that a single method of a session gives."""

from typing import Any

from trisect._records import Record


class Improvement(Record):
    """A step of the best-so-far curve. With `noise` it follows the estimate, and may get worse.

    Attributes:
        evaluation: How many evaluations the session had by then.
        trial: The id of the trial that became the best.
        value: Its value, or with `noise`, the estimated mean at its point.
        standard_error: With `noise`, the standard error of `value`. None until the noise is known.
        count: With `noise`, how many results `value` rests on.
        withdrawn: With `noise`, true if the recommendation was withdrawn here, because its point
            no longer seemed feasible. Otherwise the field is absent.
        at: When its result came.

    Example:
        >>> curve = {step.evaluation: step.value for step in session.history()}
    """

    evaluation: int
    trial: int
    value: float
    standard_error: float | None
    count: int
    withdrawn: bool
    at: str


class Cell(Record):
    """A box of the tree into which the search divides the space.

    Attributes:
        id: Its number in the session.
        parent: The id of the cell that it is a part of, or None for the whole space.
        depth: How many divisions lie above it.
        low: Its lower corner, by parameter.
        high: Its upper corner, by parameter.
        trial: The id of the trial at its centre.
        value: That trial's value, or None.
        leaf: Whether it is still undivided.
        evaluation: How many evaluations the session had when the cell was made.

    Example:
        >>> smallest = max(session.tree(leaves=True), key=lambda cell: cell.depth)
    """

    id: int
    parent: int | None
    depth: int
    low: dict[str, Any]
    high: dict[str, Any]
    trial: int
    value: float | None
    leaf: bool
    evaluation: int


class Bound(Record):
    """How far the best value can be from the optimum, if the session's `smoothness` holds.

    Attributes:
        status: `certified`; `unbounded` if there is no bound yet; or `contradicted` if the
            results show that the smoothness does not hold.
        gap: The certified bound, in the objective's units, or None.
        reason: Why there is no certified bound.
        witnesses: If it is contradicted, the ids of the best trial and of those that rule it out.
        assumptions: What `gap` rests on, in words.
        a_priori: The paper's worst-case bound, which needs no results, or None.
        a_priori_reason: Why there is no such bound.
        a_priori_assumptions: What `a_priori` rests on, in words.

    Example:
        >>> info = session.patch(smoothness={"b": 120})
        >>> round(session.bound().gap, 3)
        60.0
    """

    status: str
    gap: float | None
    reason: str | None
    witnesses: list[int]
    assumptions: str
    a_priori: float | None
    a_priori_reason: str | None
    a_priori_assumptions: str


class Imported(Record):
    """What an import did.

    Attributes:
        imported: How many rows became trials.
        skipped: How many rows were passed over, such as those that the session had already.
        out_of_bounds: How many of those `skip_out_of_bounds` left out. It is absent without that.
        failed: How many of the imported have failed, as by lacking a number that is needed.
        infeasible: How many of the imported break a constraint. This and `failed` are absent
            unless the session has constraints or a named objective.

    Example:
        >>> session.import_trials([{"params": {"x": 1.5}, "value": 0.25}]).imported
        1
    """

    imported: int
    skipped: int
    out_of_bounds: int
    failed: int
    infeasible: int


class Queued(Record):
    """What became of the points given to `Session.queue`.

    Attributes:
        queued: How many now wait to go out.
        skipped: How many were queued, handed out or evaluated already.
        trials: The id of the trial at each point.

    Example:
        >>> session.queue([{"x": 0.0}, {"x": 1.5}]).skipped
        1
    """

    queued: int
    skipped: int
    trials: list[int]


class Retried(Record):
    """What `Session.retry` did.

    Attributes:
        retried: How many failed trials will go out again.
        skipped: How many of the given trials had not failed.
        trials: The ids of those that will go out again.
        state: Whether the session is now `running`, `paused` or `finished`.
        reason: Why it has paused or finished.

    Example:
        >>> session.retry([1]).skipped
        1
    """

    retried: int
    skipped: int
    trials: list[int]
    state: str
    reason: str | None


class Event(Record):
    """Something that happened in a session.

    Attributes:
        id: Give it to `Session.events` as `after`, to go on from here.
        type: `trial` for a result, `best` for a new best, `front` when the front of several
            objectives changes, `closest` for a less infeasible trial while none is feasible,
            `state` when the session pauses, resumes or finishes, `notice` when its values look
            noisy, or `reset` when some events were missed.
        data: The details, which depend on `type`.

    Example:
        >>> event = next(session.events(from_start=True))
        >>> event.type, event.data["id"]
        ('trial', 1)
    """

    id: str | None
    type: str
    data: dict[str, Any]
