"""The time to decide one ask, with 10 parameters and 20 constraints, as the session grows.

COBYQA's time for one evaluation of the same problem is measured in the same run. Run it alone, with
one BLAS thread.
"""

import argparse
import contextlib
import time
from dataclasses import replace
from itertools import pairwise

import numpy as np

from benchmarks.constrained.support.ours import hybrid
from benchmarks.constrained.support.peers import cobyqa
from benchmarks.constrained.support.problem import from_formulas
from benchmarks.constrained.support.tally import Finished

PARAMETERS, CONSTRAINTS = 10, 20


def power_laws():
    """Sums of power laws, as in sizing a structure, under a ripple that keeps the search busy."""
    random = np.random.default_rng(0)
    powers = random.normal(-0.2, 0.5, (CONSTRAINTS, 3, PARAMETERS))

    def formulas(x):
        loads = np.exp(powers @ np.log(x / 3)).mean(axis=1)
        return x.sum() + 0.3 * np.sin(5 * x).sum(), loads - 1.5

    return from_formulas("power laws", [(0.5, 10)] * PARAMETERS, 0.0, formulas)


def decision_times(contender, problem, budget):
    """The seconds between each evaluation and the next. A repeated point is not a new one."""
    times, outputs, last = [], {}, time.perf_counter()

    def evaluate(x):
        nonlocal last
        if (point := tuple(x)) not in outputs:
            times.append(time.perf_counter() - last)
            if len(times) == budget:
                raise Finished
            outputs[point] = problem.evaluate(x)
            last = time.perf_counter()
        return outputs[point]

    with contextlib.suppress(Finished):
        contender(replace(problem, evaluate=evaluate), budget)
    return np.array(times)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, nargs="+", default=[300, 1000, 3000, 10000])
    ends, problem = parser.parse_args().trials, power_laws()
    decision_times(hybrid, problem, 3 * PARAMETERS)  # so that no import is timed
    peer = decision_times(cobyqa, problem, ends[0]).mean()
    times = decision_times(hybrid, problem, ends[-1])
    print(f"COBYQA takes {peer * 1e3:.1f} ms.\n")
    print("| trials | mean | 99th percentile | mean ÷ COBYQA's |\n|---|---|---|---|")
    for first, last in pairwise([0, *ends]):
        mean, slow = times[first:last].mean(), np.percentile(times[first:last], 99)
        cells = f"{mean * 1e3:.1f} ms | {slow * 1e3:.0f} ms | {mean / peer:.1f}"
        print(f"| {first + 1:,} to {last:,} | {cells} |")


if __name__ == "__main__":
    main()
