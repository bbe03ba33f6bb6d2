"""Opens the trials that sample a region, and the nominees that the models name."""

from dataclasses import dataclass

import numpy as np

from trisect_server.engine.noise.region import Region
from trisect_server.engine.noise.settings import NoiseSettings
from trisect_server.engine.noise.sites import Sites
from trisect_server.engine.numerics import Array
from trisect_server.engine.opening import TrialOpener
from trisect_server.engine.records import Trial
from trisect_server.engine.space.space import Location, Space


@dataclass(slots=True)
class Sampler:
    settings: NoiseSettings
    region: Region | None = None
    # How many samples this round has left, and how many have been drawn in all.
    due: int = 0
    draws: int = 0

    def sample(self, sites: Sites, opener: TrialOpener, seed: int) -> None:
        """Among integers the point may be known, and is then repeated."""
        self.due -= 1
        if self.region:
            site = site_at(self._draw(self.region, seed), sites, opener)
            if site and not opener.opened:
                opener.repeat(site)

    def divert(self, space: Space, seed: int, location: Location) -> Location:
        """A searcher's point next to the centre would tell only noise, so a sample replaces it."""
        region = self.region
        if not region:
            return location
        x = np.array([space.coordinates(Trial(0, location.point, "local", location.coordinates))])
        is_near = np.linalg.norm(region.u(x)) < self.settings.diverted_within
        if is_near and region.shares_choices(x)[0]:
            return space.locate(self._draw(region, seed).tolist())
        return location

    def _draw(self, region: Region, seed: int) -> Array:
        self.draws += 1
        return region.draw(seed, self.draws - 1)


def site_at(x: Array, sites: Sites, opener: TrialOpener) -> int:
    """The site at a position, whose first trial is opened if it is new. 0 if it is of no use."""
    trial, is_new = opener.place(sites.space.locate(x.tolist()), "local")
    site = trial and sites.of(trial)
    return site if is_new or (site and sites.sample(site)) else 0
