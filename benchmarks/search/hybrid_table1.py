"""Hybrid on the paper's Table 1: as printed, from shifted boxes, with idle axes, with 8 workers."""

import argparse
from statistics import geometric_mean

from benchmarks.support.drive import solve
from benchmarks.support.functions import TABLE_1

COLUMNS = ("LOGO, paper", "hybrid", "8 shifts", "2 idle", "8 workers: times sooner")


def solved(function, workers=1):
    """The evaluations and the simulated time to the paper's tolerance."""
    outcome = solve(function, "hybrid", workers)
    if outcome is None:
        raise SystemExit(f"{function.name} in {function.bounds} was not solved.")
    return outcome


def measure(function):
    evaluations, alone = solved(function)
    return (
        function.paper_logo,
        evaluations,
        geometric_mean(solved(function.shifted(seed))[0] for seed in range(8)),
        solved(function.with_idle(2))[0],
        alone / solved(function, workers=8)[1],
    )


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("| |", " | ".join(COLUMNS), "|\n" + "|---" * (len(COLUMNS) + 1) + "|")
    rows = []
    for function in TABLE_1:
        rows.append(measure(function))
        *counts, sooner = rows[-1]
        cells = [function.name, *(f"{count:.0f}" for count in counts), f"{sooner:.1f}"]
        print("|", " | ".join(cells), "|", flush=True)
    paper, plain, shifted, idle, sooner = map(geometric_mean, zip(*rows, strict=True))
    print(
        f"| geometric mean | | {plain / paper:.2f}× the paper | {shifted / paper:.2f}× the paper "
        f"| {idle / plain:.2f}× hybrid | {sooner:.1f} |"
    )


if __name__ == "__main__":
    main()
