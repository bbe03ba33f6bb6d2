"""Runs a contender on a problem, and notes the evaluation at which it reached each target."""

import contextlib
import json
import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.constrained.support.suites import load
from benchmarks.constrained.support.tally import Finished, Tally

CACHE = Path(os.environ.get("TRISECT_PEER_CACHE") or Path(__file__).parents[3] / ".peer-cache")


@dataclass(frozen=True)
class Run:
    # The budget, in evaluations for each dimension.
    effort: int
    targets: list[float]
    # For each target that was reached, the number of the evaluation that did it.
    reached_at: list[int]

    def share(self, evaluations):
        """The share of the targets that was reached within so many evaluations."""
        return sum(count <= evaluations for count in self.reached_at) / len(self.targets)


def run(contender, case, effort):
    problem, targets = load(case)
    budget = effort * case.dimension
    tally = Tally(problem, targets, budget)
    with contextlib.suppress(Finished):
        contender(replace(problem, evaluate=tally), budget)
    return Run(effort, targets.tolist(), tally.reached_at)


def cached(peer, case):
    """The peer's kept run, unless there is none or it was scored against other targets."""
    path = _path(peer, case)
    if not path.exists():
        return None
    kept, targets = Run(**json.loads(path.read_text())), load(case)[1]
    is_current = len(kept.targets) == len(targets) and np.allclose(kept.targets, targets, 1e-12, 0)
    return kept if is_current else None


def run_once(peer, case, effort):
    """As `run`, but kept in `CACHE`. A longer run serves for a shorter one, which is its start."""
    kept = cached(peer, case)
    if kept and kept.effort >= effort:
        return kept
    fresh, path = run(peer, case, effort), _path(peer, case)
    path.parent.mkdir(parents=True, exist_ok=True)
    # Another command may be reading the cache, and must not see half a file.
    draft = path.with_suffix(f".{os.getpid()}")
    draft.write_text(json.dumps(asdict(fresh)))
    draft.replace(path)
    return fresh


def _path(peer, case):
    return CACHE / peer.__name__ / case.suite / f"{case.name}.json"
