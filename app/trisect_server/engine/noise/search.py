"""Shares a noisy session's asks between the exact search and the work that noise calls for.

That work is planned in *rounds*. Each takes advice from the results so far, and then hands out
repeats and samples. The asks that are left go to the exact search.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from trisect_server.engine.noise.advice import Advice
from trisect_server.engine.noise.appraisal import appraise, seems_exact
from trisect_server.engine.noise.fronts import advice_for_front, least_sure
from trisect_server.engine.noise.recommendation import LEAST_FRESH, Nominee, Recommendation
from trisect_server.engine.noise.refining import Refiner, advice_without_model
from trisect_server.engine.noise.region import Region
from trisect_server.engine.noise.sampling import Sampler, site_at
from trisect_server.engine.noise.settings import NoiseSettings
from trisect_server.engine.noise.sites import Sites
from trisect_server.engine.numerics import Array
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
    sampler: Sampler
    nominees: list[Nominee] = field(default_factory=list)
    # The sites that this round has yet to repeat, and the part of a repeat that is carried over.
    repeats: list[int] = field(default_factory=list)
    repeat_credit: float = 0.0
    # The numbers of trials at which these are next due.
    next_round: int = 0
    next_nomination: int = 0
    # The number of trials at which the budget ends, once its last nominee has been named.
    final: int = 0
    # How many results the last round saw.
    seen: int = 0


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
        self._sites, self._history, self._goal = sites, sites.history, sites.goal
        self._opener, self._explore = opener, explore
        self._settings, self._on_error = settings, on_error
        self._seed, self._uses_models = algorithm.seed % 2**64, algorithm.name == "hybrid"
        axes = min(sites.space.dimensions, settings.most_axes)
        self._round_length = round(settings.round_trials + settings.round_trials_per_axis * axes)
        self.recommendation = Recommendation(sites)
        self.resume(None)

    @property
    def can_go_on(self) -> bool:
        """Whether repeats can tell anything, once there is no new point to try."""
        history = self._history
        if not (self._sites.luckiest or history.pending):
            return False
        repeats = len(history) - history.point_count
        return self._sites.is_noisy or repeats < max(history.point_count, _EQUAL_REPEATS)

    def state(self) -> Document:
        self._plan.nominees = self.recommendation.nominees
        return dump(self._plan)

    def resume(self, state: Document | None) -> None:
        self._plan: _Plan = _Plan(Refiner(self._settings), Sampler(self._settings))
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
        plan, sites, opener = self._plan, self._sites, self._opener
        # A point whose every trial has failed is not tried again.
        plan.repeats = [each for each in plan.repeats if sites.sample(each) or sites.awaits(each)]
        with np.errstate(all="ignore"):
            if not sites.is_noisy:
                self._plan_check(horizon)
            elif self._is_final_due(horizon):
                self._plan_final(horizon)
            elif len(self._history) >= plan.next_round and not plan.repeats:
                self._plan_round(horizon)
        if plan.repeats and not opener.opened:
            opener.repeat(plan.repeats.pop(0))
        elif plan.sampler.due and not opener.opened:
            plan.sampler.sample(sites, opener, self._seed)
        if not opener.opened:
            if not self._goal.has_front:
                opener.divert = partial(plan.sampler.divert, sites.space, self._seed)
            self._explore()
            opener.divert = None
        if not opener.opened and self.can_go_on:
            self._use_spare_turn()

    def _plan_check(self, horizon: Horizon) -> None:
        """Until noise shows, the values are taken as exact, and only the best is checked."""
        plan, settings, sites, count = self._plan, self._settings, self._sites, len(self._history)
        is_urgent = horizon.remaining == 1 or self._is_at_target(horizon)
        if count < max(plan.next_round, self._round_length - 2) and not is_urgent:
            return
        best = next(filter(None, map(sites.sample, sites.luckiest)), None)
        is_exact = seems_exact(sites)
        if best and not (is_exact and len(best.trials) > 1):
            plan.repeats = [sites.of(best.trials[0])]
            growth = settings.exact_checking_growth if is_exact else settings.checking_growth
            plan.next_round = count + 2 + round(growth * count)

    def _is_at_target(self, horizon: Horizon) -> bool:
        """Whether the estimate meets the target. The session would have ended if that were sure."""
        if horizon.target is None or self._goal.has_front:
            return False
        chosen = self.recommendation.chosen
        return bool(chosen) and chosen[0].cost <= self._goal.flipped([horizon.target])[0]

    def _is_final_due(self, horizon: Horizon) -> bool:
        if horizon.remaining is None:
            return False
        settings, end = self._settings, len(self._history) + horizon.remaining
        # The tree may open two trials at once, so there is one to spare.
        needed = 1 + self._confirmations(settings.final_share * end)
        if self._goal.has_front and self.recommendation.chosen:
            needed = round(settings.front_final_share * end)
        return end > self._plan.final and 0 < horizon.remaining <= needed

    def _confirmations(self, wanted: float) -> int:
        factor = self._settings.constrained_factor if self._sites.measured else 1.0
        return round(factor * max(wanted, LEAST_FRESH))

    def _plan_final(self, horizon: Horizon) -> None:
        """The last of the budget goes to the answer."""
        plan, remaining = self._plan, horizon.remaining
        assert remaining
        if self._goal.has_front and (members := least_sure(self.recommendation.chosen)):
            plan.repeats = [min(members[: 1 + len(self._history.pending)], key=self._sites.awaits)]
            return
        plan.final, plan.repeats = len(self._history) + remaining, []
        self._nominate(self._advice(remaining).favourite, remaining)

    def _plan_round(self, horizon: Horizon) -> None:
        plan, settings, length = self._plan, self._settings, self._round_length
        count, has_front = len(self._history), self._goal.has_front
        plan.next_round = count + length
        if plan.seen == self._history.result_count:
            plan.sampler.due = round(settings.sampling_share * length)
            return
        plan.seen = self._history.result_count
        fresh = self._confirmations(0 if has_front else settings.confirming_share * count)
        advice = self._advice(fresh)
        if not advice.is_fleeting and (has_front or count >= plan.next_nomination):
            pause = max(settings.nomination_growth * count, 2 * length, 4 * fresh)
            plan.next_nomination = count + round(pause)
            self._nominate(advice.favourite, fresh)
        elif self._is_at_target(horizon):
            plan.repeats = [self.recommendation.chosen[0].site] * math.ceil(length / 3)

        plan.repeat_credit = min(plan.repeat_credit + advice.repeating_share * length, length / 2)
        repeats = advice.repeats[: int(plan.repeat_credit)]
        plan.repeat_credit -= len(repeats)
        plan.repeats += repeats
        is_closing = (horizon.remaining or math.inf) < settings.closing_share * count
        share = 1.0 if is_closing and not has_front else advice.sampling_share
        plan.sampler.region = advice.region
        plan.sampler.due = 2 * round(share * length / 2) if advice.region else 0
        # Waiting for a crowd costs little, so it looks again sooner.
        is_waiting = not (advice.region or advice.repeats)
        plan.next_round += len(plan.repeats) - length // 2 * is_waiting

    def _advice(self, fresh: int) -> Advice:
        if not any(map(self._sites.sample, self._sites.luckiest)):
            return Advice(None)
        if self._uses_models:
            try:
                return self._advice_from(fresh, with_models=True)
            except Exception as error:
                self._on_error("noise", error)
                self._plan.refiner = Refiner(self._settings)
        return self._advice_from(fresh, with_models=False)

    def _advice_from(self, fresh: int, with_models: bool) -> Advice:
        sites, settings, plan = self._sites, self._settings, self._plan
        chosen = self.recommendation.chosen
        holder = [each.site for each in chosen]
        if self._goal.has_front:
            members = chosen or appraise(sites, dict.fromkeys(sites.luckiest, 0))
            seeds = [self._seed, len(self._history)]
            random = np.random.default_rng(seeds) if with_models else None
            advice = advice_for_front(sites, members, settings, random, fresh)
        elif with_models:
            advice = plan.refiner.advise(sites, holder, fresh)
            plan.refiner = load(Refiner, settings, dump(plan.refiner))
        else:
            return advice_without_model(sites, sites.table(holder)[0], settings)
        # It goes on from copies, as they would come back from the database.
        region = advice.region and load(Region, settings, dump(advice.region))
        return advice._replace(region=region)

    def _nominate(self, favourite: int | Array | None, fresh: int) -> None:
        since = len(self._history) + 1
        if isinstance(favourite, np.ndarray):
            favourite = site_at(favourite, self._sites, self._opener)
        if favourite:
            self.recommendation.nominate(favourite, since)
            self._plan.repeats += [favourite] * (fresh - len(self._opener.opened))

    def _use_spare_turn(self) -> None:
        """There is no new point left, so it repeats one."""
        sites, history = self._sites, self._history
        table = sites.table([each.site for each in self.recommendation.chosen])[0]
        if not len(table.sites):
            candidates = sorted(history.pending) or sites.luckiest
        elif sites.is_noisy and not self._goal.has_front:
            candidates = list(advice_without_model(sites, table, self._settings).repeats)
        else:
            candidates = table.sites.tolist()
        self._opener.repeat(candidates[len(history) % len(candidates)])
