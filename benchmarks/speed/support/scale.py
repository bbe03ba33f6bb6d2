"""A session of 100,000 trials beside one of 1,000, and a server with 1,000 sessions."""

import re
import statistics
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import httpx

import trisect
from benchmarks.speed import large_session as large
from benchmarks.speed.support import contenders
from benchmarks.speed.support.contenders import (
    BACK_ENDS,
    SPACE,
    empty_database,
    join,
    served,
    trisect_loop,
)
from benchmarks.speed.support.rounds import Step, mean_milliseconds, milliseconds, print_table
from tests.support.servers import Server

SMALL, LARGE = 1_000, 100_000
SESSIONS, TRIALS_EACH = 1_000, 10
ASK_AND_TELL = "an ask and a tell"


def megabytes(server: Server, field: str) -> str:
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return f"{int(re.search(rf'{field}:[^0-9]+([0-9]+)', status)[1]) * 1024 / 1e6:.0f}"


def large_session(folder: Path) -> None:
    costs, reloads = [], []
    for back_end in BACK_ENDS:
        with ExitStack() as stack:
            servers = {}
            for size in (SMALL, LARGE):
                database = stack.enter_context(empty_database(back_end, folder))
                large.build(database, size)
                servers[size] = stack.enter_context(served(database, folder))
            small, big = (_steps(servers[size].url, size) for size in (SMALL, LARGE))
            reloads.append([back_end, *_reload(servers[LARGE], big[ASK_AND_TELL])])
            for label in small:
                ms = milliseconds({SMALL: small[label], LARGE: big[label]}, rounds=9, repeats=30)
                ratio = f"{ms[LARGE] / ms[SMALL]:.2f}"
                costs.append(
                    [f"{label}, {back_end}", f"{ms[SMALL]:.2f}", f"{ms[LARGE]:.2f}", ratio]
                )
    print_table(["ms", f"at {SMALL:,} trials", f"at {LARGE:,}", "ratio"], costs)
    header = ["seconds", "server's peak MB", "another session's ms, median", "and longest"]
    print_table([f"first trial at {LARGE:,} trials after a start", *header], reloads)


def _steps(url: str, size: int) -> dict[str, Step]:
    session = trisect.Client(url, key="").session("large")
    http = httpx.Client(base_url=f"{url}/v1/sessions/large", trust_env=False)

    def page(**query: object) -> None:
        assert len(http.get("trials", params=query).json()["trials"]) == 100

    return {
        ASK_AND_TELL: trisect_loop(session, lambda at: large.objective(list(at.values()))),
        "`best`": session.best,
        "a page of 100 trials": partial(page, after=size // 2),
    }


def _reload(server: Server, first: Step) -> list[str]:
    """While a worker of another session asks and tells without a pause."""
    other = trisect_loop(join(server.url, "other"))
    mean_milliseconds(other, 20)
    meanwhile = []
    with ThreadPoolExecutor(1) as threads:
        reload = threads.submit(mean_milliseconds, first)
        while not reload.done():
            meanwhile.append(mean_milliseconds(other))
    return [
        f"{reload.result() / 1000:.1f}",
        megabytes(server, "VmHWM"),
        f"{statistics.median(meanwhile):.0f}",
        f"{max(meanwhile):.0f}",
    ]


def many_sessions(folder: Path) -> None:
    resident = {}
    with served(folder / "trisect.db", folder) as server, trisect.Client(server.url, "") as client:
        for count in range(1, SESSIONS + 1):
            for trial in client.create_session(
                None, SPACE, direction="minimize", algorithm="logo", max_evaluations=TRIALS_EACH
            ):
                trial.tell(contenders.objective(trial.params))
            if count == 1 or count % (SESSIONS // 4) == 0:
                resident[f"{count:,}"] = megabytes(server, "VmRSS")
    print_table(
        [f"sessions of {TRIALS_EACH} trials", *resident], [["server's MB", *resident.values()]]
    )
