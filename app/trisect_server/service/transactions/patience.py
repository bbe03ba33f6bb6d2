"""Whether a session's latest evaluations have gained too little to go on."""

import math
from collections.abc import Iterator, Sequence

from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import timeline
from trisect_server.storage.timeline import Improvement

_FIRST_PAGE = 4


def is_spent(snapshot: Snapshot, unstored: Sequence[Improvement]) -> bool:
    """It follows from the improvements alone, so a new `patience` takes effect at once."""
    session, stop = snapshot.session, snapshot.settings["stop"]
    if "patience" not in stop or (since := session.evaluations - stop["patience"]) < 0:
        return False
    if session.closest_trial:  # any step toward feasibility is a gain
        return (snapshot.trial(session.closest_trial).evaluation or 0) <= since
    tolerance, gained = stop.get("tolerance", 0.0), 0.0
    for improvement in _newest_first(snapshot, unstored):
        if not snapshot.definition.goal.has_front:
            gained = abs(improvement.value - (session.best_value or 0.0))
        elif improvement.evaluation > since:
            gained += math.inf if improvement.gain is None else improvement.gain
        if gained > tolerance or improvement.evaluation <= since:
            return gained <= tolerance
    # The very first value is a gain of any size.
    return False


def _newest_first(snapshot: Snapshot, unstored: Sequence[Improvement]) -> Iterator[Improvement]:
    """Mostly the first few settle it, so more are read only on demand."""
    yield from reversed(unstored)
    seen, count = 0, _FIRST_PAGE
    while rows := timeline.latest_improvements(snapshot.connection, snapshot.session.id, count)[
        seen:
    ]:
        yield from rows
        seen, count = seen + len(rows), 8 * count
