"""Runs a contender on a problem, and finds the true value of the point that it recommends."""

import json
from typing import NamedTuple

from benchmarks.constrained.support.runs import CACHE
from benchmarks.noise.support import bbob, simulations


class Run(NamedTuple):
    true_value: float
    mean: float | None
    standard_error: float | None

    @property
    def is_covered(self):
        """Whether the true value is within two standard errors of the estimate."""
        error = self.standard_error
        return error is not None and abs(self.mean - self.true_value) <= 2 * error


def load(case):
    return {"bbob": bbob, "simopt": simulations}[case.suite].load(case)


def judged(problem, answer):
    return Run(problem.true_value(answer.x), answer.mean, answer.standard_error)


def run(contender, case, effort):
    """`effort` is the budget, in evaluations for each dimension."""
    problem = load(case)
    return judged(problem, contender(problem, effort * case.dimension))


def cached(peer, case, effort):
    path = _path(peer, case, effort)
    return Run(*json.loads(path.read_text())) if path.exists() else None


def run_once(peer, case, effort):
    """As `run`, but kept in `CACHE`."""
    if kept := cached(peer, case, effort):
        return kept
    fresh, path = run(peer, case, effort), _path(peer, case, effort)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(fresh))
    return fresh


def _path(peer, case, effort):
    return CACHE / f"noise-{peer.__name__}" / case.suite / f"{case.name}-{effort}.json"
