"""The time of an insight as a session grows, and of the tells that arrive meanwhile.

python -m benchmarks.insight.cost
"""

import argparse
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import trisect
from tests.support.servers import Server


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


def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def evaluate_one(session):
    (trial,) = session.ask()
    trial.tell(value_at(trial.params))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parameters", type=int, default=6)
    parser.add_argument("--trials", type=int, nargs="+", default=[1000, 100_000])
    options = parser.parse_args()
    print("| trials | insight | again | an ask and a tell, alone | during an insight | slowest |")
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as thread:
        server = Server(Path(folder, "trisect.db"), Path(folder, "server.log")).start()
        try:
            client = trisect.Client(server.url, key="")
            filled_session(client, 30, 2).insight()  # loads SciPy
            for trials in options.trials:
                session = filled_session(client, trials, options.parameters)
                first, again = seconds(session.insight), seconds(session.insight)
                alone = [seconds(lambda it=session: evaluate_one(it)) for _ in range(30)]
                fitting, during = thread.submit(session.insight), []
                while not fitting.done():
                    during.append(seconds(lambda it=session: evaluate_one(it)))
                times = first, again, *map(statistics.median, (alone, during)), max(during)
                print(f"| {trials:,} |", " | ".join(f"{1000 * each:.0f} ms" for each in times), "|")
        finally:
            server.stop()


if __name__ == "__main__":
    main()
