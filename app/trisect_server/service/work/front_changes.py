"""Stores how the latest results have changed the front."""

import math

import numpy as np

from trisect_server.engine.history.hypervolume import contribution, reference_point
from trisect_server.service.transactions.change import Change
from trisect_server.storage import fronts
from trisect_server.storage.fronts import Member
from trisect_server.storage.timeline import Event, Improvement


def store(change: Change) -> None:
    """Once after a tell, or after all the rows of an import."""
    session, definition = change.session, change.definition
    joined, left = change.engine.take_front_change()
    if not joined:
        return
    members = change.engine.front
    costs = members.costs[members.ids.searchsorted(joined)].tolist()
    values = dict(zip(joined, map(definition.goal.flipped, costs), strict=True))
    is_watched = len(joined) == 1 and "patience" in change.settings["stop"]
    gain = _gain(change, joined[0], left) if is_watched else None
    fronts.change(
        change.connection, session.id, {trial: Member(own) for trial, own in values.items()}, left
    )
    session.front_size, session.front_changed = len(members.ids), session.last_result
    change.events.append(Event("front", data={"size": session.front_size, "trial": joined[-1]}))
    for trial in sorted(map(change.trial, joined), key=lambda trial: trial.result_order or 0):
        own, order = values[trial.id], trial.result_order or 0
        change.improvements.append(
            Improvement(order, trial.id, session.evaluations, own[0], change.now, own, gain)
        )


def _gain(change: Change, joined: int, left: list[int]) -> float | None:
    """What one trial has added to the hypervolume. None while the front has none to add to."""
    goal, (ids, costs) = change.definition.goal, change.engine.front
    reference = reference_point(costs, goal.reference)
    if not (costs < reference).all(axis=1).any():
        return None
    gone = [goal.costs(change.engine.result_of(trial)) for trial in left]
    with np.errstate(all="ignore"):
        others = np.vstack([costs[ids != joined], *gone])
        gain = contribution(costs[ids == joined][0], others, reference)
    return gain if math.isfinite(gain) else None
