"""One round of the search for a front."""

from trisect_server.engine.noise.refining import Advice
from trisect_server.engine.noise.settings import NoiseSettings
from trisect_server.engine.noise.sites import Sites


def advice_for_front(
    sites: Sites, members: list[int], settings: NoiseSettings, confirmations: int, seed: int
) -> Advice:
    """The members that rest on the fewest results are the likeliest to be there by luck."""
    lucky = map(sites.of, sites.history.front.members.ids.tolist())
    usable = list(filter(sites.sample, members or [*lucky, *sites.luckiest]))
    by_count = sorted(usable, key=lambda site: len(sites.trials(site)))
    return Advice([*by_count[:2]], by_count)
