"""The most that one server process takes, from workers whose evaluations take no time."""

import json
import statistics
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from itertools import chain
from pathlib import Path

from benchmarks.speed.support.contenders import BACK_ENDS, empty_database, join, objective, served
from benchmarks.speed.support.rounds import Step, mean_milliseconds, print_table
from tests.support.servers import Server

# Workers, the sessions that they are spread over, and pollers of `best` that never pause.
CROWDS = [(8, 1, 0), (64, 8, 0), (512, 8, 0), (64, 8, 20)]
SECONDS = 4


def load(folder: Path) -> None:
    rows = []
    for back_end in BACK_ENDS:
        with empty_database(back_end, folder) as database, served(database, folder) as server:
            rows += [[back_end, *_crowd(server, *crowd)] for crowd in CROWDS]
    header = ["workers", "pollers", "results a second", "polls", "a tell's ms, median", "99th %"]
    print_table(["one server process on", *header], rows)


def _crowd(server: Server, workers: int, sessions: int, pollers: int) -> list[str]:
    names = [join(server.url, f"load-{workers}-{pollers}-{each}").name for each in range(sessions)]
    began: list[float] = []
    roles = [_worker] * workers + [_poller] * pollers
    together = threading.Barrier(len(roles), lambda: began.append(time.perf_counter()), 120)

    def run(number: int) -> list[float]:
        with closing(HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
            step, waits = roles[number](partial(_call, connection, names[number % sessions])), []
            together.wait()
            while time.perf_counter() < began[0] + SECONDS:
                waits.append(mean_milliseconds(step))
            return waits

    with ThreadPoolExecutor(len(roles)) as threads:
        waits = list(threads.map(run, range(len(roles))))
    seconds = time.perf_counter() - began[0]
    tells, polls = list(chain(*waits[:workers])), list(chain(*waits[workers:]))
    cuts = statistics.quantiles(tells, n=100)
    figures = (workers, pollers, len(tells) / seconds, len(polls) / seconds, cuts[49], cuts[98])
    return [f"{figure:,.0f}" for figure in figures]


def _call(connection: HTTPConnection, name: str, path: str, body: object = None) -> dict:
    """A bare client, which leaves the processors to the server. Any error ends the benchmark."""
    method, content = ("GET", None) if body is None else ("POST", json.dumps(body).encode())
    headers = {"Idempotency-Key": uuid.uuid4().hex}
    connection.request(method, f"/v1/sessions/{name}/{path}", content, headers)
    reply = connection.getresponse()
    assert reply.status == 200, reply.read()
    return json.load(reply)


def _worker(call: Callable[..., dict]) -> Step:
    held = call("ask", {})["trials"]

    def tell() -> None:
        trial = held.pop()
        result = {"value": objective(trial["params"]), "ask": {}}
        held.extend(call(f"trials/{trial['id']}/tell", result)["next"]["trials"])

    return tell


def _poller(call: Callable[..., dict]) -> Step:
    return partial(call, "best")
