"""Ours beside the free optimizers, on problems with constraints.

The score is the share of a problem's targets that feasible points reach within the budget. A
problem is solved when its last target is reached. The peers' runs are kept in .peer-cache, or in
the folder that TRISECT_PEER_CACHE names.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from functools import partial

from benchmarks.constrained.support import suites, tables
from benchmarks.constrained.support.ours import OURS
from benchmarks.constrained.support.peers import PEERS
from benchmarks.constrained.support.runs import cached, run, run_once

# Evaluations for each dimension.
SHORT, LONG = 10, 100


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    add, everyone = parser.add_argument, [*OURS, *PEERS]
    add("--contenders", nargs="+", choices=everyone, default=everyone)
    add("--suites", nargs="+", choices=suites.SUITES, default=suites.SUITES)
    add("--dimensions", type=int, nargs="+", default=[2, 5, 10], help="of bbob-constrained")
    add("--instance", type=int, default=1, help="of bbob-constrained")
    add("--problems", nargs="+", default=["*"], help="names or patterns, such as g10 or 'f4-*'")
    add("--budget", type=int, default=LONG, help="evaluations for each dimension")
    add("--each", action="store_true", help="also print the score on each problem")
    add("--cached", action="store_true", help="run no peer, and show what the cache has")
    add("--processes", type=int, default=1)
    return parser.parse_args()


def measure(name, case, options):
    """The contender's run of a case, or None if it leaves that one out."""
    if name in OURS:
        return run(OURS[name], case, options.budget)
    peer = PEERS[name]
    if options.cached:
        return cached(peer.contender, case)
    effort = min(options.budget, peer.most_effort(case))
    return run_once(peer.contender, case, effort) if effort else None


def compare(suite, options, pool):
    cases = [
        case
        for case in suites.cases(suite, options.dimensions, options.instance)
        if any(fnmatch(case.name, pattern) for pattern in options.problems)
    ]
    runs = {}
    for name in options.contenders:
        found = pool.map(partial(measure, name, options=options), cases)
        runs[name] = {case: each for case, each in zip(cases, found, strict=True) if each}
    for effort in sorted({min(SHORT, options.budget), options.budget}):
        title, shares = f"{suite} in {effort}·D", tables.shares_within(runs, effort)
        if options.each and shares:
            tables.print_each(title, cases, shares)
        tables.print_scores(title, cases, shares)


def main():
    options = arguments()
    with ProcessPoolExecutor(options.processes) as pool:
        for suite in options.suites:
            compare(suite, options, pool)


if __name__ == "__main__":
    main()
