"""The time of an insight as a session grows, and of the tells that arrive meanwhile.

python -m benchmarks.insight.cost
"""

import argparse
import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import trisect
from benchmarks.speed.support.contenders import served
from benchmarks.speed.support.rounds import mean_milliseconds, medians, print_table

ROUNDS = 7


def value_at(params):
    return sum((x - 0.3) ** 2 / (1 + axis) for axis, x in enumerate(params.values()))


def filled_session(client, trials, dimension):
    box = {f"x{axis}": (0, 1) for axis in range(dimension)}
    session = client.create_session(
        f"s{trials}-{dimension}", box, direction="minimize", algorithm="logo"
    )
    rows = np.random.default_rng(0).random((trials, dimension)).tolist()
    points = (dict(zip(box, row, strict=True)) for row in rows)
    session.import_trials([{"params": each, "value": value_at(each)} for each in points])
    return session


def evaluate_one(session):
    (trial,) = session.ask()
    trial.tell(value_at(trial.params))


def first_insight(session):
    """A new result makes the server fit its model again."""
    evaluate_one(session)
    return mean_milliseconds(session.insight)


def other_times(session):
    """An insight that is asked again, and an ask and a tell alone and during a fit."""
    again = mean_milliseconds(session.insight)
    alone = [mean_milliseconds(partial(evaluate_one, session)) for _ in range(30)]
    with ThreadPoolExecutor(1) as thread:
        fitting, during = thread.submit(session.insight), []
        while not fitting.done():
            during.append(mean_milliseconds(partial(evaluate_one, session)))
    return again, statistics.median(alone), statistics.median(during), max(during)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parameters", type=int, default=6)
    parser.add_argument("--trials", type=int, nargs="+", default=[1000, 100_000])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, served(Path(name, "t.db"), Path(name)) as server:
        client = trisect.Client(server.url, key="")
        filled_session(client, 30, 2).insight()  # loads SciPy
        sessions = {n: filled_session(client, n, options.parameters) for n in options.trials}
        first = medians({n: partial(first_insight, each) for n, each in sessions.items()}, ROUNDS)
        rows = [
            [f"{n:,}", *(f"{taken:,.0f} ms" for taken in (first[n], *other_times(each)))]
            for n, each in sessions.items()
        ]
    writes = ["an ask and a tell, alone", "during an insight", "the slowest of those"]
    print_table(["trials", "an insight", "asked again", *writes], rows)


if __name__ == "__main__":
    main()
