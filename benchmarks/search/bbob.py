"""Ours beside the free optimizers on COCO's BBOB suite, or beside TPE on its mixed-integer one."""

import argparse
import itertools
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.search.support.objective import Case
from benchmarks.search.support.ours import OURS
from benchmarks.search.support.peers import PEERS
from benchmarks.search.support.plot import plot
from benchmarks.search.support.runs import run, run_once, share

FUNCTIONS = range(1, 25)
# Evaluations for each dimension.
SHORT, LONG = 50, 200


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mixint", action="store_true", help="bbob-mixint, in 5 dimensions")
    parser.add_argument("--dimensions", type=int, nargs="+", default=[2, 5, 10])
    parser.add_argument("--instances", type=int, nargs="+", default=[101, 102, 103])
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    parser.add_argument(
        "--full-tpe",
        action="store_true",
        help=f"on BBOB, give TPE every instance and {LONG}·D, not one and {SHORT}·D (takes hours)",
    )
    parser.add_argument("--cache", type=Path, help="a folder that keeps the peers' runs")
    parser.add_argument("--plot", type=Path, help="a file for the runtime distributions")
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args()
    if options.mixint:
        options.dimensions, options.peers, options.full_tpe = [5], ["TPE"], True
    return options


def measure(name, options, pool):
    """Its budget, and the effort for each dimension, function, instance and target."""
    is_cut_short = name == "TPE" and not options.full_tpe
    budget, instances = (
        (SHORT, options.instances[:1]) if is_cut_short else (LONG, options.instances)
    )
    suite = "bbob-mixint" if options.mixint else "bbob"
    cases = [
        Case(suite, *case) for case in itertools.product(options.dimensions, FUNCTIONS, instances)
    ]
    runner = partial(run_once, cache=options.cache) if options.cache and name in PEERS else run
    efforts = list(pool.map(partial(runner, (OURS | PEERS)[name], effort=budget), cases))
    return budget, np.reshape(efforts, (len(options.dimensions), len(FUNCTIONS), -1))


def print_shares(results, dimensions, limit):
    header = [f"in {limit}·D", *(f"D = {dimension}" for dimension in dimensions), "mean"]
    print("\n|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
    able = {name: efforts for name, (budget, efforts) in results.items() if budget >= limit}
    for name, efforts in able.items():
        shares = [share(part, limit) for part in (*efforts, efforts)]
        print(f"| {name} |", " | ".join(f"{value:.3f}" for value in shares), "|")
    ours, peers = able["hybrid"], [name for name in able if name in PEERS]
    if peers:
        best = max(peers, key=lambda name: share(able[name], limit))
        print(f"\nhybrid ÷ {best}: {share(ours, limit) / share(able[best], limit):.2f}")
    for index, function in enumerate(FUNCTIONS):
        shares = {name: share(able[name][:, index], limit) for name in ("hybrid", *peers)}
        if (best := max(shares, key=shares.get)) != "hybrid":
            print(f"- f{function}: {best} {shares[best]:.2f}, hybrid {shares['hybrid']:.2f}")


def main():
    options = arguments()
    with ProcessPoolExecutor(options.processes) as pool:
        results = {name: measure(name, options, pool) for name in (*OURS, *options.peers)}
    for limit in (SHORT, LONG):
        print_shares(results, options.dimensions, limit)
    if options.plot:
        plot(results, options.dimensions, options.plot)


if __name__ == "__main__":
    main()
