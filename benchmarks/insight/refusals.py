"""What is left when the importances are declined: the suggested points, and nearby predictions.

python -m benchmarks.insight.refusals
"""

import argparse
from contextlib import suppress

import numpy as np

from benchmarks.insight.support.functions import FUNCTIONS
from benchmarks.insight.support.ours import coverage_at, misplaced, searched_points
from trisect_server.engine.insight.domain import Declined
from trisect_server.engine.insight.importance import importance
from trisect_server.engine.insight.surrogate import Surrogate

BUDGET, ROUNDS = 40, 3


def with_suggested_points(function, points):
    """The first round that brings an answer, with its trials and its error. None if none does."""
    for done in range(ROUNDS + 1):
        coverage, values = coverage_at(function, points)
        with suppress(Declined):
            shares = importance(Surrogate(coverage, values, is_noisy=False))
            return done, len(points), misplaced(shares, function.true_shares()[:1])
        points = np.vstack([points, coverage.widest_gaps()])
    return None


def nearby_predictions(function, points):
    """From a model that fails over the box, at points that differ from the best in two parameters.

    For each point that is answered, whether it is within two standard errors of the truth.
    """
    coverage, values = coverage_at(function, points)
    try:
        surrogate = Surrogate(coverage, values, is_noisy=False)
    except Declined:
        return None
    if surrogate.is_trusted:
        return None
    random, asked = np.random.default_rng(0), np.tile(coverage.points[0], (1000, 1))
    for point in asked:
        axes = random.choice(len(point), 2, replace=False)
        point[axes] = random.uniform(function.low[axes], function.high[axes])
    means, errors = surrogate.predict(asked)
    is_answered = surrogate.is_reliable(asked, means, errors)
    is_answered &= surrogate.span.unexplored_axes(asked) < 0
    return (np.abs(means - function.evaluate(asked.T)) <= 2 * errors)[is_answered]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    answers, hits = [], []
    for family in FUNCTIONS.values():
        for seed in range(parser.parse_args().seeds):
            function = family.instance(seed)
            points = searched_points(function, seed, BUDGET)
            answers.append(with_suggested_points(function, points))
            hits.append(nearby_predictions(function, points))
    print("| rounds of suggested points | answered | mean trials | mean misplaced | worst |")
    for most in range(ROUNDS + 1):
        _, trials, errors = np.array([each for each in answers if each and each[0] <= most]).T
        print(
            f"| {most} | {len(errors)} of {len(answers)} | {trials.mean():.0f} "
            f"| {errors.mean():.2f} | {errors.max():.2f} |"
        )
    hits = [each for each in hits if each is not None]
    sizes = list(map(len, hits))
    print(
        f"{len(hits)} models fail over the box. They answer {np.mean(sizes):.0f} of 1,000 "
        f"points, and {np.concatenate(hits).mean():.0%} of those within two standard "
        f"errors. In the worst run it is {min(each.mean() for each in hits if len(each)):.0%}."
    )


if __name__ == "__main__":
    main()
