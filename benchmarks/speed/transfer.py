"""CSV in and out over HTTP, beside pandas moving the same rows to and from the same database.

python -m benchmarks.speed.transfer [--rows 100000]
"""

import argparse
import io
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import create_engine

from benchmarks.speed.support.contenders import BACK_ENDS, empty_database, served, sqlalchemy_url
from benchmarks.speed.support.rounds import print_table
from trisect import Client, Session

NAMES = [f"x{axis}" for axis in range(6)]
ALLOYS = ["steel", "brass", "titanium"]
REPEATS = 3


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def table(rows: int) -> bytes:
    frame = pd.DataFrame(np.random.default_rng(0).random((rows, len(NAMES))), columns=NAMES)
    return frame.assign(value=(frame**2).sum(axis=1)).to_csv(index=False).encode()


def plain_session(client: Client) -> Session:
    return client.create_session(None, dict.fromkeys(NAMES, (0, 1)), direction="minimize")


def study_frame(rows: int) -> pd.DataFrame:
    """Four reals, an integer, a choice and three outputs. One run in twenty has failed."""
    random = np.random.default_rng(0)
    frame = pd.DataFrame(10 * random.random((rows, 4)), columns=NAMES[:4])
    outputs = pd.DataFrame({"mass": (frame**2).sum(axis=1)})
    outputs = outputs.assign(stress=400 * random.random(rows), sag=5 * random.random(rows))
    outputs[random.random(rows) < 0.05] = np.nan
    frame = frame.assign(ribs=random.integers(1, 21, rows), alloy=random.choice(ALLOYS, rows))
    return frame.join(outputs)


def study_session(client: Client) -> Session:
    parameters = [{"name": name, "low": 0, "high": 10} for name in NAMES[:4]]
    parameters.append({"name": "ribs", "type": "integer", "low": 1, "high": 20})
    parameters.append({"name": "alloy", "type": "choice", "values": ALLOYS})
    return client.create_session(
        None, parameters, objectives={"mass": "minimize"}, constraints=["stress <= 250", "sag <= 4"]
    )


@contextmanager
def peer_connection(back_end: str) -> Iterator[Any]:
    """To an empty database. On SQLite pandas is quickest without SQLAlchemy."""
    with tempfile.TemporaryDirectory() as folder, empty_database(back_end, Path(folder)) as where:
        engine = create_engine(sqlalchemy_url(str(where)))
        with engine.connect() as connection:
            yield connection.connection.driver_connection if back_end == "SQLite" else connection
        engine.dispose()


def pandas_import(data: bytes, name: str, peer: Any) -> None:
    pd.read_csv(io.BytesIO(data)).to_sql(name, peer)
    peer.commit()


def one_round(session: Session, data: bytes, peer: Any) -> list[float]:
    """Seconds for Trisect in, pandas in, Trisect out, pandas out."""
    exported = io.BytesIO()
    times = [
        seconds(lambda: session.import_csv(data)),
        seconds(lambda: pandas_import(data, session.name, peer)),
        seconds(lambda: session.export_csv(exported)),
        seconds(lambda: pd.read_sql(f'select * from "{session.name}"', peer).to_csv()),
    ]
    assert exported.getvalue().count(b"\n") == data.count(b"\n")
    session.delete()
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    rows = parser.parse_args().rows
    study = study_frame(rows)
    files = {
        "six reals": (plain_session, table(rows)),
        "a study": (study_session, study.to_csv(index=False).encode()),
        "a study, to 3 decimals": (study_session, study.round(3).to_csv(index=False).encode()),
    }
    lines = []
    for back_end in BACK_ENDS:
        with (
            tempfile.TemporaryDirectory() as folder,
            empty_database(back_end, Path(folder)) as database,
            served(database, Path(folder)) as server,
            Client(server.url, key="") as client,
            peer_connection(back_end) as peer,
        ):
            for label, (create, data) in files.items():
                rounds = [one_round(create(client), data, peer) for _ in range(REPEATS)]
                into, peer_into, out, peer_out = np.min(rounds, axis=0)
                figures = f"{into:.2f} {into / peer_into:.1f} {out:.2f} {out / peer_out:.1f}"
                lines.append([f"{label}, {back_end}", *figures.split()])
    print_table([f"{rows:,} rows", "import, s", "× pandas", "export, s", "× pandas"], lines)


if __name__ == "__main__":
    main()
