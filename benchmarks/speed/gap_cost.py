"""What keeping the gap adds to a tell over HTTP, in processor time of client and server."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import trisect
from benchmarks.speed.large_session import build, objective
from trisect_server.embedded import embedded_server

ROUNDS, TELLS = 4, 150


def time_tells(session: trisect.Session) -> list[float]:
    seconds = []
    for _ in range(TELLS):
        (trial,) = session.ask()
        value = objective(list(trial.params.values()))
        start = time.process_time()
        trial.tell(value)
        seconds.append(time.process_time() - start)
    return seconds


def measure(trials: int) -> tuple[float, float]:
    """The median seconds of a tell without and with `smoothness`, which take turns."""
    plain, bounded = [], []
    with tempfile.TemporaryDirectory() as folder:
        database = str(Path(folder) / "large.db")
        build(database, trials)
        with embedded_server(database) as (url, key), trisect.Client(url, key=key) as client:
            session = client.session("large")
            for _ in range(ROUNDS):
                session.patch(smoothness=None)
                plain += time_tells(session)
                session.patch(smoothness={"b": 2000})
                bounded += time_tells(session)
    return statistics.median(plain), statistics.median(bounded)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, nargs="+", default=[1000, 100_000])
    print("| trials | a tell, ms | with `smoothness` | ratio |\n|---|---|---|---|")
    for trials in parser.parse_args().trials:
        plain, bounded = measure(trials)
        print(f"| {trials:,} | {plain * 1e3:.2f} | {bounded * 1e3:.2f} | {bounded / plain:.2f} |")


if __name__ == "__main__":
    main()
