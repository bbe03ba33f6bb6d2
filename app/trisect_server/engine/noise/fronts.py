"""One round of the search for a front: it aims at a gap or an end, and repeats the least sure.

Into a gap it steps by the ε-constraint method: one cost is minimized, while the others must stay
below those of the gap's middle.
"""

import numpy as np

from trisect_server.engine.noise.advice import Advice
from trisect_server.engine.noise.appraisal import Appraisal
from trisect_server.engine.noise.models import Models
from trisect_server.engine.noise.race import Race
from trisect_server.engine.noise.region import Region, modelled_axes, rounded
from trisect_server.engine.noise.settings import NoiseSettings
from trisect_server.engine.noise.sites import Sites
from trisect_server.engine.noise.step import best_step
from trisect_server.engine.numerics import TINY, Array, squared_lengths

# Gaps are looked for among at most this many members. One of the widest few is taken, by chance,
# since the widest may be one that nothing fills.
_MOST_MEMBERS, _WIDEST = 40, 3


def least_sure(members: list[Appraisal]) -> list[int]:
    """Their sites. Those with the fewest results, which come first, may be there by luck."""
    return [each.site for each in sorted(members, key=lambda each: len(each.sample.trials))]


def advice_for_front(
    sites: Sites,
    members: list[Appraisal],
    settings: NoiseSettings,
    random: np.random.Generator | None,
    confirmations: int,
) -> Advice:
    """Without `random` it uses no models. While the front is empty, `members` are the nearest."""
    count, unsure = sites.goal.objective_count, least_sure(members)
    costs = np.array([each.sample.mean[:count] for each in members])
    extents, noises = np.ptp(costs, axis=0), np.sqrt(sites.scatter.variance)
    if (noises[:count] < settings.negligible_noise * extents).all() and not noises[count:].any():
        return Advice(unsure[0], unsure, settings.racing_share / 2, is_fleeting=True)
    repeated = [each for each in members if len(each.sample.trials) > 1]
    advice = Advice(unsure[0], least_sure(repeated), settings.front_repeating_share)
    if random is None:
        return advice

    objective = int(random.integers(count))
    first = second = int(costs[:, objective].argmin())
    if len(members) > 1 and random.random() > settings.end_share:
        first, second = _wide_gap(costs / (extents + TINY), random)
    x, other = sites.x(members[first].site), sites.x(members[second].site)
    axes = modelled_axes(sites.space, x)
    if not 0 < len(axes) <= settings.most_axes:
        return advice
    table, failed = sites.table([members[first].site])
    row = int(table.sites.searchsorted(members[first].site))
    region = Region.around(settings, x, axes, table.x, Race(sites, table).heights_above(row))
    if region.shares_choices(other[None])[0]:
        region.centre = (x + other) / 2
    models = Models(sites, table, failed, region)
    limits, margins = models.limits, models.margins(confirmations)
    if first != second:
        others = [index for index in range(count) if index != objective]
        limits = limits + [models.costs[index] for index in others]
        margins = np.append(margins, -costs[[first, second]].mean(axis=0)[others])
    step = best_step(region, models.costs[objective], limits, margins, models.faces)
    region.centre = rounded(sites.space, region.x(step.u))
    share = settings.front_sampling_share
    return advice._replace(favourite=region.centre, region=region, sampling_share=share)


def _wide_gap(costs: Array, random: np.random.Generator) -> tuple[int, int]:
    """Two rows of (n, m) that are far apart, with no other in the ball between them."""
    rows = random.permutation(len(costs))[:_MOST_MEMBERS]
    squares = np.array([squared_lengths(costs[rows] - costs[row]) for row in rows])
    is_empty = (squares[:, None, :] + squares[None, :, :]).min(axis=2) >= squares
    firsts, seconds = np.nonzero(np.triu(is_empty, 1))
    widest = np.argsort(-squares[firsts, seconds], kind="stable")[:_WIDEST]
    pair = random.choice(widest)
    return int(rows[firsts[pair]]), int(rows[seconds[pair]])
