"""The time to decide one ask under noise, with 10 parameters, as the session grows.

It includes the tell before it, and the new estimate. PyBADS's time for one evaluation of the same
problem is measured in the same run. Run it alone, with one BLAS thread.
"""

import argparse
import time
from itertools import pairwise

import numpy as np

from benchmarks.noise.support import bbob, ours, peers
from benchmarks.noise.support.problem import Case
from benchmarks.support.drive import drive
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Noise

# A sphere, on which the models are at work nearly all the time.
CASE = Case("bbob", 1, 10, 1, "unit")


def our_times(budget):
    problem, ends = bbob.load(CASE), [time.process_time()]
    engine = Engine(ours.stated(problem, Noise()))
    for _ in drive(engine, problem.simulate, budget):
        assert engine.estimate
        ends.append(time.process_time())
    return np.diff(ends)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, nargs="+", default=[300, 1000, 3000])
    ends = parser.parse_args().trials
    our_times(100)  # so that no import is timed
    peers.bads(bbob.load(CASE), 60)
    start = time.process_time()
    peers.bads(bbob.load(CASE), ends[0])
    peer, times = (time.process_time() - start) / ends[0], our_times(ends[-1])
    print(f"PyBADS takes {peer * 1e3:.1f} ms.\n")
    print("| trials | mean | 99th percentile | mean ÷ PyBADS's |\n|---|---|---|---|")
    for first, last in pairwise([0, *ends]):
        mean, slow = times[first:last].mean(), np.percentile(times[first:last], 99)
        cells = f"{mean * 1e3:.1f} ms | {slow * 1e3:.0f} ms | {mean / peer:.2f}"
        print(f"| {first + 1:,} to {last:,} | {cells} |")


if __name__ == "__main__":
    main()
