"""Where the front could gain most hypervolume. It has n members with m costs.

A gap is a box in the space of costs that no member dominates. Its lower corner is a point that can
probably be reached. Its upper corner is a "local upper bound" of Klamroth, Lacour and Vanderpooten,
"On the Representation of the Search Region in Multi-Objective Optimization" (2015).
"""

from typing import NamedTuple

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.models.geometry import first_in_each_cell
from trisect_server.engine.numerics import TINY, Array, Indices, finite
from trisect_server.engine.searchers.front.settings import FrontSettings

# Only this many members are looked at to see how far they lie apart.
_MEMBERS_LOCATED = 50


class Gap(NamedTuple):
    """Beside one member, toward less of one cost."""

    member: int
    toward: int
    # The member across the gap, or 0 at the front's end.
    across: int
    # Its upper corner and the lengths of its sides, (m,) each.
    corner: Array
    sides: Array

    @property
    def volume(self) -> float:
        return float(self.sides.prod())


class Gaps(NamedTuple):
    """For each of s members and m costs: `across` (s, m), `corners` and `sides` (s, m, m)."""

    across: Indices
    corners: Array
    sides: Array


class ScaledFront:
    """The members within the user's reference. Each cost is scaled from 0 to about 1.

    While there is none, it has only the nearest. `expected` has the predicted costs (p, m) of the
    pending trials, which fill their gaps already.
    """

    def __init__(self, settings: FrontSettings, archive: Archive, expected: Array) -> None:
        self._settings = settings
        given, (ids, costs) = np.array(archive.goal.reference), archive.front
        spreads = _spreads(settings, archive, costs.min(axis=0))
        excess = ((costs - given) / spreads).max(axis=1)
        self.is_inside = bool(excess.min() < 0)
        kept = np.flatnonzero(excess < 0) if self.is_inside else excess.argmin()[None]
        self.ids, self.origin = ids[kept], costs[kept].min(axis=0)
        # Members from only a few places say little about the front's final extent.
        located = self.ids[:: len(kept) // _MEMBERS_LOCATED + 1].tolist()
        places = first_in_each_cell(np.array(list(map(archive.x, located))) / settings.place_size)
        doubt = max(settings.extent_doubt ** (len(places) - 1), 1e-12)
        self.units = finite(costs[kept].max(axis=0) - self.origin + doubt * spreads)
        self.reference = np.minimum(1 + settings.margin, self.scaled(given))
        self._costs = self.scaled(np.vstack([costs[kept], expected]))

    @property
    def ends(self) -> Indices:
        """The index of the member with the least of each cost, (m,)."""
        ends: Indices = self._costs[: len(self.ids)].argmin(axis=0)
        return ends

    def scaled(self, costs: Array) -> Array:
        scaled: Array = (costs - self.origin) / self.units
        return scaled

    def gaps(self, members: Indices, random: np.random.Generator) -> Gaps:
        """Beside each of these members, by index, toward less of each cost.

        A gap begins halfway to the nearest member that has less of that cost, or past the front's
        end if none has. With more than two costs, the nearest may hide a wider gap behind it. So
        a member then counts only if it has less by some random amount.
        """
        own, size = self._costs[members], len(self.units)
        offsets = self._costs.T[:, None, :] - own.T[:, :, None]  # (m, s, n)
        distances = np.abs(offsets).max(axis=0)
        least = np.zeros((size, len(own), 1))
        if size > 2:
            shares = random.random(least.shape) ** self._settings.span_power
            least = shares * offsets.min(axis=2, keepdims=True)
        is_less = offsets < least
        nearest = np.where(is_less, distances, np.inf).argmin(axis=2).T  # (s, m)
        is_end = np.count_nonzero(is_less, axis=2).T == 0
        beyond = own[:, None] + self._settings.extension * (1 - 2 * np.eye(size))
        lower = np.where(is_end[..., None], beyond, (own[:, None] + self._costs[nearest]) / 2)
        corners = self._corners(lower.reshape(-1, size), self._costs).reshape(lower.shape)
        # Past an end, a step must better its own member, whatever else it gives up.
        corners = np.where(is_end[..., None] & np.eye(size, dtype=bool), own[:, None], corners)
        trials = np.append(self.ids, np.zeros(len(self._costs) - len(self.ids), dtype=np.intp))
        return Gaps(np.where(is_end, 0, trials[nearest]), corners, (corners - lower).clip(0.0))

    def gain_of(self, trial: int) -> float:
        """About how much of the hypervolume a trial alone dominates. 0 unless it is a member."""
        index = int(self.ids.searchsorted(trial))
        if index == len(self.ids) or self.ids[index] != trial:
            return 0.0
        if not self.is_inside:
            return 1.0
        own, others = self._costs[index], np.delete(self._costs[: len(self.ids)], index, axis=0)
        return float((self._corners(own[None], others)[0] - own).clip(0.0).prod())

    def _corners(self, lower: Array, members: Array) -> Array:
        """For each lower corner (a, m), the upper one of a box that no member (n, m) dominates.

        The box grows as a cube until it touches a member's region, and then along each cost.
        """
        offsets = members.T[:, None, :] - lower.T[:, :, None]  # (m, a, n)
        cube = offsets.max(axis=0).min(axis=1, initial=np.inf)
        sides = np.minimum(cube, (self.reference - lower).T)  # (m, a)
        is_below = offsets < sides[..., None]
        for cost in range(len(sides)):
            is_below[cost] = True
            blocked_at = np.where(is_below.all(axis=0), offsets[cost], np.inf)
            room = self.reference[cost] - lower[:, cost]
            sides[cost] = np.minimum(blocked_at.min(axis=1, initial=np.inf), room)
            is_below[cost] = offsets[cost] < sides[cost, :, None]
        corners: Array = lower + np.where(cube > 0, sides, 0.0).T
        return corners


def _spreads(settings: FrontSettings, archive: Archive, least: Array) -> Array:
    """How far the costs typically lie above the least, over the places that have been tried."""
    trials = archive.observations
    trials = trials.rows(np.flatnonzero(np.isfinite(trials.costs)))
    trials = trials.rows(first_in_each_cell(trials.x / settings.place_size))
    costs = np.column_stack([trials.costs, trials.other_costs])
    spreads = np.abs(costs - least).mean(axis=0)
    # An objective that has not yet varied may take any scale.
    return np.where(spreads > TINY, spreads, np.abs(least) + 1.0)
