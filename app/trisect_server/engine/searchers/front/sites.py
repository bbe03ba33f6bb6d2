"""What the steps from each member of the front have shown, and so which gap promises most."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.numerics import TINY, Array, Indices
from trisect_server.engine.searchers.front.gaps import Gap, ScaledFront
from trisect_server.engine.searchers.front.settings import FrontSettings

# The members that gained most are looked at in every ask.
_LEADERS = 4
# Limits the members looked at, times all members, times the objectives squared.
_MOST_WORK = 100_000


@dataclass(slots=True)
class Site:
    """A member of the front, as a place to step from."""

    trial: int
    radius: float
    # How often steps toward less of each cost have failed, (m,). A poor gain counts in part.
    failures: Array
    # What it gained beyond the gap that it was meant to fill. Then the front is still advancing.
    surplus: float = 0.0
    doubts_model: bool = False

    def note_failure(self, toward: int) -> None:
        self.failures[toward] += 1
        self.doubts_model = True


@dataclass(slots=True)
class Prediction:
    """Of a step: its gap's direction and volume, its length in the cube, its gain and its costs."""

    toward: int
    volume: float
    length: float
    gain: float
    costs: Array


@dataclass(slots=True)
class Sites:
    settings: FrontSettings
    # For each cost, (m,): its least value so far, and how often going past that has failed. Where a
    # cost has reached its floor, many members share that end, and each would have to learn it anew.
    least_costs: Array
    end_failures: Array
    records: list[Site] = field(default_factory=list)

    @classmethod
    def at_first(cls, settings: FrontSettings, archive: Archive) -> Self:
        least_costs = archive.front.costs.min(axis=0)
        return cls(settings, least_costs, np.zeros(len(least_costs)))

    def note_attempt(self, gap: Gap) -> None:
        """One past an end counts as failed, until `note_ends` sees that the end has moved."""
        if not gap.across:
            self.end_failures[gap.toward] += self.settings.end_failure_weight

    def note_ends(self, front: ScaledFront) -> None:
        """An end that has moved out may move again, by about as much."""
        settings, advances = self.settings, (self.least_costs - front.origin) / front.units
        for cost in np.flatnonzero(advances > 0):
            most = settings.end_failure_weight * self._shortfall(advances[cost], settings.extension)
            self.end_failures[cost] = min(self.end_failures[cost], most)
        self.least_costs = front.origin

    def of(self, trial: int, front: ScaledFront) -> Site:
        if not (site := next((each for each in self.records if each.trial == trial), None)):
            site = Site(trial, self.settings.initial_radius, np.zeros(len(front.units)))
            self.records.append(site)
        return site

    def keep_members(self, front: ScaledFront) -> None:
        is_member = np.isin([site.trial for site in self.records], front.ids)
        kept = [site for site, stays in zip(self.records, is_member, strict=True) if stays]
        self.records = kept[-self.settings.sites_kept :]

    def best_gap(self, front: ScaledFront, busy: list[int], random: np.random.Generator) -> Gap:
        """`busy` has the member that each pending trial started from."""
        settings, members = self.settings, self._members_to_look_at(front, random)
        trials, gaps = front.ids[members].tolist(), front.gaps(members, random)
        promises, by_trial = gaps.sides.prod(axis=2), {site.trial: site for site in self.records}
        failures = np.zeros(promises.shape)
        for promise, failed, trial in zip(promises, failures, trials, strict=True):
            if site := by_trial.get(trial):
                promise += settings.surplus_weight * site.surplus * 0.5 ** busy.count(trial)
                failed[:] = site.failures
        failures = np.maximum(failures, (gaps.across == 0) * self.end_failures)
        promises *= settings.failure_discount**failures
        # Gaps of about equal promise take turns.
        chosen = int((promises * random.uniform(0.5, 1.0, promises.shape)).argmax())
        row, cost = divmod(chosen, len(front.units))
        corner, sides = gaps.corners[row, cost], gaps.sides[row, cost]
        if not front.is_inside:
            corner, sides = front.reference, np.ones(len(sides))
        return Gap(trials[row], cost, int(gaps.across[row, cost]), corner, sides)

    def learn_from_step(self, start: Site, trial: int, step: Prediction, gain: float) -> None:
        settings, toward = self.settings, step.toward
        if gain > settings.accept_ratio * step.gain:
            least = settings.accepted_least_share * start.radius
            radius = min(max(settings.expand_factor * step.length, least), settings.max_radius)
            start.surplus /= 2
        else:
            radius = start.radius = settings.shrink_factor * step.length
            start.note_failure(toward)
        if gain:
            # If it gained far less than the gap held, going on that way promises little.
            failures = np.zeros(len(start.failures))
            failures[toward] = min(self._shortfall(gain, step.volume), start.failures[toward] + 1)
            self.records.append(Site(trial, radius, failures, max(gain - step.volume, 0.0)))

    def _shortfall(self, gain: float, promise: float) -> float:
        """As how many failures a gain counts."""
        share = gain / (promise + TINY) + TINY
        return max(math.log(share, self.settings.failure_discount) - 0.5, 0.0)

    def _members_to_look_at(self, front: ScaledFront, random: np.random.Generator) -> Indices:
        settings, count = self.settings, len(front.ids)
        affordable = max(_MOST_WORK // (count * len(front.units) ** 2), 2)
        sampled = random.choice(count, min(count, settings.members_sampled, affordable), False)
        leaders = sorted(
            self.records,
            key=lambda site: -site.surplus * settings.failure_discount ** site.failures.min(),
        )
        led = front.ids.searchsorted([site.trial for site in leaders[:_LEADERS]])
        return np.union1d(np.append(sampled, front.ends), led)
