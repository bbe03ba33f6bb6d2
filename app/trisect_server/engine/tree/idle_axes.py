"""Finds the axes that have had no effect so far."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from enum import IntEnum, auto

from trisect_server.engine.history.trials import History
from trisect_server.engine.tree.partition import Partition


class _Verdict(IntEnum):
    OPEN = auto()
    TIED = auto()
    DIFFERED = auto()


class IdleAxes:
    """An axis is idle while cuts along it have only tied, and some other axis has mattered."""

    def __init__(self, partition: Partition, history: History) -> None:
        self._partition = partition
        self._history = history
        self._verdicts: defaultdict[int, dict[int, _Verdict]] = defaultdict(dict)
        self._tally: Counter[tuple[int, _Verdict]] = Counter()
        self._only_tied: set[int] = set()
        self._mattered: set[int] = set()
        self.axes: set[int] = set()

    def cut_along(self, axis: int) -> Iterable[int]:
        """The cells that were divided along an axis."""
        return self._verdicts[axis]

    def judge(self, divided: Iterable[int]) -> set[int]:
        """Looks again at these cells' cuts. Returns the axes that fell idle or woke."""
        had_contrast = bool(self._mattered)
        touched = {self._judge(cell) for cell in divided}
        for axis in touched:
            self._mattered.discard(axis)
            self._only_tied.discard(axis)
            if self._tally[axis, _Verdict.DIFFERED]:
                self._mattered.add(axis)
            elif self._tally[axis, _Verdict.TIED]:
                self._only_tied.add(axis)
        if had_contrast != bool(self._mattered):
            touched |= self._only_tied
        idle = touched & self._only_tied if self._mattered else set()
        changed = idle ^ (touched & self.axes)
        self.axes ^= changed
        return changed

    def _judge(self, cell: int) -> int:
        axis = self._partition.cut_axis(cell)
        verdicts, verdict = self._verdicts[axis], self._verdict(cell)
        if cell in verdicts:
            self._tally[axis, verdicts[cell]] -= 1
        self._tally[axis, verdict] += 1
        verdicts[cell] = verdict
        return axis

    def _verdict(self, cell: int) -> _Verdict:
        history = self._history
        trials = [self._partition.trial[child] for child in self._partition.children(cell)]
        exact = [history.cost(trial) for trial in trials if history.is_completed(trial)]
        if not exact:
            return _Verdict.OPEN
        # A side that works where the middle fails must not go dormant.
        if trials[0] in history.failed or min(exact) < max(map(history.least_cost, trials)):
            return _Verdict.DIFFERED
        if len({history.other_outputs(trial) for trial in trials} - {()}) > 1:
            return _Verdict.DIFFERED
        return _Verdict.TIED if len(exact) == len(trials) else _Verdict.OPEN
