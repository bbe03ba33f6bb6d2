"""Ours beside the free optimizers, on problems with several objectives.

The score is the share of 31 targets, from 1 to 10⁻³, that the missing share of the best known
hypervolume is below. The peers' scores are kept where those of `constrained.compare` are.
"""

import argparse
import json
from dataclasses import replace
from functools import partial
from statistics import fmean

import numpy as np

from benchmarks.constrained.support.problem import FEASIBLE
from benchmarks.constrained.support.runs import CACHE
from benchmarks.fronts.support import suites
from benchmarks.fronts.support.contenders import PEERS, hybrid

# Evaluations for each dimension.
EFFORTS = (20, 100)


def scores(contender, case, most_effort):
    """By effort."""
    problem, results = suites.load(case), []

    def evaluate(x):
        objectives, constraints = outputs = problem.evaluate(x)
        is_feasible = np.isfinite(objectives).all() and np.all(constraints <= FEASIBLE)
        results.append(objectives if is_feasible else None)
        return outputs

    efforts = [effort for effort in EFFORTS if effort <= most_effort]
    if efforts:
        contender(replace(problem, evaluate=evaluate), efforts[-1] * case.dimension)
    within = {effort: results[: effort * case.dimension] for effort in efforts}
    return {
        e: problem.score([row for row in rows if row is not None]) for e, rows in within.items()
    }


def peer_scores(name, case, may_run):
    peer, path = PEERS[name], CACHE / f"front-{name}" / case.suite / f"{case.name}.json"
    if may_run and not path.exists():
        found = scores(peer.contender, case, peer.most_effort(case.dimension))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(list(found.items())))
    return dict(json.loads(path.read_text())) if path.exists() else {}


def our_contender(options, index):
    seed = 0 if options.seeds_from is None else options.seeds_from + index
    return partial(hybrid, workers=options.workers, seed=seed)


def print_tables(suite, cases, runs):
    """A row for each set of problems that someone ran, to compare like with like."""
    print(f"\n| {suite} | problems | {' | '.join(runs)} |\n|---|---|" + "---|" * len(runs))
    for effort in EFFORTS:
        ran = {name: [c for c in cases if effort in by_case[c]] for name, by_case in runs.items()}
        for subset in dict.fromkeys(tuple(each) for each in ran.values() if each):
            means = [
                f"{fmean(runs[name][case][effort] for case in subset):.3f}"
                if {*subset} <= {*ran[name]}
                else ""
                for name in runs
            ]
            print(f"| {effort}·D | {len(subset)} | {' | '.join(means)} |")


def main():
    parser, everyone = argparse.ArgumentParser(description=__doc__), ["hybrid", *PEERS]
    add = parser.add_argument
    add("--contenders", nargs="+", choices=everyone, default=everyone)
    add("--suites", nargs="+", choices=suites.SUITES, default=suites.SUITES)
    add("--dimensions", type=int, nargs="+", default=[2, 5, 10], help="of bbob-biobj")
    add("--instance", type=int, default=1, help="of bbob-biobj")
    add("--every", type=int, default=3, help="take one in this many of bbob-biobj's functions")
    add("--workers", type=int, default=1, help="of hybrid")
    add("--seeds-from", type=int, help="give hybrid another seed for each problem, and not 0")
    add("--cached", action="store_true", help="run no peer, and show what the cache has")
    options = parser.parse_args()
    for suite in options.suites:
        cases = suites.cases(suite, options.dimensions, options.instance, options.every)
        runs = {
            name: {
                case: peer_scores(name, case, not options.cached)
                if name in PEERS
                else scores(our_contender(options, index), case, max(EFFORTS))
                for index, case in enumerate(cases)
            }
            for name in options.contenders
        }
        print_tables(suite, cases, runs)


if __name__ == "__main__":
    main()
