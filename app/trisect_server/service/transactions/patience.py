"""Whether a session's latest evaluations have gained too little to go on."""

import math
from collections.abc import Iterator, Sequence

from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import timeline
from trisect_server.storage.sessions import SessionRow
from trisect_server.storage.timeline import Improvement

_FIRST_PAGE = 4


def is_spent(snapshot: Snapshot, unstored: Sequence[Improvement]) -> bool:
    """It follows from the improvements alone, so a new `patience` takes effect at once."""
    session, stop = snapshot.session, snapshot.settings["stop"]
    if "patience" not in stop or (since := session.evaluations - stop["patience"]) < 0:
        return False
    if session.closest_trial:
        return not _is_nearing_feasibility(snapshot, unstored, since)
    if session.estimate and session.estimate["assured"] is None:
        return False  # the recommendation has yet to be confirmed
    tolerance, gained, definition = stop.get("tolerance", 0.0), 0.0, snapshot.definition
    for improvement in _newest_first(snapshot, unstored):
        if not (definition.goal.has_front or definition.noise):
            gained = abs(improvement.value - (session.best_value or 0.0))
        elif improvement.evaluation > since:
            gained += math.inf if improvement.gain is None else improvement.gain
        if gained > tolerance or improvement.evaluation <= since:
            return gained <= tolerance
    # The very first value is a gain of any size.
    return False


def beyond_record(session: SessionRow, rise: float | None) -> float | None:
    """Under noise the figure that patience goes by also falls, and only a new record is a gain.

    A `rise` of None begins a new record, and is a gain of any size.
    """
    if rise is None or not math.isfinite(shortfall := (session.shortfall or 0.0) - rise):
        session.shortfall = None
        return None
    session.shortfall = max(shortfall, 0.0)
    return max(0.0, -shortfall)


def _is_nearing_feasibility(
    snapshot: Snapshot, unstored: Sequence[Improvement], since: int
) -> bool:
    """Any closer trial is a gain."""
    session = snapshot.session
    assert session.closest_trial
    if (snapshot.trial(session.closest_trial).evaluation or 0) > since:
        return True
    if not session.estimate:
        return False
    if (session.estimate["confidence"] or 0.0) > 0.5:
        return True  # it is probably feasible, and repeats may yet confirm that
    withdrawal = next(_newest_first(snapshot, unstored), None)
    return bool(withdrawal and withdrawal.evaluation > since)


def _newest_first(snapshot: Snapshot, unstored: Sequence[Improvement]) -> Iterator[Improvement]:
    """Mostly the first few settle it, so more are read only on demand."""
    yield from reversed(unstored)
    seen, count = 0, _FIRST_PAGE
    while rows := timeline.latest_gains(snapshot.connection, snapshot.session.id, count)[seen:]:
        yield from rows
        seen, count = seen + len(rows), 8 * count
