"""At each ask, picks the front's most promising gap, and one of four moves to fill it.

The gaps are ranked by hypervolume, as in the SMS-EMOA of Beume, Naujoks and Emmerich (2007). The
moves share the turns by what they have lately gained, which is known as probability matching.
"""

from dataclasses import dataclass, field

import numpy as np

from trisect_server.engine.goal import Goal
from trisect_server.engine.numerics import Array
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.front.gaps import Gap, ScaledFront
from trisect_server.engine.searchers.front.settings import FrontSettings
from trisect_server.engine.searchers.front.sites import Prediction, Site, Sites
from trisect_server.engine.searchers.front.step import fill
from trisect_server.engine.searchers.front.variation import blended, mutated
from trisect_server.engine.searchers.protocol import Attempt, Searcher, Suggestions
from trisect_server.engine.searchers.stepping.frame import Frame
from trisect_server.engine.searchers.stepping.local_models import LocalModels
from trisect_server.engine.searchers.stepping.neighbourhood import Neighbourhood

# A step on local models, one on the trend alone, and two that need no model.
STEP, TREND, BLEND, MUTATION = MOVES = ("step", "trend", "blend", "mutation")
# A move may come to nothing. After so many that the gains have chosen, these are tried.
_CHOSEN_MOVES, _FALLBACKS = 2, (BLEND, MUTATION, MUTATION)
# In the unit cube. A smaller region is lost in rounding.
_SMALLEST_RADIUS = 1e-9


@dataclass(slots=True)
class Pending:
    trial: int
    move: str
    # The member that it started from.
    member: int
    prediction: Prediction | None = None


@dataclass
class FrontSearcher(Searcher):
    name = "front"

    settings: FrontSettings = field(default_factory=FrontSettings)
    sites: Sites | None = None
    pending: list[Pending] = field(default_factory=list)
    # For each move, a running average of its gain in scaled hypervolume.
    gains: dict[str, float] = field(default_factory=dict)
    draws: int = 0

    @classmethod
    def suits(cls, goal: Goal) -> bool:
        return goal.has_front

    def weight(self, context: Context) -> float:
        return context.unit_weight * self.settings.weight if len(context.archive.front.ids) else 0.0

    def suggest(self, context: Context) -> Suggestions:
        self.sites = sites = self.sites or Sites(self.settings)
        front = self._take_results(context, sites)
        for fallback in (None,) * _CHOSEN_MOVES + _FALLBACKS:
            self.draws += 1
            random = np.random.default_rng([context.seed, self.draws])
            gap = sites.best_gap(front, [each.member for each in self.pending], random)
            move, site = fallback or self._move(context, random), sites.of(gap.member, front)
            can_model = context.fits_full_model and context.archive.has_value(gap.member)
            if move in (STEP, TREND) and can_model:
                attempt = self._step(context, front, gap, site, move)
            elif move == BLEND and len(front.ids) > 1:
                attempt = self._try(blended(context.archive, front, gap, random), BLEND, gap)
            else:
                attempt = self._try(mutated(context.archive, gap, random), MUTATION, gap)
            if (yield from attempt):
                return

    def _take_results(self, context: Context, sites: Sites) -> ScaledFront:
        archive, settings = context.archive, self.settings
        told = [each for each in self.pending if not archive.is_pending(each.trial)]
        self.pending = [each for each in self.pending if archive.is_expected(each.trial)]
        expected = [each.prediction.costs for each in self.pending if each.prediction]
        shape = len(expected), archive.goal.objective_count
        front = ScaledFront(settings, archive, np.reshape(expected, shape))
        for each in told:
            gain, start = front.gain_of(each.trial), sites.of(each.member, front)
            self._credit(each.move, gain)
            if each.move == STEP and each.prediction:
                sites.learn_from_step(start, each.trial, each.prediction, gain)
            elif each.move == STEP and gain:  # a geometry step, which lies in the same region
                sites.records.append(Site(each.trial, start.radius, start.failures.copy(), gain))
            elif gain:
                fresh = np.zeros(len(start.failures))
                sites.records.append(Site(each.trial, settings.jumped_radius, fresh, gain))
        sites.keep_members(front)
        return front

    def _credit(self, move: str, gain: float) -> None:
        """All gains fall as the front fills, so the moves that rest must lose credit too."""
        settings, old = self.settings, self.gains.get(move, gain if move == STEP else 0.0)
        self.gains = {name: settings.resting_decay * each for name, each in self.gains.items()}
        self.gains[move] = old + settings.learning_rate * (gain - old)

    def _move(self, context: Context, random: np.random.Generator) -> str:
        gains = np.array([self.gains.get(move, 0.0) for move in MOVES])
        shares = gains / gains.sum() if gains.any() else np.eye(len(MOVES))[0]
        shares = np.maximum(shares, self.settings.least_share)
        shares[0] = max(shares[0], self.settings.least_step_share)
        if context.archive.is_choice.any():
            shares[-1] = max(shares[-1], self.settings.least_choice_share)
        return MOVES[random.choice(len(MOVES), p=shares / shares.sum())]

    def _step(
        self, context: Context, front: ScaledFront, gap: Gap, site: Site, move: str
    ) -> Attempt:
        settings, archive, axes = self.settings, context.archive, context.axes
        radius = settings.trend_radius if move == TREND else self._radius(context, gap, site)
        frame = Frame(settings, context, gap.member, axes, radius, np.eye(len(axes)))
        if not frame.tangents.size:
            return False
        around = Neighbourhood(settings, archive, frame, gap.member, move == TREND, len(gap.sides))
        needs_points = site.doubts_model or not around.spans_every_direction
        z, site.doubts_model = around.geometry_step() if needs_points else None, False
        if z is not None and (yield from self._try(frame.subspace.full(frame.x(z)), move, gap)):
            return True
        if around.has_enough_points:
            models = LocalModels(settings, archive, frame, around)
            z, costs, gain = fill(settings, models, front, gap, archive.costs(gap.member))
            promise = gap.volume * settings.failure_discount ** site.failures[gap.toward]
            prediction = Prediction(gap.toward, gap.volume, np.abs(z).max() * radius, gain, costs)
            is_worth_it = gain > settings.least_gain_share * promise or not front.is_inside
            x = frame.subspace.full(frame.x(z))
            if is_worth_it and (yield from self._try(x, move, gap, prediction)):
                return True
        site.note_failure(gap.toward)
        return False

    def _radius(self, context: Context, gap: Gap, site: Site) -> float:
        """The member's own, but enough to reach into the gap unless that has failed before."""
        x, reach = context.archive.x, 0.0
        if gap.across:
            distance = float(np.abs(x(gap.across) - x(gap.member))[context.axes].max())
            reach = self.settings.reach * distance * 0.5 ** float(site.failures[gap.toward])
        return max(site.radius, reach, _SMALLEST_RADIUS)

    def _try(self, x: Array, move: str, gap: Gap, prediction: Prediction | None = None) -> Attempt:
        trial, is_new = yield x
        if is_new:
            self.pending.append(Pending(trial, move, gap.member, prediction))
        return is_new
