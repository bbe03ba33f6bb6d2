"""Chooses the gap to fill and the move to try, and learns from how each turned out."""

from dataclasses import dataclass, field

import numpy as np

from trisect_server.engine.goal import Goal
from trisect_server.engine.numerics import Array
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.front.gaps import Gap, ScaledFront
from trisect_server.engine.searchers.front.settings import FrontSettings
from trisect_server.engine.searchers.front.step import fill
from trisect_server.engine.searchers.protocol import Attempt, Searcher, Suggestions
from trisect_server.engine.searchers.stepping.frame import Frame
from trisect_server.engine.searchers.stepping.local_models import LocalModels
from trisect_server.engine.searchers.stepping.neighbourhood import Neighbourhood

MOVES = ("step", "trend", "blend", "axis")


@dataclass(slots=True)
class Site:
    trial: int
    radius: float
    gain: float = 0.0
    failures: int = 0
    doubts: bool = False


@dataclass(slots=True)
class Pending:
    trial: int
    move: str
    member: int
    length: float = 0.0
    gain: float = 0.0
    costs: Array | None = None


@dataclass
class FrontSearcher(Searcher):
    name = "front"

    settings: FrontSettings = field(default_factory=FrontSettings)
    sites: list[Site] = field(default_factory=list)
    pending: list[Pending] = field(default_factory=list)
    gains: dict[str, float] = field(default_factory=dict)
    draws: int = 0

    @classmethod
    def suits(cls, goal: Goal) -> bool:
        return goal.has_front

    def weight(self, context: Context) -> float:
        return context.unit_weight * self.settings.weight if len(context.archive.front.ids) else 0.0

    def end_run(self, context: Context) -> None:
        self.draws += 1

    def suggest(self, context: Context) -> Suggestions:
        archive = context.archive
        told = [each for each in self.pending if not archive.is_pending(each.trial)]
        self.pending = [each for each in self.pending if archive.is_expected(each.trial)]
        expected = [each.costs for each in self.pending if each.costs is not None]
        front = ScaledFront(
            self.settings, archive, np.reshape(expected, (-1, archive.goal.objective_count))
        )
        for each in told:
            self._learn(front, each)
        members = set(front.ids.tolist())
        self.sites = [site for site in self.sites if site.trial in members][
            -self.settings.sites_kept :
        ]
        for attempt in range(4):
            self.draws += 1
            random = np.random.default_rng([context.seed, self.draws])
            gap = self._gap(front, random)
            move = self._move(random) if attempt < 2 and context.axes else MOVES[2 + attempt % 2]
            if move in ("step", "trend"):
                if (yield from self._step(context, front, gap, move, random)):
                    return
                continue
            x = archive.x(gap.member).copy()
            if move == "blend" and len(front.ids) > 1:
                other = archive.x(gap.across or int(random.choice(front.ids)))
                x += random.uniform(0.3, 0.7) * (other - x)
            else:
                move = "axis"
                x[random.integers(len(x))] = random.random()
            trial, is_new = yield x
            if is_new:
                self.pending.append(Pending(trial, move, gap.member))
                return

    def _move(self, random):
        gains = np.array([self.gains.get(move, 0.0) for move in MOVES])
        shares = gains / gains.sum() if gains.sum() > 0 else np.eye(len(MOVES))[0]
        shares = np.maximum(shares, self.settings.least_share)
        shares[0] = max(shares[0], self.settings.step_share)
        return MOVES[random.choice(len(MOVES), p=shares / shares.sum())]

    def _site(self, trial):
        site = next((each for each in self.sites if each.trial == trial), None)
        if site is None:
            self.sites.append(site := Site(trial, self.settings.initial_radius))
        return site

    def _gap(self, front, random):
        settings, count = self.settings, len(front.ids)
        by_trial = {site.trial: site for site in self.sites}
        top = sorted(self.sites, key=lambda s: -s.gain * settings.failure_discount**s.failures)[:8]
        sampled = random.choice(count, min(count, settings.members_sampled), replace=False)
        members = np.union1d(sampled, front.ids.searchsorted([s.trial for s in top])).astype(int)
        corners, sides, across = front.gaps(members)
        sites = [by_trial.get(trial) for trial in front.ids[members].tolist()]
        busy = [each.member for each in self.pending]
        gains = np.array([s.gain * 0.5 ** busy.count(s.trial) if s else 0.0 for s in sites])
        failures = np.array([s.failures if s else 0 for s in sites])
        volumes = (sides / 2).prod(axis=2)
        promise = (
            volumes + settings.gain_weight * gains[:, None]
        ) * settings.failure_discount ** failures[:, None]
        promise *= random.uniform(0.5, 1, promise.shape)
        row, cost = np.unravel_index(promise.argmax(), promise.shape)
        corner, side = corners[row, cost], sides[row, cost]
        if not front.is_inside:
            corner, side = front.reference, np.ones(len(side))
        return Gap(int(front.ids[members[row]]), int(across[row, cost]), corner, side)

    def _step(self, context, front, gap, move, random) -> Attempt:
        settings, archive, site, axes = (
            self.settings,
            context.archive,
            self._site(gap.member),
            context.axes,
        )
        if not context.fits_full_model:
            axes = sorted(random.choice(axes, settings.block_size, replace=False).tolist())
        radius = site.radius
        if gap.across:
            distance = np.abs(archive.x(gap.across) - archive.x(gap.member))[axes].max()
            radius = max(radius, settings.reach * distance * 0.5**site.failures)
        if move == "trend":
            radius = settings.trend_radius
        frame = Frame(settings, context, gap.member, axes, max(radius, 1e-9), np.eye(len(axes)))
        if not frame.tangents.size:
            return False
        count = archive.goal.objective_count
        around = Neighbourhood(settings, archive, frame, gap.member, move == "trend", count)
        doubts, site.doubts = site.doubts or not around.spans_every_direction, False
        if doubts and (z := around.geometry_step()) is not None:
            trial, is_new = yield frame.subspace.full(frame.x(z))
            if is_new:
                self.pending.append(Pending(trial, move, gap.member))
                return True
        if around.has_enough_points:
            models = LocalModels(settings, archive, frame, around)
            z, costs, gain = fill(settings, models, front, gap, archive.costs(gap.member))
            if gain > 0 or not front.is_inside:
                trial, is_new = yield frame.subspace.full(frame.x(z))
                if is_new:
                    length = float(np.abs(z).max()) * frame.radius
                    self.pending.append(Pending(trial, move, gap.member, length, gain, costs))
                    return True
        site.failures += 1
        site.doubts = True
        return False

    def _learn(self, front, told):
        settings, gain = self.settings, front.gain_of(told.trial)
        old = self.gains.get(told.move, gain if told.move == "step" else 0.0)
        self.gains[told.move] = old + settings.learning_rate * (gain - old)
        for move in self.gains:
            if move != told.move:
                self.gains[move] *= settings.forget
        site = self._site(told.member)
        if told.costs is None or told.move == "trend":
            if gain:
                radius = site.radius if told.move == "step" else settings.fresh_radius
                self.sites.append(
                    Site(told.trial, radius, gain, site.failures if told.move == "step" else 0)
                )
            return
        if gain > settings.accept_ratio * told.gain:
            radius = min(settings.expand_factor * told.length, settings.max_radius)
            self.sites.append(Site(told.trial, radius, min(gain, told.gain)))
            site.gain *= 0.5
            return
        site.radius = settings.shrink_factor * told.length
        site.failures += 1
        site.doubts = True
        if gain:
            self.sites.append(Site(told.trial, site.radius, gain, site.failures))
