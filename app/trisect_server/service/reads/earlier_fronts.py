"""The front as it stood earlier in a session without noise, replayed from the trials that joined.

The replay is kept, so that a poll reads only the trials that have joined since the last one.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from trisect_server.engine.history.front import nondominated
from trisect_server.engine.numerics import Array
from trisect_server.service.transactions.cache import Cache
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import timeline

_SESSIONS_KEPT, _NUMBERS_KEPT = 256, 5_000_000


class Stage(NamedTuple):
    """The front's costs (n, m) after one result."""

    result_order: int
    evaluation: int
    costs: Array


_replays: Cache[tuple[Stage, ...]] = Cache(_SESSIONS_KEPT, _NUMBERS_KEPT)


def stages(snapshot: Snapshot) -> tuple[Stage, ...]:
    """After its last change before each checkpoint. The last is the present front."""
    session, goal = snapshot.session, snapshot.definition.goal
    # Another reader may have had a later snapshot.
    known = _replays.get(snapshot.identity) or ()
    kept = [each for each in known if each.result_order <= session.last_result]
    after = kept[-1].result_order if kept else 0
    rows = timeline.improvements_after(snapshot.connection, session.id, after, session.last_result)
    for checkpoint, group in groupby(rows, lambda row: timeline.next_checkpoint(row.result_order)):
        joined = list(group)
        costs = np.array([goal.flipped(row.objectives or ()) for row in joined])
        if kept:
            costs = np.vstack([kept[-1].costs, costs])
            if timeline.next_checkpoint(kept[-1].result_order) == checkpoint:
                kept.pop()
        kept.append(
            Stage(joined[-1].result_order, joined[-1].evaluation, costs[nondominated(costs)])
        )
    _replays.put(snapshot.identity, replay := tuple(kept), sum(each.costs.size for each in kept))
    return replay
