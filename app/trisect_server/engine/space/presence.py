"""Parameters that exist only under some choices of others, which are here called switches.

An absent parameter holds its middle, so points that differ only in absent ones are one point.
"""

import math
from collections import Counter
from collections.abc import Sequence

from trisect_server.engine.problem import Parameter, Point
from trisect_server.engine.space.axes import middle_of

# Counting gives up beyond this many sets of absent parameters. The tree then finds the end.
_MOST_BRANCHES = 1000


class Presence:
    """It is false if every parameter always exists."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self._parameters = parameters
        self._middles = {i: middle_of(each) for i, each in enumerate(parameters) if each.when}

    def __bool__(self) -> bool:
        return bool(self._middles)

    def absent(self, point: Sequence[float]) -> list[int]:
        """Their indices in a point."""
        return [i for i in self._middles if not self._parameters[i].when.holds_at(point)]

    def canonical(self, point: Point) -> Point:
        """The one point that stands for all that differ from this only in absent parameters."""
        if not self._middles:
            return point
        entries = list(point)
        for index in self.absent(point):
            entries[index] = self._middles[index]
        return tuple(entries)

    def count_points(self) -> int | None:
        """None if a free parameter is real, or the branches are too many."""
        parameters = self._parameters
        if any(each.kind == "real" and each.is_free for each in parameters):
            return None
        dependents: dict[int, dict[int, frozenset[int]]] = {}
        for index in self._middles:
            for switch, allowed in parameters[index].when:
                dependents.setdefault(switch, {})[index] = allowed
        # For each set of absent parameters, how many choices of the switches so far lead to it.
        branches = Counter([frozenset[int]()])
        # A switch has fewer conditions than those that depend on it, and so comes before them.
        for switch in sorted(dependents, key=lambda index: len(parameters[index].when)):
            branches = self._branch(branches, switch, dependents[switch])
            if len(branches) > _MOST_BRANCHES:
                return None
        sizes = {i: _size(each) for i, each in enumerate(parameters) if i not in dependents}
        return sum(
            ways * math.prod(size for index, size in sizes.items() if index not in absent)
            for absent, ways in branches.items()
        )

    def _branch(
        self, before: Counter[frozenset[int]], switch: int, dependents: dict[int, frozenset[int]]
    ) -> Counter[frozenset[int]]:
        removals = Counter(
            frozenset(index for index, allowed in dependents.items() if entry not in allowed)
            for entry in range(_size(self._parameters[switch]))
        )
        after = Counter({absent: ways for absent, ways in before.items() if switch in absent})
        for absent, ways in before.items():
            if switch not in absent and len(after) <= _MOST_BRANCHES:
                for removed, choices in removals.items():
                    after[absent | removed] += ways * choices
        return after


def _size(parameter: Parameter) -> int:
    return int(parameter.high) - int(parameter.low) + 1
