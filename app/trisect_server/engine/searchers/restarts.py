"""Chooses where a searcher starts again: at a good point that is far from any better one.

This is the idea of multi-level single linkage (Rinnooy Kan and Timmer, 1987), with a score in place
of its critical distance.
"""

import math

import numpy as np

from trisect_server.engine.numerics import Array, squared_lengths
from trisect_server.engine.searchers.context import Context

# A candidate this near a better or visited point, in the unit cube, is the same point.
_SAME_POINT = 1e-6


def restart_point(context: Context) -> int:
    """A tree point or import, or else a point of the coordinate search. 0 if all are used up."""
    return best_restart(context, context.archive.restart_candidates) or best_restart(
        context, context.hints.line_points()
    )


def best_restart(context: Context, candidates: list[int]) -> int:
    """The candidate trial to start from, or 0 if each has been visited or has no value."""
    archive = context.archive
    ranked = sorted(filter(archive.has_value, candidates), key=archive.rank)
    if not ranked:
        return 0
    x = np.array([archive.x(trial) for trial in ranked + context.board.visited])
    x[:, list(context.idle_axes)] = 0.0
    count = len(ranked)
    squares = _squared_distances(context, x[:count], x)
    # Only the distance to a better candidate or a visited point counts.
    squares[:, :count][np.triu_indices(count)] = np.inf
    distances = np.sqrt(squares.min(axis=1).clip(0.0, x.shape[1]))
    merits = (1 - np.arange(count) / count) ** context.settings.restart_greed
    chosen = int(np.argmax(distances * merits))
    return ranked[chosen] if distances[chosen] > _SAME_POINT else 0


def _squared_distances(context: Context, rows: Array, columns: Array) -> Array:
    """(a, n) and (b, n) → (a, b). Any two choices are equally far apart."""
    is_choice = context.archive.is_choice
    a, b = rows[:, ~is_choice], columns[:, ~is_choice]
    squares: Array = squared_lengths(a)[:, None] + squared_lengths(b) - 2 * a @ b.T
    for axis in np.flatnonzero(is_choice):
        squares += context.settings.choice_distance**2 * (rows[:, axis, None] != columns[:, axis])
    return squares


def axis_block(axes: list[int], number: int, size: int, seed: int) -> list[int]:
    """The axes of this run, if there are too many for one model.

    The first sweep takes the axes in order. Later ones shuffle them, so that any two meet.
    """
    sweep, block = divmod(number, math.ceil(len(axes) / size))
    order = np.random.default_rng([seed, sweep]).permutation(axes).tolist() if sweep else axes
    return sorted(order[block * size : (block + 1) * size])
