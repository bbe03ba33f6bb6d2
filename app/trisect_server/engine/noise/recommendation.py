"""Which point is recommended, or which are on the front. It follows from trials and nominees.

The results that chose a point flatter it. So the search *nominates* a site and evaluates it afresh,
and its estimate rests on the fresh results alone.
"""

import math
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from trisect_server.engine.history.front import FrontChange, Members, nondominated
from trisect_server.engine.noise.appraisal import Appraisal, appraise, estimate
from trisect_server.engine.noise.sites import Sites
from trisect_server.engine.records import Estimate, Mean, Trial

# A nominee counts once it has this many fresh results.
LEAST_FRESH = 2
# A later nominee knows more, so it takes over unless it is worse by this many standard errors.
_REJECTION = 2.0
# One result that beats the nominees by far may be an outlier. This many of them are a descent.
_CORROBORATION = 3
# While no nominee is feasible, this many of the latest trials are looked at too.
_LATEST = 30
# This many of the earlier holders are kept, in case the present one turns out infeasible.
_HOLDERS_KEPT = 3
# So are this many of a front's latest nominees, in case those that beat them were lucky.
_RESERVES = 20


@dataclass(frozen=True, slots=True)
class Nominee:
    site: int
    # The id from which its trials are fresh.
    since: int


class _Verdict(NamedTuple):
    # By the trial that stands for each: the best, or the members of the front.
    chosen: dict[int, Appraisal]
    closest: dict[int, Appraisal]
    # The nominees that it rests on.
    needed: set[int]


class Recommendation:
    def __init__(self, sites: Sites) -> None:
        self._sites, self._history, self._goal = sites, sites.history, sites.goal
        # The oldest first.
        self.nominees: list[Nominee] = []
        self._verdict: _Verdict | None = None
        self._reported: dict[int, list[float]] = {}

    @property
    def chosen(self) -> list[Appraisal]:
        return list(self._current().chosen.values())

    @property
    def best(self) -> Trial | None:
        chosen = () if self._goal.has_front else self._current().chosen
        return next(map(self._history.__getitem__, chosen), None)

    @property
    def closest(self) -> Trial | None:
        chosen, closest, _ = self._current()
        # Results that are of no use to an estimate may be all that there is.
        last_resort = None if chosen else self._history.best.trial
        return next(map(self._history.__getitem__, closest), last_resort)

    @property
    def members(self) -> Members:
        count = self._goal.objective_count
        chosen = sorted(self._current().chosen.items()) if self._goal.has_front else []
        costs = np.array([each.sample.mean[:count] for _, each in chosen]).reshape(-1, count)
        return Members(np.array([trial for trial, _ in chosen], dtype=np.intp), costs)

    def take_change(self) -> FrontChange:
        if not self._goal.has_front:
            return FrontChange([], [])
        ids, costs = self.members
        before, now = self._reported, dict(zip(ids.tolist(), costs.tolist(), strict=True))
        self._reported = now
        joined = [trial for trial in now if now[trial] != before.get(trial)]
        return FrontChange(joined, [trial for trial in before if before[trial] != now.get(trial)])

    def estimate_of(self, trial_id: int) -> Estimate:
        chosen, closest, _ = self._current()
        if found := chosen.get(trial_id) or closest.get(trial_id):
            return estimate(self._sites, found)
        result = self._history[trial_id].result
        assert result
        assert result.value is not None
        others = tuple(Mean(value, None) for value in result.other_values)
        residuals = tuple(Mean(residual, None) for residual in result.residuals)
        return Estimate(result.value, None, (trial_id,), others, residuals, None, None)

    def reconsider(self) -> None:
        """Call it when the results have changed."""
        self._verdict = None

    def nominate(self, site: int, since: int) -> None:
        """It changes nothing before new results come. A site that stands already stays as it is."""
        needed = self._current().needed
        if self._goal.has_front:
            needed = needed.union(each.site for each in self.nominees[-_RESERVES:])
        awaits = self._sites.awaits
        self.nominees = [each for each in self.nominees if each.site in needed or awaits(each.site)]
        if all(each.site != site for each in self.nominees):
            self.nominees.append(Nominee(site, since))

    def _current(self) -> _Verdict:
        if self._verdict is None:
            confirmed = self._confirmed()
            feasible = [each for each in confirmed if each.is_feasible]
            chosen, needed = (self._front if self._goal.has_front else self._best)(feasible)
            closest = [] if chosen else self._closest(confirmed)
            self._verdict = _Verdict(
                {self._trial_for(each): each for each in chosen},
                {self._trial_for(each): each for each in closest},
                {each.site for each in needed + closest},
            )
        return self._verdict

    def _confirmed(self) -> list[Appraisal]:
        samples = ((each, self._sites.sample(each.site, each.since)) for each in self.nominees)
        ready = [each for each, fresh in samples if fresh and len(fresh.trials) >= LEAST_FRESH]
        return appraise(self._sites, {each.site: each.since for each in ready})

    def _unconfirmed(self, sites: list[int]) -> list[Appraisal]:
        return appraise(self._sites, dict.fromkeys(sites, 0))

    def _shortlist(self) -> list[int]:
        return self._sites.luckiest + self._sites.repeated + self._sites.latest(_LATEST)

    def _best(self, feasible: list[Appraisal]) -> tuple[list[Appraisal], list[Appraisal]]:
        """The best, if there is one, and the nominees that it rests on."""
        holders: list[Appraisal] = []
        for each in feasible:
            if not holders or not _is_worse(each, holders[-1]):
                holders.append(each)
        if holders:
            return [self._clear_winner(holders[-1]) or holders[-1]], holders[-_HOLDERS_KEPT:]
        shortlist = self._shortlist() if self._sites.is_noisy else self._sites.luckiest[:1]
        others = [each for each in self._unconfirmed(shortlist) if each.is_feasible]
        return sorted(others, key=_upper_bound)[:1], []

    def _clear_winner(self, holder: Appraisal) -> Appraisal | None:
        """A site that beats the holder by more than luck can explain."""
        sites, bar = self._sites, holder.cost - holder.error
        samples = {site: sites.sample(site) for site in sites.luckiest}
        lower = [site for site, sample in samples.items() if sample and sample.sober_cost < bar]
        winners = [
            each
            for each in self._unconfirmed(lower)
            if each.is_feasible and each.sample.sober_cost + 2 * each.error < bar
        ]
        if len(winners) < _CORROBORATION:
            winners = [each for each in winners if not self._is_lone_result(each)]
        return min(winners, key=_upper_bound, default=None)

    def _is_lone_result(self, appraisal: Appraisal) -> bool:
        """What the user brought counts at once, since no ask may follow."""
        is_ours = self._history[appraisal.site].origin in ("tree", "local")
        return is_ours and len(appraisal.sample.trials) == 1

    def _front(self, feasible: list[Appraisal]) -> tuple[list[Appraisal], list[Appraisal]]:
        """The nominees, and other sites that they would not dominate even without any luck."""
        count, sites = self._goal.objective_count, self._sites
        nominated = _nondominated(feasible, count)
        taken = {each.site for each in feasible}
        lucky = [*map(sites.of, self._history.front.members.ids.tolist()), *sites.repeated]
        others = self._unconfirmed([site for site in lucky if site not in taken])
        others = [each for each in others if each.is_feasible]
        if nominated and others:
            worst = np.array([each.sample.mean + 2 * each.errors for each in others])[:, :count]
            costs = np.array([each.sample.mean[:count] for each in nominated])
            beaters = (costs[:, None] <= worst).all(axis=2).sum(axis=0)
            others = list(compress(others, beaters == 0))
        return _nondominated(nominated + others, count), nominated

    def _closest(self, confirmed: list[Appraisal]) -> list[Appraisal]:
        def distance(appraisal: Appraisal) -> tuple[float, float]:
            residuals = self._sites.residuals(appraisal.sample)
            return self._goal.violation_of(residuals), -appraisal.confidence

        return sorted(confirmed + self._unconfirmed(self._shortlist()), key=distance)[:1]

    def _trial_for(self, appraisal: Appraisal) -> int:
        """The first of its trials, or the first that happened to be feasible itself."""
        trials = appraisal.sample.trials
        return next((trial for trial in trials if not self._history.rank(trial)[0]), trials[0])


def _is_worse(later: Appraisal, earlier: Appraisal) -> bool:
    return later.cost - earlier.cost > _REJECTION * math.hypot(later.error, earlier.error)


def _upper_bound(appraisal: Appraisal) -> float:
    return appraisal.cost + 2 * appraisal.error


def _nondominated(appraisals: list[Appraisal], count: int) -> list[Appraisal]:
    if not appraisals:
        return []
    is_kept = nondominated(np.array([each.sample.mean[:count] for each in appraisals]))
    return list(compress(appraisals, is_kept))
