"""How much sooner several workers finish than one, in simulated time.

One worker runs for 30·D evaluations. The others must reach the hardest target that it did. If they
have not by the time that it took, they count as no sooner.
"""

import argparse
import contextlib
from dataclasses import replace
from statistics import geometric_mean, median

from benchmarks.constrained.support import suites
from benchmarks.constrained.support.ours import search
from benchmarks.constrained.support.tally import Finished, Tally

EFFORT = 30


def times_of_targets(problem, targets, workers, budget, setup=None):
    """The simulated time at which each target was reached."""
    tally, times = Tally(problem, targets, budget), []
    with contextlib.suppress(Finished):
        for now, _ in search(replace(problem, evaluate=tally), budget, workers, setup):
            times += [now] * (len(tally.reached_at) - len(times))
    return times


def speedup(problem, targets, workers, setup=None):
    """None if one worker reaches no target."""
    alone = times_of_targets(problem, targets, 1, EFFORT * problem.dimension, setup)
    if not alone:
        return None
    budget = round(workers * (alone[-1] + 1))
    together = times_of_targets(problem, targets[: len(alone)], workers, budget, setup)
    return alone[-1] / together[-1] if len(together) == len(alone) else 1.0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=8)
    parser.add_argument("--suites", nargs="+", choices=suites.SUITES, default=suites.SUITES)
    parser.add_argument("--dimensions", type=int, nargs="+", default=[2, 5, 10])
    options = parser.parse_args()
    print(f"| {options.workers} workers | problems | geometric mean | median |\n|---|---|---|---|")
    for suite in options.suites:
        cases = suites.cases(suite, options.dimensions, instance=1)
        found = [each for case in cases if (each := speedup(*suites.load(case), options.workers))]
        print(f"| {suite} | {len(found)} | {geometric_mean(found):.1f}× | {median(found):.1f}× |")


if __name__ == "__main__":
    main()
