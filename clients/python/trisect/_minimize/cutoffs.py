"""Carries the latest cutoff to rollouts that run in other processes.

An executor offers no way to reach a job once it is submitted, and its nodes may have no route to
the server. So the cutoff is kept in a small file. A job that cannot see the file keeps the cutoff
that it was submitted with, which is safe: an old cutoff only stops a rollout later.
"""

import math
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from trisect._shared.rollout import RolloutRule
from trisect._trials.rollouts import HasCutoff

_READ_EVERY_SECONDS = 0.1


class CutoffReader:
    """The job's end. In a thread `lease` is the trial's own, and in another process a copy."""

    def __init__(self, path: Path, rule: RolloutRule, lease: HasCutoff) -> None:
        self._path, self._rule, self._lease = path, rule, lease
        self._from_file: float | None = None
        self._next_read = -math.inf

    @property
    def cutoff(self) -> float | None:
        if time.monotonic() >= self._next_read:
            self._next_read = time.monotonic() + _READ_EVERY_SECONDS
            with suppress(OSError, ValueError):
                self._from_file = float(self._path.read_text())
        return _strictest(self._rule, [self._from_file, self._lease.cutoff])


class CutoffFile:
    """The end that `minimize` writes."""

    def __init__(self, path: Path, rule: RolloutRule) -> None:
        self._path, self._rule = path, rule
        self._written: float | None = None

    def reader(self, lease: HasCutoff) -> CutoffReader:
        return CutoffReader(self._path, self._rule, lease)

    def update(self, cutoffs: Iterable[float | None]) -> None:
        cutoff = _strictest(self._rule, [self._written, *cutoffs])
        if cutoff != self._written:
            with suppress(OSError):
                # A rename, so that no reader sees part of a number.
                draft = self._path.with_suffix(".new")
                draft.write_text(repr(cutoff))
                draft.replace(self._path)
                self._written = cutoff


@contextmanager
def cutoff_file(rule: RolloutRule, parent: Path | None) -> Iterator[CutoffFile]:
    """A file below `parent`, or below the system's folder for temporary files."""
    with tempfile.TemporaryDirectory(
        prefix="trisect-cutoff-", dir=parent, ignore_cleanup_errors=True
    ) as folder:
        yield CutoffFile(Path(folder).absolute() / "cutoff", rule)


def _strictest(rule: RolloutRule, cutoffs: Iterable[float | None]) -> float | None:
    known = [cutoff for cutoff in cutoffs if cutoff is not None]
    return (max if rule.maximize else min)(known, default=None)
