"""The server's replies: plain dicts whose keys also read as typed attributes."""

from typing import TYPE_CHECKING, Any


class Record(dict[str, Any]):
    """A dict, so that it keeps fields that this version does not know, and suits `json.dumps`."""

    if not TYPE_CHECKING:  # so that a type checker still catches a misspelt field

        def __getattr__(self, name):
            try:
                return self[name]
            except KeyError:
                raise AttributeError(f"{type(self).__name__} has no field {name!r}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


class TrialRecord(Record):
    """A trial as it is stored. Its times are ISO 8601 text, in UTC.

    Attributes:
        id: Its number in the session, from 1.
        state: `queued`, `running`, `completed`, `truncated` or `failed`.
        params: The value of each parameter, by name.
        value: The result, or None if there is none. A truncated trial has the sum so far. With
            several objectives, it repeats the first.
        outputs: The named numbers that were told. The objective is among them if it has a name.
        feasible: Whether it meets every constraint, or None unless it has completed.
        violated: The constraints that it breaks.
        steps: How many steps its rollout took.
        reason: Why it failed.
        origin: What proposed the point: `tree`, `local`, `imported`, or `user` for a start
            or queued point.
        worker: Who holds it, or held it last.
        attempt: How many times it has been handed out.
        metadata: What was told with its result.
        evaluation: Its place among the session's evaluations, once it has a result.
        created_at: When it was proposed.
        started_at: When it was last handed out.
        finished_at: When its result came.
        lease_expires_at: When its lease ends, unless it is renewed.
        attempts: Each hand-out and how it ended. Only `Session.trial` gives these.

    Example:
        >>> record = session.trial(1)
        >>> record.state, record.params, record.value
        ('completed', {'x': 0.0}, 1.0)
    """

    id: int
    state: str
    params: dict[str, Any]
    value: float | None
    outputs: dict[str, float]
    feasible: bool | None
    violated: list[str]
    steps: int | None
    reason: str | None
    origin: str
    worker: str | None
    attempt: int
    metadata: dict[str, Any]
    evaluation: int | None
    created_at: str
    started_at: str | None
    finished_at: str | None
    lease_expires_at: str | None
    attempts: list[dict[str, Any]]


def trial_or_none(fields: dict[str, Any] | None) -> TrialRecord | None:
    return None if fields is None else TrialRecord(fields)


class SessionInfo(Record):
    """A session's problem, settings and progress.

    Attributes:
        id: A number that no other session has had.
        name: The session's name.
        direction: `minimize` or `maximize`. With several objectives, the first one's.
        objectives: Each objective's `name` and `direction`, and its `reference` if it has one.
        constraints: The constraints, as text.
        start: The points to evaluate first.
        copied: In a session that began `from` another: how many results that had in `total`, how
            many `fit`, and for those `left_out`, each `reason` with its `count`.
        parameters: Each parameter's `name`, `type`, and bounds or `values`.
        algorithm: The algorithm's `name`, and its options.
        rollout: The rule by which a rollout may stop early, or None.
        embedding: The random subspace that is searched, or None.
        stop: The limit of each stop rule, or None where there is none.
        smoothness: The constants of the error bound, or None.
        lease_seconds: How long a silent worker keeps a trial, unless it asks for another time.
        max_attempts: A trial fails when its lease has run out this many times.
        max_consecutive_failures: The session pauses after this many failures in a row.
        metadata: Whatever its creator has stored with it.
        state: `running`, `paused` or `finished`.
        reason: Why it has paused or finished.
        evaluations: How many trials have a result, apart from imported ones.
        counts: How many trials are in each state.
        infeasible: How many completed trials break a constraint.
        outputs: The names of the outputs that the problem needs, and of the others told so far.
        limits: For each constraint that holds one name between numbers, the `constraint`, that
            `name`, and its `low` and `high`.
        front_size: With several objectives, how many trials are on the front. Otherwise None.
        gap: The certified error bound, or None.
        active_workers: How many workers hold a trial.
        created_at: When it was created.
        updated_at: When it last changed.

    Example:
        >>> info = session.refresh()
        >>> info.state, info.evaluations, info.stop["max_evaluations"]
        ('running', 1, 20)
    """

    id: int
    name: str
    direction: str
    objectives: list[dict[str, Any]]
    constraints: list[str]
    start: list[dict[str, Any]]
    copied: dict[str, Any]
    parameters: list[dict[str, Any]]
    algorithm: dict[str, Any]
    rollout: dict[str, Any] | None
    embedding: dict[str, Any] | None
    stop: dict[str, Any]
    smoothness: dict[str, Any] | None
    lease_seconds: float
    max_attempts: int
    max_consecutive_failures: int | None
    metadata: dict[str, Any]
    state: str
    reason: str | None
    evaluations: int
    counts: dict[str, int]
    infeasible: int
    outputs: list[str]
    limits: list[dict[str, Any]]
    front_size: int | None
    gap: float | None
    active_workers: int
    created_at: str
    updated_at: str

    @property
    def best(self) -> TrialRecord | None:
        """The best trial. None until a feasible one has completed, and with several objectives."""
        return trial_or_none(self["best"])

    @property
    def closest(self) -> TrialRecord | None:
        """While no trial is feasible, the one that is least infeasible."""
        return trial_or_none(self.get("closest"))


class Best(Record):
    """The best result so far.

    Attributes:
        evaluations: How many trials have a result, apart from imported ones.
        state: Whether the session is `running`, `paused` or `finished`.
        gap: How far `value` can be from the optimum, if `smoothness` certifies that.
        slacks: For each `constraint`, its `slack`: how far `trial`, or else `closest`, is inside
            it. A slack below 0 is outside.

    Example:
        >>> best = session.best()
        >>> best.trial.id, best.value
        (1, 1.0)
    """

    evaluations: int
    state: str
    gap: float | None
    slacks: list[dict[str, Any]]

    @property
    def trial(self) -> TrialRecord | None:
        """The best trial, or None until a feasible one has completed."""
        return trial_or_none(self["trial"])

    @property
    def closest(self) -> TrialRecord | None:
        """While no trial is feasible, the one that is least infeasible."""
        return trial_or_none(self.get("closest"))

    @property
    def params(self) -> dict[str, Any] | None:
        """The best point, or None until a feasible trial has completed."""
        return self.trial.params if self.trial else None

    @property
    def value(self) -> float | None:
        """The best value, or None until a feasible trial has completed."""
        return self.trial.value if self.trial else None

    @property
    def outputs(self) -> dict[str, float] | None:
        """The best trial's outputs, or None until a feasible trial has completed."""
        return self.trial.outputs if self.trial else None


class FrontStanding(Record):
    """How the front stands after a tell, in a session with several objectives.

    Attributes:
        size: How many trials are on the front.
        has_trial: Whether the trial that was told is one of them.

    Example:
        >>> goals = {"mass": "minimize", "life": "maximize"}
        >>> session = client.create_session("rod", {"area": (1, 10)}, objectives=goals)
        >>> session.ask()[0].tell({"mass": 5, "life": 80}).front
        {'size': 1, 'has_trial': True}
    """

    size: int
    has_trial: bool


class Improvement(Record):
    """A step of the best-so-far curve.

    Attributes:
        evaluation: How many evaluations the session had by then.
        trial: The id of the trial that became the best.
        value: Its value.
        at: When its result came.

    Example:
        >>> curve = {step.evaluation: step.value for step in session.history()}
    """

    evaluation: int
    trial: int
    value: float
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
            `state` when the session pauses, resumes or finishes, or `reset` when some events were
            missed.
        data: The details, which depend on `type`.

    Example:
        >>> event = next(session.events(from_start=True))
        >>> event.type, event.data["id"]
        ('trial', 1)
    """

    id: str | None
    type: str
    data: dict[str, Any]
