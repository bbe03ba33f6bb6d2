"""The searchers that `hybrid` uses. Of two that are owed the same, the earlier gets the turn."""

from trisect_server.engine.searchers.cma.searcher import CmaSearcher
from trisect_server.engine.searchers.coordinate.searcher import CoordinateSearcher
from trisect_server.engine.searchers.neighbours.searcher import NeighbourSearcher
from trisect_server.engine.searchers.protocol import Searcher
from trisect_server.engine.searchers.trust_region.searcher import TrustRegionSearcher

SEARCHERS: tuple[type[Searcher], ...] = (
    TrustRegionSearcher,
    CmaSearcher,
    CoordinateSearcher,
    NeighbourSearcher,
)
