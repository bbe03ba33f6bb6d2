"""Replies that show a session of any size at a bounded cost."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from trisect_server.schemas import replies


class Summary(TypedDict):
    id: int
    name: str
    direction: replies.Direction
    objective: str
    objectives: list[replies.SessionObjective]
    state: replies.SessionState
    reason: str | None
    stop: replies.SessionStop
    evaluations: int
    counts: replies.Counts
    infeasible: int
    best_value: float | None
    noise: bool
    estimate: replies.Estimate | None
    notice: replies.Notice | None
    closest_trial: int | None
    front_size: int | None
    gap: float | None
    active_workers: int
    created_at: replies.Time
    updated_at: replies.Time


class Summaries(TypedDict):
    """`total` counts all that match, and `now` is the time by the server's clock."""

    sessions: list[Summary]
    total: int
    now: replies.Time


class RecentEvaluations(TypedDict):
    """Those among the last 50 results: when they came, and how long a trial took."""

    count: int
    failed: int
    first_at: replies.Time
    last_at: replies.Time
    mean_seconds: float


class Progress(Summary):
    """`best_halfway` was the best when half of the results had come.

    With several objectives there is no best, and `last_joined` is the trial that last joined the
    front. While that stays the same, so does the front.

    `newest_lease_at` is when the last of the running trials was handed out, and `seconds_left`
    is what remains of `stop.max_seconds`. `retrying` counts retried trials that have no result yet.
    """

    best: replies.Improvement | None
    best_halfway: replies.Improvement | None
    last_joined: replies.Improvement | None
    recent: RecentEvaluations | None
    consecutive_failures: int
    overdue_leases: int
    retrying: int
    newest_lease_at: replies.Time | None
    seconds_left: float | None
    now: replies.Time


class SampledResult(TypedDict):
    """`improved` says that it was the best, or on the front, when it came.

    While no trial is feasible, the least infeasible has `closest`.
    """

    id: int
    state: replies.Outcome
    origin: replies.Origin
    value: float | None
    feasible: bool | None
    evaluation: int
    improved: bool
    closest: NotRequired[bool]


class SampledTrial(SampledResult):
    """`slack` is how far a completed trial is inside the `constraint` that was asked for.

    With `noise` it has its `seed` and `standard_errors`. A repeat names the first trial of this
    sample at the `same_point`.
    """

    params: replies.Params
    outputs: dict[str, float]
    slack: NotRequired[float]
    seed: NotRequired[int | None]
    standard_errors: NotRequired[dict[str, float]]
    same_point: NotRequired[int]
    steps: int | None
    finished_at: replies.Time


class Sample(TypedDict):
    """`total` counts the trials that have a result.

    With `noise`, `recommendations` is the history, thinned if it is long. It has the last entry.
    """

    trials: list[SampledTrial]
    recommendations: NotRequired[list[replies.Improvement]]
    total: int
    sampled: bool


Side = Literal["x", "y"]


class MapBox(TypedDict):
    x: tuple[float, float]
    y: tuple[float, float] | None


class MapCell(MapBox):
    """It was made after `evaluation` evaluations, and its trial's result came with `told`."""

    depth: int
    evaluation: int
    trial: int
    state: replies.TrialState
    value: float | None
    feasible: bool | None
    told: int | None
    absent: NotRequired[list[Side]]


class MapPoint(SampledResult):
    x: float
    y: float | None
    absent: NotRequired[list[Side]]


class Map(TypedDict):
    """Places are in the user's units, ends included; a choice is its index in `values`.

    `absent` names the sides whose parameter does not exist at a point, or at a cell's centre. The
    place on such a side means nothing. `recommendations` are those of `sample`.
    """

    cells: list[MapCell]
    points: list[MapPoint]
    ruled_out: NotRequired[list[MapBox]]
    recommendations: NotRequired[list[replies.Improvement]]
    total_cells: int
    sampled: bool


class ListedAttempt(TypedDict):
    """`lease_expires_at` is set while it holds its trial."""

    trial: int
    attempt: int
    worker: str | None
    started_at: replies.Time
    ended_at: replies.Time | None
    ending: Literal["completed", "truncated", "failed", "released", "expired", "superseded"] | None
    lease_expires_at: replies.Time | None


class AttemptPage(TypedDict):
    attempts: list[ListedAttempt]
    next: int | None
