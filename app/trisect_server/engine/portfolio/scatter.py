"""Where to look while the results give no clue: far from every point so far.

It is the best-candidate sampling of Mitchell, "Spectrally Optimal Sampling for Distribution Ray
Tracing" (1991).
"""

import numpy as np

from trisect_server.engine.history.trials import History
from trisect_server.engine.numerics import Array, squared_lengths

# With many more, nearly all points would lie on the faces of the cube.
_CANDIDATES = 4


def has_no_clue(history: History, dimensions: int) -> bool:
    """Whether there is no value yet, or all are equal although every axis could have been tried."""
    if history.best.trial is None:
        return True
    value_count = history.result_count - len(history.failed)
    return value_count > dimensions and history.worst_rank == history.best.rank


def far_point(known: Array, random: np.random.Generator) -> Array:
    """Of a few random points in the unit cube, the farthest from the known ones: (m, n) → (n,)."""
    candidates = random.random((_CANDIDATES, known.shape[1]))
    farthest: Array = max(candidates, key=lambda x: squared_lengths(known - x).min())
    return farthest
