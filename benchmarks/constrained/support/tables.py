"""Prints the scores. `runs` maps each contender's name to its run of each case."""

from statistics import fmean

from benchmarks.constrained.support.ours import OURS


def shares_within(runs, effort):
    """The share of targets by contender and case, of the runs that were given this effort."""
    shares = {
        name: {
            case: run.share(effort * case.dimension)
            for case, run in by_case.items()
            if run.effort >= effort
        }
        for name, by_case in runs.items()
    }
    return {name: by_case for name, by_case in shares.items() if by_case}


def print_scores(title, cases, shares):
    """A table for each set of problems that someone ran, to compare like with like."""
    subsets = dict.fromkeys(tuple(by_case) for by_case in shares.values())
    for subset in sorted(subsets, key=len, reverse=True):
        able = {
            name: {case: by_case[case] for case in subset}
            for name, by_case in shares.items()
            if by_case.keys() >= set(subset)
        }
        _print_means(f"{title}, on {len(subset)} of {len(cases)} problems", subset, able)
        for name in able.keys() & OURS.keys():
            _print_ratio(name, able)
    for name in shares.keys() & OURS.keys():
        _print_losses(name, shares)


def print_each(title, cases, shares):
    rows = [
        [case.name, *(f"{each[case]:.2f}" if case in each else "" for each in shares.values())]
        for case in cases
    ]
    _print_table([title, *shares], rows)


def _print_means(title, cases, shares):
    is_coco = cases[0].suite == "bbob-constrained"
    dimensions = sorted({case.dimension for case in cases}) if is_coco else []
    rows = []
    for name, by_case in shares.items():
        parts = [[by_case[case] for case in cases if case.dimension == d] for d in dimensions]
        means = [f"{fmean(part):.3f}" for part in (*parts, by_case.values())]
        rows.append([name, *means, sum(share == 1 for share in by_case.values())])
    _print_table([title, *(f"D = {d}" for d in dimensions), "mean", "solved"], rows)


def _print_ratio(ours, shares):
    peers = {name: fmean(by_case.values()) for name, by_case in shares.items() if name not in OURS}
    if any(peers.values()):
        best = max(peers, key=peers.get)
        print(f"\n{ours} ÷ {best}: {fmean(shares[ours].values()) / peers[best]:.2f}")


def _print_losses(ours, shares):
    for case, share in shares[ours].items():
        solvers = [name for name in shares if name not in OURS and shares[name].get(case) == 1]
        if solvers and share < 1:
            print(f"- {case.name}: solved by {', '.join(solvers)}; {ours} {share:.2f}")


def _print_table(header, rows):
    print("\n|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|")
