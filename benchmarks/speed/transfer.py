"""CSV in and out over HTTP, beside pandas moving the same rows to and from SQLite in process.

python -m benchmarks.speed.transfer
"""

import io
import sqlite3
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

from trisect import Client
from trisect._sessions.connect import connect

NAMES = [f"x{axis}" for axis in range(6)]
SIZES = (10_000, 100_000)
REPEATS = 3


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def table(rows: int) -> bytes:
    frame = pd.DataFrame(np.random.default_rng(0).random((rows, len(NAMES))), columns=NAMES)
    return frame.assign(value=(frame**2).sum(axis=1)).to_csv(index=False).encode()


def one_round(client: Client, data: bytes, peer: Path) -> list[float]:
    """Seconds for Trisect in, pandas in, Trisect out, pandas out."""
    session = client.create_session(None, dict.fromkeys(NAMES, (0, 1)), direction="minimize")
    exported = io.BytesIO()
    with closing(sqlite3.connect(peer)) as database:
        times = [
            seconds(lambda: session.import_csv(data)),
            seconds(lambda: pd.read_csv(io.BytesIO(data)).to_sql(session.name, database)),
            seconds(lambda: session.export_csv(exported)),
            seconds(lambda: pd.read_sql(f'select * from "{session.name}"', database).to_csv()),
        ]
    assert exported.getvalue().count(b"\n") == data.count(b"\n")
    return times


def main() -> None:
    print("| rows | import, s | × pandas | export, s | × pandas |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, connect(None, Path(folder, "a.db")) as client:
        for rows in SIZES:
            data = table(rows)
            rounds = [one_round(client, data, Path(folder, "peer.db")) for _ in range(REPEATS)]
            into, peer_into, out, peer_out = np.min(rounds, axis=0)
            print(
                f"| {rows:,} | {into:.2f} | {into / peer_into:.1f} "
                f"| {out:.2f} | {out / peer_out:.1f} |"
            )


if __name__ == "__main__":
    main()
