"""Shares a noisy session's asks between the search proper and the work that noise calls for."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from trisect_server.engine.noise.appraisal import seems_exact
from trisect_server.engine.noise.fronts import advice_for_front
from trisect_server.engine.noise.recommendation import LEAST_FRESH, Nominee, Recommendation
from trisect_server.engine.noise.refining import Advice, Refiner, advice_without_model
from trisect_server.engine.noise.settings import NoiseSettings
from trisect_server.engine.noise.sites import Sites
from trisect_server.engine.numerics import Array, finite
from trisect_server.engine.opening import TrialOpener
from trisect_server.engine.portfolio.document import Document, OtherLayout, dump, load
from trisect_server.engine.problem import Algorithm
from trisect_server.engine.records import Trial

# A finite space is exhausted once it has had this many repeats, and one for each point, all equal.
_EQUAL_REPEATS = 20


class Horizon(NamedTuple):
    # How many new trials the budget has left, and the value at which the session stops.
    remaining: int | None
    target: float | None


@dataclass(slots=True)
class _Plan:
    refiner: Refiner
    # What this round has left to do: sites to repeat, and samples to draw around the centre.
    repeats: list[int] = field(default_factory=list)
    samples: int = 0
    # The numbers of trials at which these are next due.
    next_round: int = 0
    next_nomination: int = 0
    # The number of trials at which the budget ends, once its last nominee has been named.
    final: int = 0
    draws: int = 0
    # The repeats that the race is owed.
    racing_credit: float = 0.0
    # How many results the last round saw.
    seen: int = 0
    nominees: list[Nominee] = field(default_factory=list)


class NoisySearch:
    """What it does next follows from the history and `state()` alone."""

    def __init__(
        self,
        algorithm: Algorithm,
        sites: Sites,
        opener: TrialOpener,
        explore: Callable[[], None],
        settings: NoiseSettings,
        on_error: Callable[[str, Exception], None],
    ) -> None:
        self._sites, self._space, self._history = sites, sites.space, sites.history
        self._opener, self._explore = opener, explore
        self._settings, self._on_error = settings, on_error
        self._seed, self._uses_models = algorithm.seed % 2**64, algorithm.name == "hybrid"
        self.recommendation = Recommendation(self._sites)
        self._plan = _Plan(Refiner(self._settings))

    @property
    def can_go_on(self) -> bool:
        """Whether repeats can tell anything, once there is no new point to try."""
        history = self._history
        if not (self._sites.luckiest or history.pending):
            return False
        repeats = len(history) - history.point_count
        is_settled = repeats >= max(history.point_count, _EQUAL_REPEATS)
        return self._sites.is_noisy or not is_settled

    def state(self) -> Document:
        self._plan.nominees = self.recommendation.nominees
        return dump(self._plan)

    def resume(self, state: Document | None) -> None:
        self._plan = _Plan(Refiner(self._settings))
        with suppress(OtherLayout):
            self._plan = load(_Plan, self._settings, state or {})
        self.recommendation.nominees = self._plan.nominees
        self.recommendation.reconsider()

    def note(self, trials: Iterable[Trial]) -> None:
        """Takes the trials that are new or have changed."""
        for trial in trials:
            self._sites.note(trial)
        self.recommendation.reconsider()

    def advance(self, horizon: Horizon) -> None:
        """Opens one trial, or the tree opens two."""
        plan = self._plan
        with np.errstate(all="ignore"):
            if not self._sites.is_noisy:
                self._plan_check(horizon)
            elif self._is_final_due(horizon) or (self._is_round_due() and not plan.repeats):
                self._plan_round(horizon)
            if plan.repeats:
                self._opener.repeat(plan.repeats.pop(0))
            elif plan.samples:
                plan.samples -= 1
                self._sample()
        if not self._opener.opened:
            self._explore()
        if not self._opener.opened and self.can_go_on:
            self._use_spare_turn()

    def _plan_check(self, horizon: Horizon) -> None:
        """Until noise shows, the values are taken as exact, and only the best is checked."""
        plan, count, sites = self._plan, len(self._history), self._sites
        best = next(filter(sites.sample, sites.luckiest), None)
        if best is None or count < self._space.dimensions + 2:
            return
        is_proven, is_checked = seems_exact(sites), len(sites.trials(best)) > 1
        is_urgent = horizon.remaining == 1 or self._is_at_target(horizon)
        if (count >= plan.next_round or is_urgent) and not (is_proven and is_checked):
            plan.repeats = [best]
            plan.next_round = (
                count
                + 2
                + round(self._settings.checking_growth * count * (1 if is_proven else 0.3))
            )

    def _is_at_target(self, horizon: Horizon) -> bool:
        """Whether the estimate meets the target. The session would have ended if that were sure."""
        goal, chosen = self._history.goal, self.recommendation.chosen
        if horizon.target is None or goal.has_front or not chosen:
            return False
        return chosen[0].cost <= goal.flipped([horizon.target])[0]

    def _is_round_due(self) -> bool:
        return len(self._history) >= self._plan.next_round

    def _is_final_due(self, horizon: Horizon) -> bool:
        if horizon.remaining is None:
            return False
        end = len(self._history) + horizon.remaining
        return end > self._plan.final and horizon.remaining <= self._final_count(end)

    def _final_count(self, end: int) -> int:
        # The tree may open two trials at once, so there is one to spare.
        return 1 + self._confirmations(self._settings.final_share * end)

    def _confirmations(self, share: float) -> int:
        factor = self._settings.constrained_factor if self._sites.measured else 1.0
        return round(factor * max(share, LEAST_FRESH))

    def _plan_round(self, horizon: Horizon) -> None:
        plan, settings, count = self._plan, self._settings, len(self._history)
        length = settings.round_trials + settings.round_trials_per_axis * self._space.dimensions
        plan.next_round = count + round(length)
        is_final = self._is_final_due(horizon)
        if plan.seen == self._history.result_count and not is_final:
            plan.samples = round(settings.sampling_share * length)
            return
        plan.seen, plan.repeats, plan.samples = self._history.result_count, [], 0
        fresh = self._confirmations(settings.confirming_share * count)
        if is_final:
            assert horizon.remaining is not None
            fresh, plan.final = horizon.remaining, count + horizon.remaining
        if not (advice := self._advice(fresh)):
            return
        if is_final or (count >= plan.next_nomination and not advice.is_descending):
            plan.next_nomination = count + round(
                max(settings.nomination_growth * count, 2 * length, 4 * fresh)
            )
            self._nominate(advice.favourites, fresh)
        elif self._is_at_target(horizon):
            plan.repeats = [self.recommendation.chosen[0].site] * math.ceil(length / 3)
        share = settings.descending_share if advice.is_descending else settings.sampling_share
        plan.racing_credit = min(plan.racing_credit + settings.racing_share * length, length / 2)
        if plan.refiner.region:
            plan.samples = 2 * round(share * length / 2)
        else:
            plan.racing_credit += share * length / 2
        raced = advice.repeats[: int(plan.racing_credit)]
        plan.racing_credit -= len(raced)
        plan.repeats += raced
        plan.next_round += len(plan.repeats)

    def _advice(self, fresh: int) -> Advice | None:
        sites, plan = self._sites, self._plan
        chosen = [each.site for each in self.recommendation.chosen]
        if not any(map(sites.sample, sites.luckiest)):
            return None
        try:
            if self._history.goal.has_front:
                return advice_for_front(sites, chosen, self._settings, fresh, self._seed)
            if self._uses_models:
                advice = plan.refiner.advise(sites, chosen, fresh)
                # It goes on from a copy, as it would come back from the database.
                plan.refiner = load(Refiner, self._settings, dump(plan.refiner))
                return advice
        except Exception as error:
            self._on_error("noise", error)
            plan.refiner = Refiner(self._settings)
        return advice_without_model(sites, sites.table(chosen)[0])

    def _nominate(self, favourites: list[int | Array], fresh: int) -> None:
        for favourite in favourites:
            since = len(self._history) + 1
            site = favourite if isinstance(favourite, int) else self._place(favourite)
            if site:
                self.recommendation.nominate(site, since)
                self._plan.repeats += [site] * (fresh - (site >= since))

    def _sample(self) -> None:
        plan, since = self._plan, len(self._history) + 1
        if region := plan.refiner.region:
            plan.draws += 1
            site = self._place(region.draw(self._seed, plan.draws - 1))
            if 0 < site < since:
                self._opener.repeat(site)

    def _place(self, x: Array) -> int:
        """The site at a position, which is opened if it is new. 0 if it is of no use."""
        trial, is_new = self._opener.place(self._space.locate(finite(x).tolist()), "local")
        site = trial and self._sites.of(trial)
        return site if is_new or (site and self._sites.sample(site)) else 0

    def _use_spare_turn(self) -> None:
        """There is no new point left, so it repeats one."""
        sites, history = self._sites, self._history
        table = sites.table([each.site for each in self.recommendation.chosen])[0]
        if not len(table.sites):
            candidates = sorted(history.pending) or sites.luckiest
        elif sites.is_noisy and not history.goal.has_front:
            candidates = advice_without_model(sites, table).repeats
        else:
            candidates = table.sites.tolist()
        self._opener.repeat(candidates[len(history) % len(candidates)])
