"""Stores what the engine recommends under noise. Unlike an exact best, it may get worse or go."""

import numpy as np

from trisect_server.engine.history.hypervolume import hypervolume, reference_point
from trisect_server.engine.numerics import Array
from trisect_server.schemas import replies
from trisect_server.service.transactions import patience
from trisect_server.service.transactions.change import Change
from trisect_server.service.work import estimates
from trisect_server.storage import fronts
from trisect_server.storage.fronts import Member
from trisect_server.storage.timeline import Event, Improvement, next_checkpoint


def store(change: Change) -> None:
    """Once in a change: after a tell, or after all the rows of an import."""
    session, engine = change.session, change.engine
    # A finite space counts as exhausted only while no repeat has differed.
    session.exhausted = False
    was_best, was_closest, before = session.best_trial, session.closest_trial, session.estimate
    best, closest = engine.best, engine.closest
    session.best_trial = best.id if best else None
    session.closest_trial = closest.id if closest else None
    session.estimate = session.best_value = None
    if shown := best or closest:
        is_same = shown.id in (was_best, was_closest)
        session.estimate = estimates.at(change, shown.id, before if is_same else None)
    if closest and closest.id != was_closest:
        change.events.append(Event("closest", closest.id, {"estimate": session.estimate}))
    if change.definition.goal.has_front:
        _store_front(change)
    elif best:
        _store_best(change, best.id, was_best, before if was_best else None)
    elif was_best:
        _add_to_history(change, was_best, before, None, is_withdrawn=True)


def _store_best(
    change: Change, best: int, was_best: int | None, before: replies.Estimate | None
) -> None:
    session, now = change.session, change.session.estimate
    session.best_value = now["mean"]
    rise = None
    if before and before["assured"] is not None and now["assured"] is not None:
        (rise,) = change.definition.goal.flipped([before["assured"] - now["assured"]])
    if before and best == was_best and _evidence(before) == _evidence(now):
        # Only the noise was learnt better, at other points. That counts with its next result.
        session.shortfall = (session.shortfall or 0.0) - (rise or 0.0)
        return
    change.events.append(Event("best", best, {"estimate": now}))
    _add_to_history(change, best, now, patience.beyond_record(session, rise))


def _evidence(estimate: replies.Estimate) -> tuple[float, int, bool]:
    return estimate["mean"], estimate["count"], estimate["assured"] is None


def _store_front(change: Change) -> None:
    connection, session, goal = change.connection, change.session, change.definition.goal
    before, (ids, costs) = fronts.members(connection, session.id), change.engine.front
    now = {}
    for trial, own in zip(ids.tolist(), costs.tolist(), strict=True):
        stored = before[trial].estimate if trial in before else None
        now[trial] = Member(goal.flipped(own), estimates.at(change, trial, stored))
    joined = {trial: each for trial, each in now.items() if each != before.get(trial)}
    left = [trial for trial, each in before.items() if each != now.get(trial)]
    if not (joined or left):
        return
    fronts.change(connection, session.id, joined, left)
    is_watched = "patience" in change.settings["stop"]
    rise = _rise_in_hypervolume(change, before, now) if is_watched else None
    gone = [trial for trial in left if trial not in now]
    moved = [
        trial
        for trial, each in joined.items()
        if trial not in before or each.objectives != before[trial].objectives
    ]
    if not (moved or gone):
        session.shortfall = (session.shortfall or 0.0) - (rise or 0.0)
        return
    is_checkpoint = session.last_result >= next_checkpoint(session.front_changed)
    session.front_size, session.front_changed = len(now), session.last_result
    latest = moved[-1] if moved else None
    change.events.append(Event("front", data={"size": len(now), "trial": latest}))
    named = latest or gone[-1]
    _add_to_history(
        change,
        named,
        (now if latest else before)[named].estimate,
        patience.beyond_record(session, rise),
        is_withdrawn=not latest,
        front=[each.objectives for each in now.values()] if is_checkpoint else None,
    )


def _rise_in_hypervolume(
    change: Change, before: dict[int, Member], now: dict[int, Member]
) -> float | None:
    """Of the means, each worsened by two standard errors. None while there is none to compare."""
    goal = change.definition.goal
    old, new = (_assured_costs(change, members) for members in (before, now))
    if not (len(old) and len(new)):
        return None
    reference = reference_point(np.vstack([old, new]), goal.reference)
    with np.errstate(all="ignore"):
        earlier, later = hypervolume(old, reference), hypervolume(new, reference)
    return later - earlier if earlier or later else None


def _assured_costs(change: Change, members: dict[int, Member]) -> Array:
    definition, rows = change.definition, []
    for objectives, estimate in members.values():
        errors = [estimate["outputs"][name]["standard_error"] for name in definition.objectives]
        if None not in errors:
            rows.append(np.add(definition.goal.flipped(objectives), np.multiply(2, errors)))
    return np.array(rows)


def _add_to_history(
    change: Change,
    trial: int,
    estimate: replies.Estimate,
    gain: float | None,
    *,
    is_withdrawn: bool = False,
    front: list[list[float]] | None = None,
) -> None:
    session = change.session
    shown = {"standard_error": estimate["standard_error"], "count": estimate["count"]}
    change.improvements.append(
        Improvement(
            session.last_result,
            trial,
            session.evaluations,
            estimate["mean"],
            change.now,
            gain=gain,
            estimate=shown | ({"withdrawn": True} if is_withdrawn else {}),
            front=front,
        )
    )
