"""Trials and sessions as the server gives them: dicts whose keys also read as typed attributes."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from trisect._estimates import with_means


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


class Estimate(Record):
    """What is known of a recommended point, in a session with `noise`.

    Attributes:
        mean: The objective's estimated mean there. With several objectives, the first one's.
        standard_error: The standard error of `mean`, or None until the noise is known.
        count: How many results the estimate rests on.
        assured: `mean`, made worse by two standard errors. The stop rules `target` and `patience`
            use this figure. None while it rests on one result.
        confidence: The probability that all constraints hold on average. None if no constraint
            names an output.
        violated: The constraints that the means break.
        slacks: For each `constraint`, its mean `slack` and the `standard_error` of that.
        outputs: The `mean` and the `standard_error` of each output.

    Example:
        >>> noisy = client.create_session("dice", {"x": (0, 1)}, direction="minimize", noise=True)
        >>> estimate = noisy.ask()[0].tell(4.2, standard_errors=0.5).best.estimate
        >>> estimate.mean, estimate.count
        (4.2, 1)
    """

    mean: float
    standard_error: float | None
    count: int
    assured: float | None
    confidence: float | None
    violated: list[str]
    slacks: list[dict[str, Any]]
    outputs: dict[str, dict[str, Any]]


class TrialRecord(Record):
    """A trial as it is stored. Its times are ISO 8601 text, in UTC.

    With `noise`, one that is given as the best, as the closest or on a front stands for its point.
    It then has an `estimate`, and its `value`, `outputs`, `standard_errors`, `feasible` and
    `violated` follow that. `Session.trial` gives its own result.

    Attributes:
        id: Its number in the session, from 1.
        state: `queued`, `running`, `completed`, `truncated` or `failed`.
        params: The value of each parameter, by name.
        value: The result, or None if there is none. A truncated trial has the sum so far. With
            several objectives, it repeats the first.
        outputs: The named numbers that were told. The objective is among them if it has a name.
        standard_errors: Those that were told, by the name of their output, or under `value`.
        seed: For the simulator's own random numbers. An imported trial may have None.
        feasible: Whether it meets every constraint, or None unless it has completed.
        violated: The constraints that it breaks.
        steps: How many steps its rollout took.
        reason: Why it failed.
        origin: What proposed the point: `tree` for the global search, `local` for a local search,
            `user` for a start point or a queued one, or `imported`.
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
    standard_errors: dict[str, float]
    seed: int | None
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

    @property
    def estimate(self) -> Estimate | None:
        """With `noise`, what is known of a recommended trial's point. Otherwise None."""
        return Estimate(self["estimate"]) if self.get("estimate") else None


def leading(reply: Mapping[str, Any], field: str) -> TrialRecord | None:
    """The best or the closest trial in a reply, by its estimate if there is one."""
    if (trial := reply.get(field)) is None:
        return None
    estimate = trial.get("estimate") or reply.get("estimate")
    return TrialRecord(with_means(trial, estimate, is_feasible=field != "closest"))


class SessionInfo(Record):
    """A session's problem, settings and progress.

    Attributes:
        id: A number that no other session has had.
        name: The session's name.
        direction: `minimize` or `maximize`. With several objectives, the first one's.
        objectives: Each objective's `name` and `direction`, and its `reference` if it has one.
        constraints: The constraints, as text.
        noise: False, or True, or the objective's known `sd`.
        notice: A warning about the results, with a `code` such as `looks_noisy` and a `message`.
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
    noise: bool | dict[str, float]
    notice: dict[str, str] | None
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
        return leading(self, "best")

    @property
    def closest(self) -> TrialRecord | None:
        """While no trial is feasible, the one that is least infeasible."""
        return leading(self, "closest")


class Best(Record):
    """The best result so far. With `noise` it is a recommendation, and its numbers are means.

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
        return leading(self, "trial")

    @property
    def closest(self) -> TrialRecord | None:
        """While no trial is feasible, the one that is least infeasible."""
        return leading(self, "closest")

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

    @property
    def estimate(self) -> Estimate | None:
        """With `noise`, what is known of the point of `trial`, or else of `closest`."""
        return Estimate(self["estimate"]) if self.get("estimate") else None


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
