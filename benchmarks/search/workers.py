"""How much sooner many workers reach a target than few, in simulated time, on 6 parameters.

The problems are those on which a model helps: BBOB's smooth functions, to 10⁻⁶, and the paper's
Hartman 6 in shifted boxes, to its tolerance.
"""

import argparse
from statistics import geometric_mean

import numpy as np

from benchmarks.search.support import suites
from benchmarks.support.drive import drive
from benchmarks.support.functions import TABLE_1, TOLERANCE
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Parameter, Problem

SMOOTH = (1, 2, 8, 9, 10, 11, 14)
# In evaluations of average length. A run that is not done by then counts as done.
TIME_LIMIT = 150


def problems(instances):
    """For each name, the instances as (function, bounds, target)."""
    for function in SMOOTH:
        loaded = [suites.load(suites.Case("bbob", 6, function, each)) for each in instances]
        at = int(np.abs(suites.COCO_TARGETS - 1e-6).argmin())
        yield f"BBOB {function}", [(p.function, [(-5.0, 5.0)] * 6, p.targets[at]) for p in loaded]
    hartman = next(function for function in TABLE_1 if function.name == "Hartman 6")
    target = hartman.optimum + TOLERANCE * abs(hartman.optimum)
    yield hartman.name, [(hartman, hartman.shifted(each).bounds, target) for each in instances]


def time_to_target(function, bounds, target, workers):
    engine = Engine(Problem(False, tuple(Parameter(*pair) for pair in bounds)))
    for now, trial in drive(engine, lambda x: function(np.array(x)), TIME_LIMIT * workers, workers):
        if trial.result.value <= target:
            return now
    return TIME_LIMIT


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, nargs="+", default=[101, 102, 103])
    parser.add_argument("--workers", type=int, nargs="+", default=[8, 32])
    options = parser.parse_args()
    print("| time with workers |", " | ".join(map(str, options.workers)), "| times sooner |")
    print("|---" * (len(options.workers) + 2) + "|")
    rows = []
    for name, instances in problems(options.instances):
        times = [[time_to_target(*each, count) for each in instances] for count in options.workers]
        rows.append(list(map(geometric_mean, times)))
        print_row(name, rows[-1])
    print_row("geometric mean", [geometric_mean(column) for column in zip(*rows, strict=True)])


def print_row(name, times):
    cells = [name, *(f"{time:.1f}" for time in times), f"{times[0] / times[-1]:.2f}"]
    print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
