"""Writes a small database of the present format, with every kind of session stopped half way.

Beside it goes what the API said of it, for later versions to match.
"""

import gzip
import json
import random
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import httpx

from tests.support.api import SQUARE, Session, bowl, ok
from trisect_server.embedded import embedded_server
from trisect_server.service import keys
from trisect_server.storage import schema
from trisect_server.storage.backup import back_up
from trisect_server.storage.database import Database

FOLDER = Path(__file__).with_name("databases")
BUDGET = 80
ROLLOUT = {"step_bound": 0, "margin": 5, "horizon": 10}
MIXED = [
    *SQUARE,
    {"name": "cells", "type": "integer", "low": 1, "high": 40},
    {"name": "métal", "type": "choice", "values": ["steel", 2.5, True]},
    {"name": "rate", "low": 1e-3, "high": 1, "scale": "log"},
    {"name": "fixed", "low": 7, "high": 7},
]
WIDE = [*SQUARE, *({"name": f"idle{index}", "low": 0, "high": 1} for index in range(6))]
SESSIONS = {
    "soo": {"algorithm": {"name": "soo"}, "direction": "maximize", "metadata": {"by": "é"}},
    "logo": {"algorithm": {"name": "logo", "w": 3}, "smoothness": {"b": 600}},
    "logo-op": {"algorithm": {"name": "logo-op"}, "rollout": ROLLOUT},
    "hybrid": {"algorithm": {"name": "hybrid"}, "rollout": ROLLOUT},
    "mixed": {"algorithm": {"name": "hybrid", "seed": 3}, "parameters": MIXED},
    "embedded": {"algorithm": {}, "parameters": WIDE, "embedding": {"dimensions": 4}},
    "constrained": {
        "algorithm": {"name": "hybrid"},
        "objectives": [{"name": "mass", "direction": "minimize"}],
        "constraints": ["area >= 16", "y <= 4 * x"],
        "start": [{"x": 5}],
    },
    "front": {
        "algorithm": {"name": "hybrid"},
        "objectives": [
            {"name": "mass", "direction": "minimize"},
            {"name": "area", "direction": "maximize", "reference": 1},
        ],
    },
    "noisy": {"algorithm": {"name": "hybrid"}, "noise": {"sd": 1}, "constraints": ["area >= 16"]},
}
RETRY = {"Idempotency-Key": "asked-before-the-upgrade"}


def evaluate(session, trial):
    value, cutoff = bowl(trial["params"]), trial.get("cutoff")
    if session.name == "noisy":
        value += random.Random(trial["seed"]).gauss(0, 1)
    if cutoff is not None and value > cutoff:
        return session.tell(trial, outcome="truncated", value=value, steps=5)
    return session.tell(trial, value=value, outputs=outputs_at(trial["params"]))


def outputs_at(params):
    return {"area": params["x"] * params["y"]}


def stop_half_way(session):
    for _ in range(BUDGET // 2):
        evaluate(session, session.take(worker="steady"))
    session.tell(session.take(), outcome="failed", reason="solver diverged")
    if not session.get()["embedding"]:
        params = session.get("trials/1")["params"] | {"x": 9.125, "y": -0.0}
        earlier = {"params": params, "value": bowl(params), "outputs": outputs_at(params)}
        ok(session.post("trials", trials=[earlier]))
    session.take(worker="lost", lease_seconds=1e-6)
    asked = ok(session.post("ask", RETRY, count=2, worker="busy"))
    ok(session.send(session.take(), "release"))
    if not session.get()["embedding"]:
        ok(session.post("queue", points=[{"x": 3.25, "y": 6.5}]))
    return asked


def replies(session):
    found = {route: session.get(route, limit=10_000) for route in ("trials", "tree", "history")}
    running = session.get("trials", state="running")["trials"]
    found |= {f"trials/{each['id']}": session.get(f"trials/{each['id']}") for each in running}
    found[""] = session.get()
    del found[""]["active_workers"]  # it depends on when it is read
    return found


def main():
    target = FOLDER / f"{schema.known_revisions()[0]}.db"
    if target.exists():
        sys.exit(f"{target} exists, and a released format's database is never made again.")
    with tempfile.TemporaryDirectory() as folder, closing(Database(f"{folder}/new.db")) as database:
        record = {"asked": {}, "replies": {}}
        with (
            embedded_server(database.file) as (url, key),
            httpx.Client(base_url=url, headers={"Authorization": f"Bearer {key}"}) as http,
        ):
            for name, fields in SESSIONS.items():
                session = Session.create(
                    http, name=name, stop={"max_evaluations": BUDGET}, **fields
                )
                record["asked"][name] = stop_half_way(session)
                record["replies"][name] = replies(session)
        record["revoked_key"] = keys.create(database, "admin", "default")
        keys.revoke(database, 1)
        record["key"] = keys.create(database, "worker", "default", "for this test only")
        back_up(database, target)
    target.with_suffix(".json.gz").write_bytes(gzip.compress(json.dumps(record).encode(), mtime=0))


if __name__ == "__main__":
    main()
