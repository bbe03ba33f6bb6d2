"""A session's front and its hypervolume. A poll's cost depends on the front's size alone."""

from collections.abc import Callable
from functools import wraps
from itertools import accumulate
from typing import NamedTuple, TypeVar

import numpy as np

from trisect_server import limits
from trisect_server.engine.history.hypervolume import hypervolume, is_exact_for, reference_point
from trisect_server.engine.numerics import Array
from trisect_server.schemas import replies
from trisect_server.service.errors import Refusal
from trisect_server.service.reads import earlier_fronts
from trisect_server.service.replies import views
from trisect_server.service.transactions.cache import Cache
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import fronts, timeline, trials

_Found = TypeVar("_Found")
_SESSIONS_KEPT = 256


class _Measure(NamedTuple):
    volume: float
    # As costs. None while the front is empty.
    reference: Array | None
    is_estimate: bool = False


def _once_per_front(work_out: Callable[[Snapshot], _Found]) -> Callable[[Snapshot], _Found]:
    """Keeps the answer until the front changes, so that pollers share one computation."""
    answers: Cache[tuple[tuple[int, int], _Found]] = Cache(_SESSIONS_KEPT, _SESSIONS_KEPT)

    @wraps(work_out)
    def cached(snapshot: Snapshot) -> _Found:
        session = snapshot.session
        version = session.front_changed, session.front_size
        if (kept := answers.get(snapshot.identity)) and kept[0] == version:
            return kept[1]
        answer = work_out(snapshot)
        answers.put(snapshot.identity, (version, answer), weight=1)
        return answer

    return cached


def page(snapshot: Snapshot, after: int, limit: int) -> replies.Front:
    connection, session = snapshot.connection, snapshot.session
    width = len(snapshot.definition.names) + len(session.output_names or ())
    limit, has_front = min(limit, limits.REPLY_VALUES // width), snapshot.definition.goal.has_front
    if has_front:
        found = fronts.trial_ids(connection, session.id, after, limit + 1)
    else:
        found = [best] if (best := session.best_trial or 0) > after else []
    ids, following = views.split_page(found, limit, lambda trial_id: trial_id)
    rows, measure = trials.by_id(connection, session.id, ids), _measure(snapshot)
    shown = [views.trial(snapshot, rows[trial_id]) for trial_id in ids]
    closest = views.optional_trial(snapshot, session.closest_trial)
    if snapshot.definition.noise:
        members = fronts.members(connection, session.id, ids)
        for trial in [closest] if closest else shown:
            is_member = trial["id"] in members
            trial["estimate"] = members[trial["id"]].estimate if is_member else session.estimate
    return {
        "trials": shown,
        "size": session.front_size if has_front else int(session.best_trial is not None),
        "hypervolume": measure.volume if has_front else None,
        "is_estimate": measure.is_estimate,
        "reference": _by_name(snapshot, measure.reference),
        "closest": closest,
        "next": following,
    }


@_once_per_front
def hypervolume_history(snapshot: Snapshot) -> replies.HypervolumeHistory:
    """At some of the evaluations that changed the front, and always the last."""
    session, goal = snapshot.session, snapshot.definition.goal
    if not goal.has_front:
        raise Refusal("one_objective", "A hypervolume needs several objectives. Read `history`.")
    if (reference := _measure(snapshot).reference) is None or not session.front_size:
        return {"points": [], "reference": _by_name(snapshot, reference)}
    history = _estimated_volumes if snapshot.definition.noise else _exact_volumes
    points: list[replies.HypervolumeAt] = [
        {"evaluation": evaluation, "hypervolume": volume}
        for evaluation, volume in history(snapshot, reference).items()
    ]
    return {"points": points, "reference": _by_name(snapshot, reference)}


def _exact_volumes(snapshot: Snapshot, reference: Array) -> dict[int, float]:
    """By evaluation. They never fall, though an estimate of a large front's volume could."""
    fronts_then = {stage.evaluation: stage.costs for stage in earlier_fronts.stages(snapshot)}
    volumes = accumulate((_volume(costs, reference) for costs in fronts_then.values()), max)
    return dict(zip(fronts_then, volumes, strict=True))


def _estimated_volumes(snapshot: Snapshot, reference: Array) -> dict[int, float]:
    """A front of estimates also loses members, so it is stored whole now and then."""
    connection, session, goal = snapshot.connection, snapshot.session, snapshot.definition.goal
    volumes, after = {}, 0
    while rows := timeline.improvements_after(connection, session.id, after, 1):
        costs = np.array(list(map(goal.flipped, rows[0].front or ())))
        volumes[rows[0].evaluation] = _volume(costs, reference) if len(costs) else 0.0
        after = timeline.next_checkpoint(rows[0].result_order) - 1
    (last,) = timeline.improvements_after(connection, session.id, session.front_changed - 1, 1)
    volumes[last.evaluation] = _measure(snapshot).volume
    return volumes


@_once_per_front
def _measure(snapshot: Snapshot) -> _Measure:
    session, goal = snapshot.session, snapshot.definition.goal
    if not session.front_size:
        is_given = goal.has_front and bool(np.isfinite(goal.reference).all())
        return _Measure(0.0, np.array(goal.reference) if is_given else None)
    costs = np.array(list(map(goal.flipped, fronts.values(snapshot.connection, session.id))))
    reference = reference_point(costs, goal.reference)
    return _Measure(_volume(costs, reference), reference, not is_exact_for(costs))


def _volume(costs: Array, reference: Array) -> float:
    """The largest double, if it overflows."""
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(hypervolume(costs, reference), nan=np.finfo(float).max))


def _by_name(snapshot: Snapshot, reference: Array | None) -> dict[str, float] | None:
    definition = snapshot.definition
    if reference is None:
        return None
    values = definition.goal.flipped(reference.tolist())
    return dict(zip(definition.objectives, values, strict=True))
