"""Runs a contender on a problem, and says what share of the targets it reached."""

import contextlib
import json
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.search.support import suites
from benchmarks.search.support.objective import Finished, Objective

CACHE = Path(os.environ.get("TRISECT_PEER_CACHE") or Path(__file__).parents[3] / ".peer-cache")


class Run(NamedTuple):
    """Every number is in evaluations for each dimension."""

    budget: int
    # What it took to reach each target: infinite if the budget was too small.
    efforts: list[float]

    def share(self, limit):
        return float(np.mean(np.asarray(self.efforts) <= limit))


def run(contender, case, budget):
    problem = suites.load(case)
    objective = Objective(problem, budget * case.dimension, case.seed)
    with contextlib.suppress(Finished):
        contender(objective)
    missed = len(problem.targets) - len(objective.reached_at)
    efforts = [count / case.dimension for count in objective.reached_at]
    return Run(budget, efforts + [np.inf] * missed)


def cached(peer, case):
    """The peer's kept run, or None."""
    path = _path(peer, case)
    return Run(*json.loads(path.read_text())) if path.exists() else None


def run_once(peer, case, budget):
    """As `run`, but kept in `CACHE`. A longer run serves for a shorter one, which is its start."""
    if (kept := cached(peer, case)) and kept.budget >= budget:
        return kept
    fresh, path = run(peer, case, budget), _path(peer, case)
    path.parent.mkdir(parents=True, exist_ok=True)
    # Another command may be reading the cache, and must not see half a file.
    draft = path.with_suffix(f".{os.getpid()}")
    draft.write_text(json.dumps(fresh))
    draft.replace(path)
    return fresh


def mean_share(runs, limit):
    return float(np.mean([each.share(limit) for each in runs]))


def _path(peer, case):
    name = f"{case.label}-d{case.dimension}-i{case.instance}.json"
    return CACHE / peer.__name__ / case.suite / name
