"""Varies `hybrid`'s tuned constants, or leaves a searcher out, and scores each variant on BBOB.

Its default instances are not those that `compare` reports, so tuning cannot flatter the figures.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.search.support import suites
from benchmarks.search.support.ours import hybrid
from benchmarks.search.support.runs import run
from trisect_server.engine.portfolio.setup import Setup


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    add, searchers = parser.add_argument, [kind.name for kind in Setup().searchers]
    add("--list", action="store_true", help="print every constant with its value")
    add("--vary", nargs="+", default=[], metavar="NAME=A,B", help="values to try, one at a time")
    add("--without", nargs="+", default=[], choices=searchers, help="leave each out in turn")
    add("--suite", choices=["bbob", "bbob-mixint"], default="bbob")
    add("--dimensions", type=int, nargs="+", default=[2, 5])
    add("--instances", type=int, nargs="+", default=[1, 2])
    add("--budgets", type=int, nargs="+", default=[10, 50], help="evaluations for each dimension")
    add("--processes", type=int, default=2)
    return parser.parse_args()


def variants(options):
    """Each setup to score, by its label."""
    usual = Setup()
    setups, defaults = {"as it is": usual}, usual.defaults()
    for wish in options.vary:
        name, _, values = wish.partition("=")
        if name not in defaults or not values:
            raise SystemExit(f"Cannot read {wish!r}. Write NAME=A,B with a name from --list.")
        for value in values.split(","):
            setups[f"{name} = {value}"] = Setup(overrides={name: type(defaults[name])(value)})
    for name in options.without:
        setups[f"without {name}"] = Setup(tuple(s for s in usual.searchers if s.name != name))
    return setups


def main():
    options = arguments()
    if options.list:
        print("\n".join(f"{name} = {value}" for name, value in Setup().defaults().items()))
        return
    setups = variants(options)
    cases = suites.cases(options.suite, options.dimensions, options.instances)
    print("The share of targets, and its change with the standard error over the problems.\n")
    print("| |", " | ".join(f"in {budget}·D" for budget in options.budgets), "|")
    print("|---" * (len(options.budgets) + 1) + "|")
    usual = None
    with ProcessPoolExecutor(options.processes) as pool:
        for label, setup in setups.items():
            runner = partial(run, partial(hybrid, setup=setup), budget=max(options.budgets))
            runs = list(pool.map(runner, cases))
            shares = np.array([[each.share(budget) for each in runs] for budget in options.budgets])
            usual = shares if usual is None else usual
            print(f"| {label} |", " | ".join(map(compared, shares, usual)), "|", flush=True)


def compared(shares, usual):
    changes = shares - usual
    error = changes.std() / np.sqrt(len(changes))
    return f"{shares.mean():.3f}" + (f" ({changes.mean():+.3f} ± {error:.3f})" if error else "")


if __name__ == "__main__":
    main()
