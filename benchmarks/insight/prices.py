"""Our prices on the engineering designs, against the multipliers that SLSQP finds on the formulas.

python -m benchmarks.insight.prices
"""

import argparse

import numpy as np
from scipy.optimize import minimize

from benchmarks.constrained.support.designs import DESIGNS
from benchmarks.constrained.support.ours import search
from benchmarks.insight.support.ours import best_first, coverage_of
from trisect_server.engine.constraints.conditions import conditions_of
from trisect_server.engine.insight.domain import Declined
from trisect_server.engine.insight.prices import prices

BUDGETS = (25, 50, 100, 200)


def true_prices(design, start, sizes):
    """At the optimum to which `start` descends. `sizes` are typical of the constraints."""
    widths, size = design.high - design.low, abs(design.best_known)
    found = minimize(
        lambda x: design.evaluate(design.low + x * widths)[0] / size,
        (start - design.low) / widths,
        method="SLSQP",
        jac="3-point",
        bounds=[(0, 1)] * design.dimension,
        constraints={
            "type": "ineq",
            "fun": lambda x: -design.evaluate(design.low + x * widths)[1] / sizes,
        },
        options={"ftol": 1e-13, "maxiter": 500},
    )
    return found.multipliers * size / sizes


def compare(design, points):
    """Each constraint's price, which is NaN if we decline, and its true one."""
    outputs = np.array([np.append(*design.evaluate(point)) for point in points])
    outputs[~np.isfinite(outputs).all(axis=1)] = np.nan
    is_feasible = (outputs[:, 1:] <= 0).all(axis=1)
    if not is_feasible.any():
        return []
    order = best_first(np.where(is_feasible, outputs[:, 0], np.inf))
    points, costs, residuals = points[order], outputs[order, 0], outputs[order, 1:]
    conditions = conditions_of([f"g{i} <= 0" for i in range(design.constraint_count)], ())
    truth = true_prices(design, points[0], np.nanmedian(np.abs(residuals), axis=0) + 1e-9)
    try:
        coverage = coverage_of(design, points, costs)
        found = prices(coverage, conditions, costs, residuals.__getitem__, is_noisy=False)
    except Declined:
        return [(np.nan, each) for each in truth]
    return zip(np.array([each.gain for each in found], dtype=float), truth, strict=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    pairs = {budget: [] for budget in BUDGETS}
    for design in DESIGNS.values():
        for seed in range(2, 2 + parser.parse_args().seeds):
            points = np.array([trial.point for _, trial in search(design, BUDGETS[-1], seed=seed)])
            for budget in BUDGETS:
                pairs[budget] += compare(design, points[:budget])
    print("| trials | binding limits priced | median error | worst | slack limits given a price |")
    for budget in BUDGETS:
        ours, truth = np.array(pairs[budget]).T
        is_priced = (truth > 0) & ~np.isnan(ours)
        errors = np.abs(ours[is_priced] / truth[is_priced] - 1)
        print(
            f"| {budget} | {is_priced.sum()} of {(truth > 0).sum()} | {np.median(errors):.2%} "
            f"| {errors.max():.1%} | {(ours[truth <= 0] > 0).sum()} of {(truth <= 0).sum()} |"
        )


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        main()
