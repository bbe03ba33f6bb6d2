"""Each contender gives a step: one ask and one tell of a trial of six parameters."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import httpx
import optuna
from optuna.storages.journal import JournalFileBackend, JournalStorage

import trisect
from benchmarks.speed.support.rounds import Step
from tests.support.databases import scratch_database
from tests.support.servers import Server, free_port

SPACE = {f"x{axis}": (-5.0, 10.0) for axis in range(6)}
STUDY = "overhead"
BACK_ENDS = ["SQLite", *(["PostgreSQL"] if os.environ.get("TRISECT_TEST_POSTGRES_URL") else [])]


def objective(params: dict[str, float]) -> float:
    return sum((value - 0.1 * axis) ** 2 for axis, value in enumerate(params.values()))


def empty_database(back_end: str, folder: Path) -> AbstractContextManager[str]:
    return scratch_database(back_end.lower(), Path(tempfile.mkdtemp(dir=folder)))


def sqlalchemy_url(location: str) -> str:
    if "://" in location:
        return location.replace("postgresql:", "postgresql+psycopg:")
    return f"sqlite:///{location}"


@contextmanager
def served(
    database: object, folder: Path, *flags: str, env: dict[str, str] | None = None
) -> Iterator[Server]:
    """`trisect serve` with its defaults, so it also logs each result."""
    server = Server(database, folder / "server.log", *flags, env=env).start()
    try:
        yield server
    finally:
        server.stop()


def join(url: str, name: str, algorithm: str = "logo") -> trisect.Session:
    client = trisect.Client(url, key="")
    return client.create_session(name, SPACE, direction="minimize", algorithm=algorithm)


def trisect_loop(session: trisect.Session, evaluate: Callable[[dict], float] = objective) -> Step:
    """As in `for trial in session`, where each tell brings the next trial."""
    trials = iter(session)
    return lambda: (trial := next(trials)).tell(evaluate(trial.params))


def trisect_apart(session: trisect.Session) -> Step:
    return lambda: (trial := session.ask()[0]).tell(objective(trial.params))


def optuna_step(storage: str | Path, sampler: optuna.samplers.BaseSampler | None = None) -> Step:
    """On the database at a URL, or on a journal file. By default it samples at random."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(
        storage=JournalStorage(JournalFileBackend(str(storage)))
        if isinstance(storage, Path)
        else storage,
        sampler=sampler or optuna.samplers.RandomSampler(),
        study_name=STUDY,
        load_if_exists=True,
    )

    def step() -> None:
        trial = study.ask()
        params = {name: trial.suggest_float(name, *bounds) for name, bounds in SPACE.items()}
        study.tell(trial, objective(params))

    return step


@contextmanager
def floor_step(database_url: str) -> Iterator[Step]:
    port = free_port()
    command = [sys.executable, "-m", "benchmarks.speed.support.floor", database_url, str(port)]
    transport = httpx.HTTPTransport(retries=8)  # until the server listens
    with subprocess.Popen(command) as process, httpx.Client(transport=transport) as http:

        def step() -> object:
            reply = http.post(f"http://127.0.0.1:{port}/results", json={"value": 0.5})
            return reply.raise_for_status().json()

        try:
            yield step
        finally:
            process.terminate()
