"""Runs an optimizer on COCO's problems, and says what share of the targets it reached."""

import contextlib
import json

import numpy as np

from benchmarks.search.support.objective import TARGETS, Finished, Objective


def run(optimizer, case, effort):
    """For each target, the evaluations it took for each dimension: infinite if over `effort`."""
    objective = Objective(case, effort * case.dimension)
    with contextlib.suppress(Finished):
        optimizer(objective)
    missed = len(TARGETS) - len(objective.reached_at)
    return [count / case.dimension for count in objective.reached_at] + [np.inf] * missed


def run_once(optimizer, case, effort, cache):
    """As `run`, but kept in the folder `cache`, since some peers take hours."""
    path = cache / ("-".join(map(str, (optimizer.__name__, *case, effort))) + ".json")
    if not path.exists():
        cache.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(run(optimizer, case, effort)))
    return json.loads(path.read_text())


def share(efforts, limit):
    return float(np.mean(np.asarray(efforts) <= limit))
