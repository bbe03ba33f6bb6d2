"""Where the front could gain most hypervolume. It has n members with m costs.

A gap is a box in the space of costs that no member dominates. Its upper corner is a "local upper
bound" of Klamroth, Lacour and Vanderpooten, "On the Representation of the Search Region in
Multi-Objective Optimization" (2015).
"""

from typing import NamedTuple

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.numerics import TINY, Array, Indices, finite
from trisect_server.engine.searchers.front.settings import FrontSettings


class Gap(NamedTuple):
    """Beside one member, toward less of one cost."""

    member: int
    # The member across the gap, or 0 at the front's end.
    across: int
    # Its upper corner and the likely length of its sides, (m,) each.
    corner: Array
    sides: Array


class ScaledFront:
    """The front's part that is of interest, from 0 at its best to 1 at its worst in each cost.

    `expected` has the predicted costs (p, m) of pending trials, which fill their gaps already.
    """

    def __init__(self, settings: FrontSettings, archive: Archive, expected: Array) -> None:
        self._settings, given = settings, np.array(archive.goal.reference)
        ids, costs = archive.front
        trials = archive.observations
        seen = np.column_stack([trials.costs, trials.other_costs])[np.isfinite(trials.costs)]
        spreads = np.median(np.abs(seen - costs.min(axis=0)), axis=0) + TINY
        excess = ((costs - given) / spreads).max(axis=1)
        self.is_inside = bool(excess.min() < 0)
        kept = np.flatnonzero(excess < 0) if self.is_inside else excess.argmin()[None]
        self.ids, self.origin = ids[kept], costs[kept].min(axis=0)
        extents = costs[kept].max(axis=0) - self.origin
        # A front of a few points says little about its final extent.
        self.units = finite(extents + spreads * 0.25 ** (len(kept) - 1) + 1e-12 * spreads)
        self.reference = np.minimum(1 + settings.margin, (given - self.origin) / self.units)
        self._costs = self.scaled(np.vstack([costs[kept], expected]))

    def scaled(self, costs: Array) -> Array:
        scaled: Array = (costs - self.origin) / self.units
        return scaled

    def gaps(self, members: Indices) -> tuple[Array, Array, Indices]:
        """Beside each of s members, by index, toward less of each of the m costs.

        It gives the corners and the sides, (s, m, m) each, and the members across, (s, m). From a
        member, the other costs rise together until some member dominates the point.
        """
        own, (count, size) = self._costs[members], self._costs.shape
        corners, sides = np.empty((2, len(own), size, size))
        across = np.zeros((len(own), size), dtype=np.intp)
        offsets = self._costs.T[:, None, :] - own.T[:, :, None]  # (m, s, n)
        room, rows = np.maximum(self.reference - own, 0.0), np.arange(len(own))
        for cost in range(size):
            rises = np.delete(offsets, cost, axis=0).max(axis=0)
            rises[offsets[cost] >= 0] = np.inf
            blocker = rises.argmin(axis=1)
            rise = rises[rows, blocker].clip(0.0)
            is_blocked = np.isfinite(rise)
            sides[:, cost] = np.minimum(rise[:, None], room)
            corners[:, cost] = own + sides[:, cost]
            corners[:, cost, cost] = own[:, cost]
            depth = -offsets[cost, rows, blocker]
            sides[:, cost, cost] = np.where(is_blocked, depth, self._settings.extension)
            across[:, cost] = np.where(is_blocked, np.append(self.ids, [0] * count)[blocker], 0)
        return corners, sides, across

    def gain_of(self, trial: int) -> float:
        """About how much of the hypervolume a trial alone dominates. 0 unless it is a member."""
        index = int(self.ids.searchsorted(trial))
        if index == len(self.ids) or self.ids[index] != trial:
            return 0.0
        if not self.is_inside:
            return 1.0
        own = self._costs[index]
        offsets = np.delete(self._costs[: len(self.ids)], index, axis=0) - own
        # Along each cost, as far as the first member that is worse in only that one.
        is_only = (offsets > 0).sum(axis=1) <= 1
        rises = np.where(is_only[:, None] & (offsets > 0), offsets, np.inf).min(
            axis=0, initial=np.inf
        )
        # With three or more costs there may be none, and the nearest member limits it instead.
        nearest = offsets.max(axis=1).min(initial=np.inf)
        sides = np.where(np.isfinite(rises) | (len(own) == 2), rises, 2 * nearest)
        return float(np.minimum(sides, self.reference - own).clip(0.0).prod()) if nearest else 0.0
