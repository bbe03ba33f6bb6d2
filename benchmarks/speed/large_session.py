"""Fills a database with one large session, through the service but in large transactions.

python -m benchmarks.speed.large_session large.db --trials 100000
"""

import argparse
import math
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from typing import Any

from trisect_server.schemas.replies import Assignment
from trisect_server.schemas.sessions import CreateSession
from trisect_server.schemas.trials import Ask, Tell
from trisect_server.service import sessions
from trisect_server.service.transactions.change import Change
from trisect_server.service.transactions.snapshot import Address
from trisect_server.service.transactions.store import Store
from trisect_server.service.work import asking, telling
from trisect_server.storage import schema
from trisect_server.storage.database import Database

_LARGEST_BATCH = 1000
_WORKERS = 8


def objective(point: Sequence[float]) -> float:
    """Rastrigin's function, off centre. Its many wells keep a search spread over the box."""
    shifted = [x - math.sin(axis + 1) for axis, x in enumerate(point)]
    return sum(x * x + 10 - 10 * math.cos(2 * math.pi * x) for x in shifted)


def build(
    location: str, trials: int = 100_000, parameters: int = 6, name: str = "large", **fields: Any
) -> None:
    """Leaves a session with this many results and no budget. `fields` go into its creation."""
    request = {
        "name": name,
        "direction": "minimize",
        "parameters": [{"name": f"x{n}", "low": -5, "high": 5} for n in range(1, parameters + 1)],
        "algorithm": {"name": "logo"},
    }
    with closing(Database(location)) as database:
        schema.upgrade(database)
        store, address = Store(database), Address("default", name)
        sessions.create(store, "default", CreateSession(**request | fields), None, may_add=True)
        told = 0
        while told < trials:
            # Batches grow with the session, so that the search still learns from its results.
            count = min(trials - told, max(_WORKERS, told // 20), _LARGEST_BATCH)
            batch = store.write(address, partial(_ask, count=count))
            if not batch:
                raise RuntimeError(f"The session stopped after {told} trials.")
            store.write(address, partial(_tell, batch=batch))
            told += len(batch)


def _ask(change: Change, count: int) -> list[Assignment]:
    batch: list[Assignment] = []
    for worker in range(_WORKERS):
        if share := len(range(worker, count, _WORKERS)):
            request = Ask(count=share, worker=f"node-{worker + 1}")
            batch += asking.show(change, asking.grant(change, request))["trials"]
    return batch


def _tell(change: Change, batch: list[Assignment]) -> None:
    for trial in batch:
        value = objective(list(trial["params"].values()))
        telling.tell(change, trial["id"], Tell(value=value), None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("database", help="a SQLite file or a PostgreSQL URL")
    parser.add_argument("--trials", type=int, default=100_000)
    parser.add_argument("--parameters", type=int, default=6)
    parser.add_argument("--name", default="large")
    parser.add_argument("--algorithm", default="logo")
    given = parser.parse_args()
    algorithm = {"name": given.algorithm}
    build(given.database, given.trials, given.parameters, given.name, algorithm=algorithm)


if __name__ == "__main__":
    main()
