"""Prints the scores. `runs` maps each contender's name to its run of each case."""

from collections import defaultdict

from benchmarks.search.support.ours import OURS
from benchmarks.search.support.runs import mean_share

# A peer is named as better on a function if its share is higher by this much.
_CLEAR_LEAD = 0.05


def groups(suite, cases):
    """COCO's cases by dimension, and CUTEst's all together, by title."""
    by_title = defaultdict(list)
    for case in cases:
        by_title[f"{suite}, D = {case.dimension}" if case.instance else suite].append(case)
    return by_title


def on_all_of(cases, runs):
    """The runs of these cases, for each contender that ran them all."""
    return {
        name: [by_case[case] for case in cases]
        for name, by_case in runs.items()
        if by_case.keys() >= set(cases)
    }


def print_all(suite, cases, runs, budgets):
    """A table for each set of problems that someone ran, to compare like with like."""
    tables = {tuple(cases): suite}
    for title, group in groups(suite, cases).items():
        tables.setdefault(tuple(group), title)
    for by_case in filter(None, runs.values()):
        tables.setdefault(tuple(by_case), f"{suite}, {len(by_case)} of {len(cases)}")
    for subset, title in tables.items():
        _print_table(title, on_all_of(subset, runs), budgets)
    for budget in budgets:
        _print_losses(cases, runs, budget)


def _shares(runs, budget):
    """By name, of those that were given this budget."""
    return {
        name: mean_share(each, budget)
        for name, each in runs.items()
        if all(run.budget >= budget for run in each)
    }


def _best_peer(shares):
    """None if there is nothing to compare."""
    peers = [name for name in shares if name not in OURS and shares[name]]
    return max(peers, key=shares.get) if peers and "hybrid" in shares else None


def _print_table(title, runs, budgets):
    columns = [_shares(runs, budget) for budget in budgets]
    print(f"\n| {title} |", " | ".join(f"{budget}·D" for budget in budgets), "|")
    print("|---" * (len(budgets) + 1) + "|")
    for name in runs:
        cells = (f"{shares[name]:.3f}" if name in shares else "" for shares in columns)
        print(f"| {name} |", " | ".join(cells), "|")
    ratios = (
        f"{shares['hybrid'] / shares[peer]:.2f}" if (peer := _best_peer(shares)) else ""
        for shares in columns
    )
    print("| hybrid ÷ best peer |", " | ".join(ratios), "|")


def _print_losses(cases, runs, budget):
    losses = []
    for label in dict.fromkeys(case.label for case in cases):
        shares = _shares(on_all_of([case for case in cases if case.label == label], runs), budget)
        if (peer := _best_peer(shares)) and shares[peer] > shares["hybrid"] + _CLEAR_LEAD:
            losses.append(f"{label} ({peer} {shares[peer]:.2f}, hybrid {shares['hybrid']:.2f})")
    if losses:
        print(f"\nA peer is better in {budget}·D on", ", ".join(losses))
