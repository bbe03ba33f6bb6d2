"""How soon a large session's page is usable, and how much ten open dashboards slow the workers.

python -m benchmarks.dashboard.speed
"""

import argparse
import json
import re
import shutil
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Page

from benchmarks.speed import large_session
from tests.support.browser import chromium
from tests.support.servers import Server

DASHBOARDS = 10
WORKERS = 4
SMALL_TRIALS = 200
# A large session's page loads its plots every 90 seconds, so this holds each of its requests.
CYCLE_SECONDS = 93
# Short rounds, so that whatever else the machine does falls on all alike.
ROUNDS = 93
ROUND_SECONDS = CYCLE_SECONDS / ROUNDS
# Each request's time in the cycle, and its path.
Recording = list[tuple[float, str]]

# The time at which the numbers, the table and the map are there, and then the other plots too.
_WATCH_LOADING = """
performance.setResourceTimingBufferSize(10000);
window.loading = new Promise((resolve) => {
  const has = (...selectors) => selectors.every((each) => document.querySelector(each));
  let usable;
  const look = () => {
    if (has(".answer", ".trials tbody tr", ".map canvas[aria-label]")) usable ??= performance.now();
    const isDrawn = usable && has(".history .point", ".timeline .point", ".slice canvas[width]");
    requestAnimationFrame(isDrawn ? () => resolve([usable, performance.now()]) : look);
  };
  look();
});
"""
_LIST_REQUESTS = "performance.getEntriesByType('resource').map((e) => [e.startTime, e.name])"
# The title changes together with the best value on the page.
_AWAIT_TITLE = """async (start) => {
  while (!document.title.startsWith(start)) await new Promise(requestAnimationFrame);
}"""


def send(connection: HTTPConnection, path: str, body: object = None) -> bytes:
    connection.request("POST" if body else "GET", path, json.dumps(body) if body else None)
    reply = connection.getresponse()
    content = reply.read()
    if reply.status != 200:
        raise RuntimeError(f"{path} answered {reply.status}: {content[:200]!r}")
    return content


def connect(server: Server) -> closing[HTTPConnection]:
    return closing(HTTPConnection("127.0.0.1", server.port, timeout=300))


@contextmanager
def working(server: Server, name: str, workers: int, pause: float = 0) -> Iterator[list[Any]]:
    """Keeps workers going, and yields a list that gains an entry with each of their results."""
    told: list[Any] = []
    done, path = threading.Event(), f"/v1/sessions/{name}"

    def work(number: int) -> None:
        ask = {"worker": f"node-{number}"}
        with connect(server) as connection:
            asked = json.loads(send(connection, f"{path}/ask", ask))
            while not done.wait(pause):
                (trial,) = asked["trials"]
                value = large_session.objective(list(trial["params"].values()))
                tell = f"{path}/trials/{trial['id']}/tell"
                asked = json.loads(send(connection, tell, {"value": value, "ask": ask}))["next"]
                told.append(trial["id"])

    with ThreadPoolExecutor(workers) as pool:
        jobs = [pool.submit(work, number) for number in range(workers)]
        try:
            while not told and not any(job.done() for job in jobs):
                time.sleep(0.1)  # the server loads the session
            yield told
        finally:
            done.set()
        for job in jobs:
            job.result()


@contextmanager
def visit(browser: Browser, server: Server, name: str) -> Iterator[Page]:
    """A session's page, once it is drawn, in a browser that has nothing cached."""
    with browser.new_context(viewport={"width": 1400, "height": 900}) as context:
        page = context.new_page()
        page.add_init_script(_WATCH_LOADING)
        page.goto(f"{server.url}/#/sessions/{name}")
        page.evaluate("loading")
        yield page


def time_loading(browser: Browser, server: Server) -> list[float]:
    """Seconds until the page is usable, and until every plot is drawn."""
    with visit(browser, server, "large") as page:
        return [milliseconds / 1000 for milliseconds in page.evaluate("loading")]


def time_new_bests(browser: Browser, server: Server) -> Iterator[float]:
    """Seconds from a result's reply to its showing. Most come just after a poll."""
    with visit(browser, server, "large") as page, connect(server) as connection:
        for value in range(-101, -106, -1):
            trial = {"params": {f"x{n}": value / 100 for n in range(1, 7)}, "value": value}
            send(connection, "/v1/sessions/large/trials", {"trials": [trial]})
            began = time.monotonic()
            page.evaluate(_AWAIT_TITLE, f"{value} ")
            yield time.monotonic() - began


def report(what: str, seconds: Sequence[float]) -> None:
    print(f"{what}: median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s")


def record(browser: Browser, server: Server, names: Sequence[str]) -> dict[str, Recording]:
    """What each session's open page asks for, while results come twice a second."""
    with ExitStack() as stack:
        for name in names:
            stack.enter_context(working(server, name, 1, pause=0.5))
        pages = [stack.enter_context(visit(browser, server, name)) for name in names]
        starts = [page.evaluate("performance.now()") for page in pages]
        pages[0].wait_for_timeout(1000 * CYCLE_SECONDS)
        return {
            f"the {name} session": [
                ((at - start) / 1000, url.removeprefix(server.url))
                for at, url in page.evaluate(_LIST_REQUESTS)
                if 0 <= at - start < 1000 * CYCLE_SECONDS
            ]
            for name, page, start in zip(names, pages, starts, strict=True)
        }


def replay(server: Server, recording: Recording, start: float) -> None:
    """One round's stretch of the cycle, for one dashboard."""
    began = time.monotonic()
    with connect(server) as connection:
        for due, path in sorted(((at - start) % CYCLE_SECONDS, path) for at, path in recording):
            if due < ROUND_SECONDS:
                time.sleep(max(began + due - time.monotonic(), 0))
                send(connection, path)


def processor_seconds(server: Server) -> float:
    with connect(server) as connection:
        found = re.search(rb"^process_cpu_seconds_total (.+)", send(connection, "/metrics"), re.M)
    return float(found[1]) if found else float("nan")  # it is reported on Linux only


def measure_round(
    server: Server, told: list[Any], recording: Recording, number: int
) -> list[float]:
    """Results, seconds, and the server's processor seconds. The dashboards are out of step."""
    before = len(told), time.monotonic(), processor_seconds(server)
    with ThreadPoolExecutor(DASHBOARDS) as pool:
        starts = [
            number * ROUND_SECONDS + n * CYCLE_SECONDS / DASHBOARDS for n in range(DASHBOARDS)
        ]
        jobs = [pool.submit(replay, server, recording, start) for start in starts]
        time.sleep(ROUND_SECONDS)
    for job in jobs:
        job.result()
    after = len(told), time.monotonic(), processor_seconds(server)
    return [end - start for start, end in zip(before, after, strict=True)]


def compare(server: Server, recordings: dict[str, Recording]) -> None:
    rounds: dict[str, list[list[float]]] = {name: [] for name in recordings}
    with working(server, "large", WORKERS) as told:
        for number in range(ROUNDS):
            for name in list(recordings)[:: -1 if number % 2 else 1]:
                rounds[name].append(measure_round(server, told, recordings[name], number))
    print("| ten dashboards on | requests/s | results/s | slower by | server CPU a result |")
    print("|---|---|---|---|---|")
    rates = {name: [results / took for results, took, _ in each] for name, each in rounds.items()}
    usual = statistics.fmean(rates["nothing"])
    for name, measured in rounds.items():
        results, _, processor = map(sum, zip(*measured, strict=True))
        pairs = zip(rates["nothing"], rates[name], strict=True)
        losses = [(alone - watched) / usual for alone, watched in pairs]
        error = statistics.stdev(losses) / ROUNDS**0.5
        print(
            f"| {name} | {DASHBOARDS * len(recordings[name]) / CYCLE_SECONDS:.1f} "
            f"| {statistics.fmean(rates[name]):.0f} | {statistics.fmean(losses):.1%} ± {error:.1%} "
            f"| {1000 * processor / results:.2f} ms |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--copy", type=Path, help="a file from benchmarks.speed.large_session, to save time"
    )
    parser.add_argument("--only", choices=["loading", "workers"])
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        database = f"{folder}/dashboard.db"
        if given.copy:
            shutil.copy(given.copy, database)
        else:
            large_session.build(database)
        large_session.build(database, SMALL_TRIALS, name="small")
        server = Server(database, Path(folder, "server.log"), "--log-level", "warning").start()
        try:
            if given.only != "workers":
                loads = [time_loading(browser, server) for _ in range(5)]
                report("Usable", [usable for usable, _ in loads])
                report("Every plot drawn", [drawn for _, drawn in loads])
                report("A new best shown", list(time_new_bests(browser, server)))
            if given.only != "loading":
                compare(server, {"nothing": [], **record(browser, server, ["large", "small"])})
        finally:
            server.stop()


if __name__ == "__main__":
    main()
