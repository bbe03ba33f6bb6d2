"""What a round of the search under noise concludes."""

from collections.abc import Sequence
from typing import NamedTuple

from trisect_server.engine.noise.region import Region
from trisect_server.engine.numerics import Array


class Advice(NamedTuple):
    # What to nominate, if one is due: a site, or a position (n,) that may be new.
    favourite: int | Array | None
    # The sites that are worth a repeat, the worthiest first, and their share of the round.
    repeats: Sequence[int] = ()
    repeating_share: float = 0.0
    # Where to sample, and the share of the round for that.
    region: Region | None = None
    sampling_share: float = 0.0
    # Whether the favourite is likely to be outdone soon, so that confirming it would be a waste.
    is_fleeting: bool = False
