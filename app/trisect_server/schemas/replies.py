"""Replies. Later versions add fields and enum values, so clients ignore those they do not know."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import WithJsonSchema
from typing_extensions import TypedDict

Time = Annotated[str, WithJsonSchema({"type": "string", "format": "date-time"})]
Params = dict[str, bool | int | float | str]
Outcome = Literal["completed", "truncated", "failed"]
TrialState = Literal["queued", "running", "completed", "truncated", "failed"]
SessionState = Literal["running", "paused", "finished"]
AskStatus = Literal["ready", "wait", "paused", "finished"]
Origin = Literal["tree", "local", "imported", "user"]
Direction = Literal["minimize", "maximize"]
Role = Literal["viewer", "worker", "admin"]


class Slack(TypedDict):
    """How far a trial is inside a constraint: below 0 if it is outside.

    It is null if the constraint is undefined there, or does not apply. With `noise` it is a mean.
    """

    constraint: str
    slack: float | None
    standard_error: NotRequired[float | None]


class Mean(TypedDict):
    """`standard_error` is null until the noise is known."""

    mean: float
    standard_error: float | None


class Estimate(Mean):
    """What a noisy simulator gives on average at one point, from `count` results.

    `assured` is the mean, worsened by two standard errors. It is null for a single result.
    `confidence` is that all constraints hold on average, and null if none is measured.
    `violated` lists those that the means break.
    """

    count: int
    assured: float | None
    confidence: float | None
    outputs: dict[str, Mean]
    slacks: list[Slack]
    violated: list[str]


class Notice(TypedDict):
    code: Literal["looks_noisy"]
    message: str


class Trial(TypedDict):
    """`feasible` is null unless it has completed. `violated` lists the constraints it breaks.

    `seed` is null for an import that gave none. With `noise`, the trials of `front` and of the
    events `best` and `closest` have the `estimate` at their point.
    """

    id: int
    state: TrialState
    params: Params
    value: float | None
    outputs: dict[str, float]
    standard_errors: dict[str, float]
    estimate: NotRequired[Estimate]
    seed: int | None
    feasible: bool | None
    violated: list[str]
    steps: int | None
    reason: str | None
    origin: Origin
    worker: str | None
    attempt: int
    evaluation: int | None
    metadata: dict[str, Any]
    created_at: Time
    started_at: Time | None
    finished_at: Time | None
    lease_expires_at: Time | None


class ToldResult(TypedDict):
    outcome: Outcome | None
    value: float | None
    outputs: dict[str, float]
    steps: int | None
    reason: str | None


class Attempt(ToldResult):
    attempt: int
    worker: str | None
    started_at: Time
    ended_at: Time | None
    ending: Literal["completed", "truncated", "failed", "released", "expired", "superseded"] | None
    other_results: list[ToldResult]


class TrialWithAttempts(Trial):
    attempts: list[Attempt]


class TrialPage(TypedDict):
    trials: list[Trial]
    next: int | None


class SessionParameter(TypedDict):
    name: str
    type: Literal["real", "integer", "choice"]
    low: NotRequired[float]
    high: NotRequired[float]
    scale: NotRequired[Literal["linear", "log"]]
    values: NotRequired[list[bool | int | float | str]]
    step: NotRequired[float]
    when: NotRequired[dict[str, list[bool | int | float | str]]]


class SessionAlgorithm(TypedDict):
    name: Literal["hybrid", "logo", "logo-op", "soo"]
    w: int | list[int]
    depth_limit: Literal["w-sqrt", "sqrt"]
    seed: int


class SessionRollout(TypedDict):
    step_bound: float
    margin: float
    discount: float
    horizon: int | None


class SessionEmbedding(TypedDict):
    dimensions: int
    seed: int
    kind: Literal["sparse", "gaussian"]


class SessionStop(TypedDict):
    max_evaluations: int | None
    target: float | None
    gap: float | None
    max_seconds: float | None
    patience: NotRequired[int]
    tolerance: NotRequired[float]


class SessionSmoothness(TypedDict):
    b: float
    alpha: float
    p: float


class Counts(TypedDict):
    queued: int
    running: int
    completed: int
    truncated: int
    failed: int


class SessionObjective(TypedDict):
    name: str
    direction: Direction
    reference: NotRequired[float]


class SessionNoise(TypedDict):
    sd: float


class SessionProblem(TypedDict):
    direction: Direction
    objectives: list[SessionObjective]
    parameters: list[SessionParameter]
    constraints: list[str]
    noise: bool | SessionNoise
    start: list[Params]
    algorithm: SessionAlgorithm
    rollout: SessionRollout | None
    embedding: SessionEmbedding | None


class LeftOut(TypedDict):
    reason: str
    count: int


class Copied(TypedDict):
    """Of the `total` results of the other session, how many `fit`, and why the rest do not."""

    total: int
    fit: int
    left_out: list[LeftOut]


# Of a session that was made from another.
SessionSource = TypedDict(
    "SessionSource", {"from": str, "from_params": Params, "copied": Copied}, total=False
)


class StoredProblem(SessionProblem, SessionSource):
    pass


class SessionSettings(TypedDict):
    stop: SessionStop
    smoothness: SessionSmoothness | None
    lease_seconds: float
    max_attempts: int
    max_consecutive_failures: int | None


class Limit(TypedDict):
    """A constraint that holds one output or parameter between numbers. Null is no limit."""

    constraint: str
    name: str
    low: float | None
    high: float | None


class Session(StoredProblem, SessionSettings):
    """`outputs` names those that the problem needs, and then all others that have been told.
    `standard_errors` names those for which one has been told.

    With several objectives `best` is null, and `front_size` counts the trials on the front.
    With `noise`, `estimate` is that at `best`, or else at `closest`.
    """

    id: int
    name: str
    metadata: dict[str, Any]
    state: SessionState
    reason: str | None
    evaluations: int
    counts: Counts
    infeasible: int
    outputs: list[str]
    standard_errors: list[str]
    limits: list[Limit]
    best: Trial | None
    closest: Trial | None
    estimate: Estimate | None
    notice: Notice | None
    front_size: int | None
    gap: float | None
    active_workers: int
    created_at: Time
    updated_at: Time


class SessionPage(TypedDict):
    sessions: list[Session]
    next: int | None


class Assignment(TypedDict):
    id: int
    attempt: int
    params: Params
    seed: int
    lease_expires_at: Time
    cutoff: float | None


class Asked(TypedDict):
    status: AskStatus
    retry_after: float | None
    trials: list[Assignment]


class FrontStanding(TypedDict):
    """How many trials are on the front, and whether this one is."""

    size: int
    has_trial: bool


class Told(TypedDict):
    """With several objectives `best` is null, and there is a `front`.

    With `noise` there is the session's `estimate`. Only the reply that raises a `notice` has it.
    """

    trial: Trial
    best: Trial | None
    closest: Trial | None
    front: NotRequired[FrontStanding]
    estimate: NotRequired[Estimate | None]
    notice: NotRequired[Notice]
    next: Asked | None


class Lease(TypedDict):
    lease_expires_at: Time
    cutoff: float | None


class Verdict(Lease):
    action: Literal["continue", "truncate"]


class Imported(TypedDict):
    imported: int
    skipped: int
    # With `skip_out_of_bounds`: how many of the skipped rows were left out for it.
    out_of_bounds: NotRequired[int]
    # With constraints or a named objective: how many of the imported cannot be the best.
    failed: NotRequired[int]
    infeasible: NotRequired[int]


class Queued(TypedDict):
    """`trials` has the id at each point. A point is skipped if it has gone out already."""

    queued: int
    skipped: int
    trials: list[int]


class Retried(TypedDict):
    """`trials` has the ids of those that go out again. `state` and `reason` are the session's."""

    retried: int
    skipped: int
    trials: list[int]
    state: SessionState
    reason: str | None


class Best(TypedDict):
    """While no trial is feasible, `closest` is the least infeasible, and `slacks` are its.

    With `noise` the trial is one at the recommended point, and `estimate` is what to report.
    """

    trial: Trial | None
    closest: Trial | None
    estimate: Estimate | None
    slacks: list[Slack]
    evaluations: int
    state: SessionState
    gap: float | None


class Front(TypedDict):
    """The feasible trials that none dominates, by id. While there is none, there is a `closest`.

    `hypervolume` is that of the whole front up to `reference`, in the objectives' own units. For a
    large front with four or more objectives it is an estimate. With one objective, both are null.
    """

    trials: list[Trial]
    size: int
    hypervolume: float | None
    is_estimate: bool
    reference: dict[str, float] | None
    closest: Trial | None
    next: int | None


class HypervolumeAt(TypedDict):
    evaluation: int
    hypervolume: float


class HypervolumeHistory(TypedDict):
    """All are measured up to the present `reference`, so only with `noise` can they fall."""

    points: list[HypervolumeAt]
    reference: dict[str, float] | None


class Improvement(TypedDict):
    """With `noise` it is a change of the recommendation, and `value` is the estimated mean.

    With `withdrawn`, this trial was no longer recommended from then on, and no other in its place.
    """

    evaluation: int
    trial: int
    value: float
    standard_error: NotRequired[float | None]
    count: NotRequired[int]
    withdrawn: NotRequired[bool]
    at: Time


class History(TypedDict):
    improvements: list[Improvement]
    next: int | None


class Cell(TypedDict):
    id: int
    parent: int | None
    depth: int
    low: Params
    high: Params
    trial: int
    value: float | None
    leaf: bool
    evaluation: int


class Tree(TypedDict):
    cells: list[Cell]
    next: int | None


class Bound(TypedDict):
    status: Literal["certified", "unbounded", "contradicted"]
    gap: float | None
    reason: str | None
    witnesses: list[int]
    best_value: float | None
    smoothness: SessionSmoothness
    assumptions: str
    a_priori: float | None
    a_priori_reason: str | None
    a_priori_assumptions: str
    divisions: int


class Access(TypedDict):
    role: Role
    project: str
    open: bool


class Health(TypedDict):
    status: Literal["ok"]


class FieldError(TypedDict):
    field: str
    message: str


class Problem(TypedDict):
    """RFC 9457. Programs go by `code`; `detail` says what to do."""

    type: str
    title: str
    status: int
    code: str
    detail: str
    errors: NotRequired[list[FieldError]]
