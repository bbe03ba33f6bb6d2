"""Orders the leaves, so that the best of a depth is found in O(log n)."""

import math
from collections import defaultdict
from collections.abc import Iterable, Set
from heapq import heappop, heappush

from trisect_server.engine.goal import LAST, Rank
from trisect_server.engine.history.trials import History
from trisect_server.engine.space.axes import MIDDLE
from trisect_server.engine.tree.partition import Partition


class Ranking:
    """Heaps of leaves. An entry that no longer holds is dropped when it comes to the top."""

    def __init__(self, partition: Partition, history: History, idle_axes: Set[int]) -> None:
        self._partition = partition
        self._history = history
        self._idle_axes = idle_axes
        self._rank = [LAST]
        self._dormant = bytearray(1)
        self._indivisible: set[int] = set()
        self._by_rank: defaultdict[int, list[tuple[Rank, int]]] = defaultdict(list)
        self._by_age: defaultdict[int, list[int]] = defaultdict(list)
        self._dormant_by_size: list[tuple[int, int]] = []

    def update(self, changed: Iterable[int]) -> None:
        """Takes in the partition's new cells, and a change to these cells and all below them."""
        for cell in range(len(self._rank), len(self._partition) + 1):
            rank, dormant = self._assess(cell)
            self._rank.append(rank)
            self._dormant.append(dormant)
            if self._partition.is_leaf(cell):
                self._push(cell)
        pending = sorted(changed, reverse=True)
        while pending:
            cell = pending.pop()
            assessment = self._assess(cell)
            if assessment == (self._rank[cell], self._dormant[cell]):
                continue
            self._rank[cell], self._dormant[cell] = assessment
            if self._partition.is_leaf(cell):
                self._push(cell)
            pending.extend(self._partition.children(cell))

    def retire(self, cell: int) -> None:
        """Leaves out a cell that has turned out too small to divide."""
        self._indivisible.add(cell)

    def best(self, depths: range, ceiling: Rank) -> tuple[int, Rank] | None:
        """The best leaf of these depths and its rank, where none counts as more than `ceiling`.

        Among equals the shallowest goes first, then the oldest.
        """
        found = None
        for depth in depths:
            heap = self._by_rank[depth]
            while heap and not (self._is_awake(heap[0][1]) and self._is_current(*heap[0])):
                heappop(heap)
            if not heap:
                continue
            rank = min(heap[0][0], ceiling)
            if found is None or rank < found[1]:
                found = (heap[0][1] if rank < ceiling else self._oldest(depth), rank)
        return found

    def largest_awake(self) -> int | None:
        found = self.best(range(self._partition.height + 1), ceiling=(-math.inf, -math.inf))
        return found[0] if found else None

    def largest_dormant(self) -> int | None:
        heap = self._dormant_by_size
        while heap and not (self._is_open(heap[0][1]) and self._dormant[heap[0][1]]):
            heappop(heap)
        return heap[0][1] if heap else None

    def _assess(self, cell: int) -> tuple[Rank, bool]:
        """The cell's rank, and whether it lies off the centre line of an idle axis."""
        partition = self._partition
        parent, trial = partition.parent[cell], partition.trial[cell]
        # pLOGO-OP: the parent's rank stands in for one that is pending.
        rank = self._rank[parent] if trial in self._history.pending else self._history.rank(trial)
        aside = partition.axis[cell] in self._idle_axes and partition.position[cell] != MIDDLE
        return rank, aside or bool(self._dormant[parent])

    def _push(self, cell: int) -> None:
        depth = self._partition.depth[cell]
        if self._dormant[cell]:
            heappush(self._dormant_by_size, (depth, cell))
        else:
            heappush(self._by_rank[depth], (self._rank[cell], cell))
            heappush(self._by_age[depth], cell)

    def _oldest(self, depth: int) -> int:
        heap = self._by_age[depth]
        while not self._is_awake(heap[0]):
            heappop(heap)
        return heap[0]

    def _is_current(self, key: Rank, cell: int) -> bool:
        return key == self._rank[cell]

    def _is_open(self, cell: int) -> bool:
        return self._partition.is_leaf(cell) and cell not in self._indivisible

    def _is_awake(self, cell: int) -> bool:
        return self._is_open(cell) and not self._dormant[cell]
