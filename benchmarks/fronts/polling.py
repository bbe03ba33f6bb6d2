"""Polls a front of 100 members over HTTP, in a session of 1,000 trials and in one of 100,000.

Run it alone. It includes PostgreSQL if `TRISECT_TEST_POSTGRES_URL` is set.
"""

import itertools
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import httpx
import numpy as np
import pandas as pd

import trisect
from benchmarks.speed.support.contenders import BACK_ENDS, empty_database, served
from benchmarks.speed.support.rounds import milliseconds, print_table

SMALL, LARGE = SIZES = 1_000, 100_000
MEMBERS = 100
ROUTES = "front", "hypervolume"
PARAMETERS, OBJECTIVES = [f"x{axis}" for axis in range(6)], ["mass", "cost"]


def results(count):
    """A CSV file. The members lie evenly among its rows, and dominate all the others."""
    random = np.random.default_rng(0)
    objectives, shares = 1 + random.random((count, 2)), np.linspace(0, 1, MEMBERS)
    objectives[:: count // MEMBERS] = np.column_stack([shares, 1 - shares])
    rows = np.hstack([random.random((count, len(PARAMETERS))), objectives])
    return pd.DataFrame(rows, columns=PARAMETERS + OBJECTIVES).to_csv(index=False).encode()


def filled_session(url, count):
    """A client for its routes."""
    with trisect.Client(url, key="") as client:
        space, objectives = dict.fromkeys(PARAMETERS, (0, 1)), dict.fromkeys(OBJECTIVES, "minimize")
        client.create_session("polled", space, objectives=objectives).import_csv(results(count))
    http = httpx.Client(base_url=f"{url}/v1/sessions/polled", trust_env=False)
    assert len(http.get("front").json()["trials"]) == MEMBERS
    return http


def poll(http, route):
    http.get(route).raise_for_status()


def change_and_poll(http, lighter):
    """A new result replaces the front's lightest member, so that no answer can be reused."""
    step = next(lighter)
    params = dict.fromkeys(PARAMETERS, 1 / step)
    row = {"params": params, "outputs": {"mass": -step, "cost": 1}}
    http.post("trials", json={"trials": [row]}).raise_for_status()
    for route in ROUTES:
        poll(http, route)


def measure(back_end, folder):
    """Yields the table's rows. Each session has its own database and server."""
    with ExitStack() as stack:
        sessions = {}
        for size in SIZES:
            database = stack.enter_context(empty_database(back_end, folder))
            sessions[size] = filled_session(stack.enter_context(served(database, folder)).url, size)
        actions = {f"`{route}`": partial(poll, route=route) for route in ROUTES}
        actions["a result, then both"] = partial(change_and_poll, lighter=itertools.count(1))
        for name, action in actions.items():
            polls = {size: partial(action, http) for size, http in sessions.items()}
            ms = milliseconds(polls, rounds=9, repeats=20)
            cells = ms[SMALL], ms[LARGE], ms[LARGE] / ms[SMALL]
            yield [f"{name}, {back_end}", *(f"{cell:.2f}" for cell in cells)]


def main():
    with tempfile.TemporaryDirectory() as folder:
        rows = [row for back_end in BACK_ENDS for row in measure(back_end, Path(folder))]
    print_table(["ms", f"at {SMALL:,} trials", f"at {LARGE:,}", "ratio"], rows)


if __name__ == "__main__":
    main()
