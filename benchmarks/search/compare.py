"""Ours beside the free optimizers, on problems without constraints.

The score is the share of a problem's targets that is reached within the budget. The peers' runs
are kept in .peer-cache, or in the folder that TRISECT_PEER_CACHE names.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.search.support import suites, tables
from benchmarks.search.support.ours import OURS
from benchmarks.search.support.peers import PEERS
from benchmarks.search.support.plot import plot
from benchmarks.search.support.runs import cached, run, run_once


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    add, everyone = parser.add_argument, [*OURS, *PEERS]
    add("--suites", nargs="+", choices=suites.SUITES, default=["bbob"])
    add("--contenders", nargs="+", choices=everyone, default=everyone)
    add("--dimensions", type=int, nargs="+", default=[2, 5, 10], help="of COCO's suites")
    add("--instances", type=int, nargs="+", default=[101, 102, 103], help="of COCO's suites")
    add("--budgets", type=int, nargs="+", default=[5, 10, 20, 50, 200], help="for each dimension")
    add("--cached", action="store_true", help="run no peer, and show what the cache has")
    add("--plot", type=Path, help="a file for the data profiles")
    add("--processes", type=int, default=1)
    return parser.parse_args()


def measure(name, case, options):
    """The contender's run of a case, or None if it leaves that one out."""
    if name in OURS:
        return run(OURS[name], case, max(options.budgets))
    peer = PEERS[name]
    if options.cached:
        return cached(peer.contender, case)
    budget = min(max(options.budgets), peer.most_effort(case))
    return run_once(peer.contender, case, budget) if budget else None


def main():
    options, panels = arguments(), {}
    with ProcessPoolExecutor(options.processes) as pool:
        for suite in options.suites:
            cases, runs = suites.cases(suite, options.dimensions, options.instances), {}
            for name in options.contenders:
                found = pool.map(partial(measure, name, options=options), cases)
                runs[name] = {case: each for case, each in zip(cases, found, strict=True) if each}
            tables.print_all(suite, cases, runs, options.budgets)
            for title, group in tables.groups(suite, cases).items():
                panels[title] = tables.on_all_of(group, runs)
    if options.plot:
        plot(panels, options.plot)


if __name__ == "__main__":
    main()
