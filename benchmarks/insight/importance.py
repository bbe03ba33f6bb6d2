"""Our importances and Optuna's, on the search's own trials, against the true ones.

python -m benchmarks.insight.importance
"""

import argparse
import warnings
from collections import defaultdict

import numpy as np
import optuna

from benchmarks.insight.support.functions import FUNCTIONS
from benchmarks.insight.support.ours import coverage_at, misplaced, parameters_of, searched_points
from trisect_server.engine.insight.domain import Declined
from trisect_server.engine.insight.importance import importance
from trisect_server.engine.insight.surrogate import Surrogate

BUDGETS = (40, 100, 300)
PEERS = {
    "Optuna's default": lambda: None,
    "Optuna's fANOVA": lambda: optuna.importance.FanovaImportanceEvaluator(seed=0),
}


def optunas_shares(function, points, evaluator):
    ranges = {
        each.name: optuna.distributions.FloatDistribution(each.low, each.high)
        for each in parameters_of(function)
    }
    study = optuna.create_study()
    for point, value in zip(points.tolist(), function.evaluate(points.T), strict=True):
        params = dict(zip(ranges, point, strict=True))
        study.add_trial(optuna.trial.create_trial(params=params, distributions=ranges, value=value))
    shares = optuna.importance.get_param_importances(study, evaluator=evaluator)
    return np.array([shares[name] for name in ranges])


def measure(function, points, truths):
    """None if we decline."""
    try:
        surrogate = Surrogate(*coverage_at(function, points), is_noisy=False)
        shares = importance(surrogate)
    except Declined:
        return None
    unseen = function.even_points(1024)[0]
    truth, (means, errors) = function.evaluate(unseen), surrogate.predict(unseen.T)
    return {
        "Trisect": misplaced(shares, truths[:1]),
        **{
            name: misplaced(optunas_shares(function, points, evaluator()), truths)
            for name, evaluator in PEERS.items()
        },
        "stated R²": surrogate.fit,
        "true R²": 1 - np.mean((means - truth) ** 2) / truth.var(),
        "within 2 standard errors": np.mean(np.abs(means - truth) <= 2 * errors),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    runs = defaultdict(list)
    for name, family in FUNCTIONS.items():
        for seed in range(parser.parse_args().seeds):
            function = family.instance(seed)
            points, truths = searched_points(function, seed, max(BUDGETS)), function.true_shares()
            for budget in BUDGETS:
                run = measure(function, points[:budget], truths)
                for group in (name, f"{budget} trials", "all"):
                    runs[group].append(run)
    answered = [run for run in runs["all"] if run]
    print("| runs | answered |", " | ".join(answered[0]), "|")
    for group in (*FUNCTIONS, *(f"{budget} trials" for budget in BUDGETS), "all"):
        rows = [list(run.values()) for run in runs[group] if run]
        means = [f"{mean:.2f}" for mean in np.mean(rows, axis=0)] if rows else []
        print(f"| {group} | {len(rows)} of {len(runs[group])} |", " | ".join(means), "|")
    for peer in PEERS:
        wins = sum(run["Trisect"] < run[peer] for run in answered)
        print(f"Nearer than {peer} in {wins} of {len(answered)}.")
    print(f"Our worst misplaces {max(run['Trisect'] for run in answered):.2f}.")
    print(
        f"R² is overstated by at most {max(r['stated R²'] - r['true R²'] for r in answered):.2f}."
    )


if __name__ == "__main__":
    main()
