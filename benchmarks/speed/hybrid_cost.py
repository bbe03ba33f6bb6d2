"""The processor time that hybrid takes to decide an ask, beside Optuna's TPE, as sessions grow."""

import argparse
import json
import math
import random
import time

import optuna

from benchmarks.support.drive import as_result
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Parameter, Problem

# The dimensions, and the numbers of trials up to which a mean is taken.
SESSIONS = (
    (2, (1000, 10_000)),
    (5, (1000, 10_000)),
    (10, (1000, 10_000)),
    (40, (1000,)),
    (50, (1000,)),
    (100, (1000,)),
    (1000, (1000,)),
)
TPE_ASKS = 5


def rippled_bowl(x):
    """Rugged and not separable, so that every searcher stays busy."""
    sums = [a + b / 2 - 0.6 for a, b in zip(x, (*x[1:], x[0]), strict=True)]
    return sum(value**2 + 0.02 * (1 - math.cos(60 * value)) for value in sums)


def hybrid_costs(dimensions, ends):
    """For each stretch of the session, milliseconds for each trial and the largest state."""
    engine = Engine(Problem(False, (Parameter(0.0, 1.0),) * dimensions))
    count = 0
    for end in ends:
        seconds, first, largest = 0.0, count, 0
        while count < end:
            start = time.process_time()
            trials = engine.propose().trials
            seconds += time.process_time() - start
            for trial in trials:
                count = engine.tell(trial.id, as_result(rippled_bowl(trial.point))).order
            if count % 20 == 0:
                largest = max(largest, len(json.dumps(engine.state())))
        yield f"{first + 1:,} to {count:,}", 1000 * seconds / (count - first), largest


def tpe_cost(dimensions, trials):
    """Milliseconds for an ask, in a study that holds this many random trials."""
    generator, study = random.Random(0), optuna.create_study()
    space = {f"x{i}": optuna.distributions.FloatDistribution(0, 1) for i in range(dimensions)}
    for _ in range(trials):
        params = {name: generator.random() for name in space}
        value = rippled_bowl(list(params.values()))
        study.add_trial(optuna.trial.create_trial(params=params, distributions=space, value=value))
    start = time.process_time()
    for _ in range(TPE_ASKS):
        study.ask(space)
    return 1000 * (time.process_time() - start) / TPE_ASKS


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    print("| D | trials | hybrid, ms | TPE halfway, ms | largest state, kB |\n" + "|---" * 5 + "|")
    for dimensions, ends in SESSIONS:
        stretches = zip(hybrid_costs(dimensions, ends), (0, *ends), ends, strict=False)
        for (label, cost, size), first, end in stretches:
            peer = tpe_cost(dimensions, (first + end) // 2)
            print(f"| {dimensions} | {label} | {cost:.2f} | {peer:.0f} | {size / 1000:.0f} |")


if __name__ == "__main__":
    main()
