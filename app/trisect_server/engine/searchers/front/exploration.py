"""How many turns go to looking for other parts of the front, and which scout takes each."""

from dataclasses import dataclass, field

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.front.gaps import ScaledFront
from trisect_server.engine.searchers.front.scout import Scout, distances, new_scout
from trisect_server.engine.searchers.front.settings import FrontSettings

# Only this many members are looked at to see how near their neighbours are.
_MEMBERS_MEASURED = 30


@dataclass(slots=True)
class Exploration:
    settings: FrontSettings
    scouts: list[Scout] = field(default_factory=list)
    # A running average of how often a scout has ended in a basin of its own.
    multimodality: float = 0.5

    def share(self, context: Context, front: ScaledFront, usual_gain: float) -> float:
        """Of the turns. It is small while the front advances, or if all scouts lead back to it."""
        settings, archive = self.settings, context.archive
        first = settings.explore_choices_from if archive.is_choice.any() else settings.explore_from
        if context.age < first:
            return 0.0
        # Members that crowd together are probably in a local basin, where filling in pays little.
        crowding = 1 / (1 + (_length(archive, front) / settings.short_length) ** 3)
        share = self.multimodality * max(crowding, settings.least_crowding)
        share *= settings.explore_weight / (1 + usual_gain / settings.settled_gain)
        return min(share, settings.most_explore_share)

    def idle_scout(
        self, context: Context, front: ScaledFront, random: np.random.Generator
    ) -> Scout | None:
        """One that has no trial in flight. If there is none, a new one sets out."""
        archive = context.archive
        for scout in self.scouts.copy():
            if scout.trial and not archive.is_expected(scout.trial):
                scout.learn(archive)
                if scout.has_merged(archive) or scout.has_stalled(context):
                    self.recall(scout, context)
        idle = next((scout for scout in self.scouts if not scout.trial), None)
        if idle or len(self.scouts) >= self.settings.most_scouts:
            return idle
        if idle := new_scout(self.settings, context, front, random):
            self.scouts.append(idle)
        return idle

    def recall(self, scout: Scout, context: Context) -> None:
        is_apart = not scout.has_merged(context.archive)
        self.multimodality += self.settings.multimodality_rate * (is_apart - self.multimodality)
        self.multimodality = max(self.multimodality, self.settings.least_multimodality)
        context.visit(scout.centre)
        self.scouts = [each for each in self.scouts if each is not scout]


def _length(archive: Archive, front: ScaledFront) -> float:
    """About how far the members stretch in the unit cube, less the leaps between its pieces."""
    x = archive.observations.x[np.isin(archive.observations.ids, front.ids)]
    if len(x) < 2:
        return 0.0
    apart = distances(archive, x[:: len(x) // _MEMBERS_MEASURED + 1], x)
    # The very nearest to each is itself.
    return len(x) * float(np.median(np.partition(apart, 1, axis=1)[:, 1]))
