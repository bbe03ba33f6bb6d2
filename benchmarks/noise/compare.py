"""Ours beside the free optimizers, on noisy problems.

The score is the share of a problem's targets that the *true* value of the recommended point
reaches. The peers' runs are kept where those of `constrained.compare` are.
"""

import argparse
from functools import partial
from statistics import fmean

from benchmarks.noise.support import bbob, runs, simulations
from benchmarks.noise.support.ours import OURS
from benchmarks.noise.support.peers import PEERS


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    add, everyone, suites = parser.add_argument, [*OURS, *PEERS], ["bbob", "simopt"]
    add("--contenders", nargs="+", choices=everyone, default=everyone)
    add("--suites", nargs="+", choices=suites, default=suites)
    add("--efforts", type=int, nargs="+", default=[30, 100], help="evaluations for each dimension")
    add("--dimensions", type=int, nargs="+", default=[2, 5, 10], help="of bbob")
    add("--instances", type=int, nargs="+", default=[1], help="of bbob")
    add("--noise", choices=bbob.NOISES, help="of bbob; otherwise they take turns")
    add("--seeds", type=int, nargs="+", default=[1, 2, 3], help="of simopt")
    add("--workers", type=int, default=1, help="of Trisect")
    add("--cached", action="store_true", help="run no peer, and show what the cache has")
    return parser.parse_args()


def measure(name, case, effort, options):
    """The contender's run of a case, or None if it leaves that one out."""
    if name in OURS:
        return runs.run(partial(OURS[name], workers=options.workers), case, effort)
    peer = PEERS[name]
    if options.cached or effort > peer.most_effort(case):
        return runs.cached(peer.contender, case, effort)
    return runs.run_once(peer.contender, case, effort)


def scorer(suite, found):
    """Gives a run's share of the targets. SimOpt's go by the best run that anyone made."""
    best = {}
    for (_, _, case), run in found.items():
        best[case.function] = min(best.get(case.function, run.true_value), run.true_value)

    def score(case, run):
        is_bbob = suite == "bbob"
        targets = bbob.targets(case) if is_bbob else simulations.targets(case, best[case.function])
        return fmean(run.true_value <= targets)

    return score


def print_table(title, by_name, score):
    """A row for each part of the suite, and for each set of problems that only some ran."""
    print(f"\n| {title} | runs | {' | '.join(by_name)} |\n|---|---|" + "---|" * len(by_name))
    subsets = sorted({tuple(each) for each in by_name.values()}, key=len, reverse=True)
    rows = [("some" if index else "all", cases) for index, cases in enumerate(subsets)]
    for part in dict.fromkeys(map(_part_of, subsets[0])):
        rows.append((part, [case for case in subsets[0] if _part_of(case) == part]))
    for label, cases in rows:
        means = [
            f"{fmean(score(case, ran[case]) for case in cases):.3f}" if {*cases} <= {*ran} else ""
            for ran in by_name.values()
        ]
        print(f"| {label} | {len(cases)} | {' | '.join(means)} |")
    covered = [
        f"{fmean(run.is_covered for run in ran.values()):.0%}"
        if any(run.standard_error is not None for run in ran.values())
        else ""
        for ran in by_name.values()
    ]
    print(f"| within two standard errors | | {' | '.join(covered)} |")


def _part_of(case):
    return f"D = {case.dimension}" if case.suite == "bbob" else case.function


def compare(suite, options):
    cases = simulations.cases(options.seeds)
    if suite == "bbob":
        cases = bbob.cases(options.dimensions, options.instances, options.noise)
    found = {
        (effort, name, case): run
        for effort in options.efforts
        for name in options.contenders
        for case in cases
        if (run := measure(name, case, effort, options))
    }
    score = scorer(suite, found)
    for effort in options.efforts:
        by_name = {}
        for (spent, name, case), run in found.items():
            if spent == effort:
                by_name.setdefault(name, {})[case] = run
        if by_name:
            print_table(f"{suite} in {effort}·D", by_name, score)


if __name__ == "__main__":
    chosen = arguments()
    for each in chosen.suites:
        compare(each, chosen)
