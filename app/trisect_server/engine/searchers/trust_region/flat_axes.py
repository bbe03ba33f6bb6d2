"""Finds the axes without effect. The tree is slow to, but the first steps try each axis alone."""

import numpy as np

from trisect_server.engine.numerics import Array


def flat_axes(x: Array, costs: Array) -> list[int]:
    """Of the points x (m, n), two differ along such an axis alone, and all such pairs tie.

    While all `costs` (m,) are equal, that says nothing about any one axis.
    """
    differs = x[:, None] != x
    first, second = np.nonzero(differs.sum(axis=2) == 1)
    axes, is_tie = differs[first, second].argmax(axis=1), costs[first] == costs[second]
    flat: list[int] = np.setdiff1d(axes[is_tie], axes[~is_tie]).tolist()
    return flat if (costs != costs[:1]).any() else []
