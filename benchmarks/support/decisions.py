"""Times how long an optimizer takes to decide on each point, beside a peer."""

import argparse
import contextlib
import time
from dataclasses import replace
from itertools import pairwise

import numpy as np


class _Enough(Exception):
    pass


def decision_times(contender, problem, budget):
    """The seconds between each evaluation and the next. A repeated point is not a new one."""
    times, outputs, last = [], {}, time.perf_counter()

    def evaluate(x):
        nonlocal last
        if (point := tuple(x)) not in outputs:
            times.append(time.perf_counter() - last)
            if len(times) == budget:
                raise _Enough
            outputs[point] = problem.evaluate(x)
            last = time.perf_counter()
        return outputs[point]

    with contextlib.suppress(_Enough):
        contender(replace(problem, evaluate=evaluate), budget)
    return np.array(times)


def compare(description, problem, ours, peer, peer_name):
    """The whole command. The peer runs for the first stretch of trials."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--trials", type=int, nargs="+", default=[300, 1000, 3000])
    ends = parser.parse_args().trials
    for contender in (ours, peer):  # so that no import is timed
        decision_times(contender, problem, 30)
    peers = decision_times(peer, problem, ends[0]).mean()
    times = decision_times(ours, problem, ends[-1])
    print(f"{peer_name} takes {peers * 1e3:.1f} ms.\n")
    print(f"| trials | mean | 99th percentile | mean ÷ {peer_name}'s |\n|---|---|---|---|")
    for first, last in pairwise([0, *ends]):
        mean, slow = times[first:last].mean(), np.percentile(times[first:last], 99)
        cells = f"{mean * 1e3:.1f} ms | {slow * 1e3:.0f} ms | {mean / peers:.2f}"
        print(f"| {first + 1:,} to {last:,} | {cells} |")
