"""The searchers that `hybrid` uses.

The first that suits a problem follows up any best that the tree finds, or that a user gives.
"""

from trisect_server.engine.searchers.cma.searcher import CmaSearcher
from trisect_server.engine.searchers.coordinate.searcher import CoordinateSearcher
from trisect_server.engine.searchers.front.searcher import FrontSearcher
from trisect_server.engine.searchers.neighbours.searcher import NeighbourSearcher
from trisect_server.engine.searchers.protocol import Searcher
from trisect_server.engine.searchers.sqp.searcher import SqpSearcher
from trisect_server.engine.searchers.trust_region.searcher import TrustRegionSearcher

SEARCHERS: tuple[type[Searcher], ...] = (
    TrustRegionSearcher,
    SqpSearcher,
    FrontSearcher,
    CmaSearcher,
    CoordinateSearcher,
    NeighbourSearcher,
)
