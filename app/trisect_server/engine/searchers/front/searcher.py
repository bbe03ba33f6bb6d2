"""At each ask, fills the front's most promising gap, or looks for other parts of the front.

The gaps are ranked by hypervolume, as in the SMS-EMOA of Beume, Naujoks and Emmerich (2007).
"""

from dataclasses import dataclass, field

import numpy as np

from trisect_server.engine.goal import Goal
from trisect_server.engine.numerics import Array
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.front.exploration import Exploration
from trisect_server.engine.searchers.front.gaps import Gap, ScaledFront
from trisect_server.engine.searchers.front.moves import BLEND, MOVES, MUTATION, STEP, TREND, Moves
from trisect_server.engine.searchers.front.settings import FrontSettings
from trisect_server.engine.searchers.front.sites import Prediction, Site, Sites
from trisect_server.engine.searchers.front.step import fill
from trisect_server.engine.searchers.front.variation import blended, mutated
from trisect_server.engine.searchers.protocol import Attempt, Searcher, Suggestions
from trisect_server.engine.searchers.stepping.frame import Frame
from trisect_server.engine.searchers.stepping.local_models import LocalModels
from trisect_server.engine.searchers.stepping.neighbourhood import Neighbourhood

# In place of a move, for a trial that aims at no gap.
_EXPLORE = "explore"
# A move may come to nothing. After so many that the gains have chosen, these are tried.
_CHOSEN_MOVES, _FALLBACKS = 2, (BLEND, MUTATION, MUTATION)
# A scout's step may also come to nothing. That ends the scout, and the next is tried.
_SCOUTS_TRIED = 2
# In the unit cube. A smaller region is lost in rounding.
_SMALLEST_RADIUS = 1e-9


@dataclass(slots=True)
class Pending:
    trial: int
    move: str
    # The member, or the scout's centre, that it started from.
    member: int
    prediction: Prediction | None = None


@dataclass
class FrontSearcher(Searcher):
    name = "front"

    settings: FrontSettings = field(default_factory=FrontSettings)
    sites: Sites | None = None
    moves: Moves | None = None
    exploration: Exploration | None = None
    pending: list[Pending] = field(default_factory=list)
    draws: int = 0

    @classmethod
    def suits(cls, goal: Goal) -> bool:
        return goal.has_front

    def weight(self, context: Context) -> float:
        return context.unit_weight * self.settings.weight if len(context.archive.front.ids) else 0.0

    def suggest(self, context: Context) -> Suggestions:
        settings, archive = self.settings, context.archive
        self.sites = sites = self.sites or Sites.at_first(settings, archive)
        self.moves = moves = self.moves or Moves(settings)
        self.exploration = exploration = self.exploration or Exploration(settings)
        front = self._take_results(context, sites, moves)
        self.draws += 1
        random = np.random.default_rng([context.seed, self.draws])
        share = exploration.share(context, front, moves.usual_gain)
        is_exploring = random.random() < share
        if is_exploring and (yield from self._explore(context, front, exploration, random)):
            return
        for fallback in (None,) * _CHOSEN_MOVES + _FALLBACKS:
            gap = sites.best_gap(front, [each.member for each in self.pending], random)
            move, member = fallback or moves.draw(bool(archive.is_choice.any()), random), gap.member
            sites.note_attempt(gap)
            if move in (STEP, TREND) and context.fits_full_model and archive.has_value(member):
                attempt = self._step(context, front, gap, sites.of(member, front), move)
            elif fallback == BLEND and share and moves.is_futile(BLEND):
                attempt = self._explore(context, front, exploration, random)
            elif move == BLEND and len(front.ids) > 1:
                attempt = self._try(blended(archive, front, gap, random), BLEND, member)
            else:
                attempt = self._try(mutated(archive, member, random), MUTATION, member)
            if (yield from attempt):
                return

    def end_run(self, context: Context) -> None:
        if self.exploration:
            self.exploration.scouts = []

    def _take_results(self, context: Context, sites: Sites, moves: Moves) -> ScaledFront:
        archive, settings = context.archive, self.settings
        told = [each for each in self.pending if not archive.is_pending(each.trial)]
        self.pending = [each for each in self.pending if archive.is_expected(each.trial)]
        expected = [each.prediction.costs for each in self.pending if each.prediction]
        shape = len(expected), archive.goal.objective_count
        front = ScaledFront(settings, archive, np.reshape(expected, shape))
        for each in told:
            gain, start = front.gain_of(each.trial), sites.of(each.member, front)
            if each.move in MOVES:
                moves.credit(each.move, gain)
            if each.move == STEP and each.prediction:
                sites.learn_from_step(start, each.trial, each.prediction, gain)
            elif each.move == STEP and gain:  # a geometry step, which lies in the same region
                sites.records.append(Site(each.trial, start.radius, start.failures.copy(), gain))
            elif gain:
                fresh = np.zeros(len(start.failures))
                sites.records.append(Site(each.trial, settings.jumped_radius, fresh, gain))
        sites.keep_members(front)
        sites.note_ends(front)
        return front

    def _explore(
        self,
        context: Context,
        front: ScaledFront,
        exploration: Exploration,
        random: np.random.Generator,
    ) -> Attempt:
        """A scout's next trial, or a mutation, from which a later scout may start."""
        is_scouts_turn = context.fits_full_model and random.random() < self.settings.scout_share
        for _ in range(_SCOUTS_TRIED * is_scouts_turn):
            if not (scout := exploration.idle_scout(context, front, random)):
                break
            x = scout.next_point(context)
            if x is not None and (yield from self._try(x, _EXPLORE, scout.centre)):
                scout.trial = self.pending[-1].trial
                return True
            exploration.recall(scout, context)
        member = int(random.choice(front.ids))
        return (yield from self._try(mutated(context.archive, member, random), _EXPLORE, member))

    def _step(
        self, context: Context, front: ScaledFront, gap: Gap, site: Site, move: str
    ) -> Attempt:
        settings, archive, member = self.settings, context.archive, gap.member
        if not (axes := context.axes_at(member)):
            return False
        radius = settings.trend_radius if move == TREND else self._radius(context, gap, site)
        frame = Frame(settings, context, member, axes, radius, np.eye(len(axes)))
        if not frame.tangents.size:
            return False
        around = Neighbourhood(settings, archive, frame, member, move == TREND, len(gap.sides))
        needs_points = site.doubts_model or not around.spans_every_direction
        z, site.doubts_model = around.geometry_step() if needs_points else None, False
        if z is not None and (yield from self._try(frame.subspace.full(frame.x(z)), move, member)):
            return True
        if around.has_enough_points:
            models = LocalModels(settings, archive, frame, around)
            z, costs, gain = fill(settings, models, front, gap)
            promise = gap.volume * settings.failure_discount ** site.failures[gap.toward]
            prediction = Prediction(gap.toward, gap.volume, np.abs(z).max() * radius, gain, costs)
            is_worth_it = gain > settings.least_gain_share * promise or not front.is_inside
            x = frame.subspace.full(frame.x(z))
            if is_worth_it and (yield from self._try(x, move, member, prediction)):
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

    def _try(
        self, x: Array, move: str, member: int, prediction: Prediction | None = None
    ) -> Attempt:
        trial, is_new = yield x
        if is_new:
            self.pending.append(Pending(trial, move, member, prediction))
        return is_new
