"""The cells, in flat arrays. A cell's box is worked out from its ancestors when it is needed."""

from array import array
from collections import defaultdict
from collections.abc import Iterator

from trisect_server.engine.records import Cell
from trisect_server.engine.space.axes import MIDDLE
from trisect_server.engine.space.space import Box, Space

ROOT = 1


class Partition:
    """The arrays are indexed by cell id. Entry 0 stands for the root's parent."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self.parent = array("i", [0])
        self.depth = array("i", [0])
        self.axis = array("i", [-1])
        self.position = array("b", [MIDDLE])
        self.trial = array("i", [0])
        self._first_child = array("i", [0])
        self._child_count = array("b", [0])
        # The largest cell centred on each trial, and the rare others that came to the same point.
        self._home = array("i", [0])
        self._other_homes: dict[int, list[int]] = {}
        self._oldest_divisible = ROOT
        self._known_divisible = 0
        self.divisions = 0
        self.height = 0

    def __len__(self) -> int:
        return len(self.parent) - 1

    def add(self, cell: Cell) -> None:
        """Takes the next cell. The children of a division come in a row, the middle first."""
        parent = cell.parent or 0
        self.parent.append(parent)
        self.depth.append(cell.depth)
        self.axis.append(-1 if cell.axis is None else cell.axis)
        self.position.append(MIDDLE if cell.position is None else cell.position)
        self.trial.append(cell.trial)
        self._first_child.append(0)
        self._child_count.append(0)
        self._child_count[parent] += 1
        if cell.position == MIDDLE:
            self._first_child[parent] = cell.id
            self.divisions += 1
            self.height = max(self.height, cell.depth)
            return
        self._home.extend([0] * (cell.trial + 1 - len(self._home)))
        if self._home[cell.trial]:
            self._other_homes.setdefault(cell.trial, []).append(cell.id)
        else:
            self._home[cell.trial] = cell.id

    def is_leaf(self, cell: int) -> bool:
        return not self._first_child[cell]

    def children(self, cell: int) -> range:
        first = self._first_child[cell]
        return range(first, first + self._child_count[cell])

    def cut_axis(self, cell: int) -> int:
        """The side along which a divided cell was cut."""
        return self.axis[self._first_child[cell]]

    def centred_on(self, trial_id: int) -> Iterator[int]:
        """The cells that share a trial, each before its middle child."""
        if trial_id < len(self._home):
            for cell in (self._home[trial_id], *self._other_homes.get(trial_id, ())):
                while cell:
                    yield cell
                    cell = self._first_child[cell]

    def box(self, cell: int) -> Box:
        parent, axis, position = self.parent, self.axis, self.position
        paths = defaultdict(list)
        while cell != ROOT:
            paths[axis[cell]].append(position[cell])
            cell = parent[cell]
        box = self._space.whole()
        for side, path in paths.items():
            box[side] = self._space.axes[side].follow(box[side], reversed(path))
        return box

    def is_finished(self) -> bool:
        """Whether there are cells, and no leaf can be divided."""
        while (cell := self._oldest_divisible) <= len(self):
            if self.is_leaf(cell) and (
                cell == self._known_divisible or self._space.side_to_cut(self.box(cell)) is not None
            ):
                self._known_divisible = cell
                return False
            self._oldest_divisible += 1
        return len(self) > 0
