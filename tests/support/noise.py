"""Noisy simulators that draw from the trial's seed, and ways to drive a session with them."""

import json
import random

from tests.support.api import bowl, ok

MASS = [{"name": "mass", "direction": "minimize"}]
ONE_POINT = [{"name": "x", "low": 1, "high": 1}]


def noisy_bowl(trial):
    return {"value": random.Random(trial["seed"]).gauss(bowl(trial["params"]), 1)}


def beam(trial):
    """The lightest is at x = 1.3, and `stress <= 20` needs x of 2.5 or more."""
    draw, x = random.Random(trial["seed"]).gauss, trial["params"]["x"]
    mass, stress = draw(bowl(trial["params"]), 0.5), draw(25 - 2 * x, 0.5)
    return {"outputs": {"mass": mass, "stress": stress, "x_again": x}}


def run(session, simulate, workers=1):
    """Until it finishes. It returns the replies to the tells."""
    told = []
    while trials := session.ask(count=workers)["trials"]:
        told += [session.tell(trial, **simulate(trial)) for trial in trials]
    return told


def import_values(session, values):
    """All at one point."""
    return ok(
        session.post("trials", trials=[{"params": {"x": 1, "y": 1}, "value": v} for v in values])
    )


def stored_events(session, kind):
    """The data of those of this kind, from the first."""
    headers, found, fields = {"Last-Event-ID": f"{session.get()['id']}-0"}, [], {}
    with session.http.stream("GET", f"{session.path}/events", headers=headers) as reply:
        for line in reply.iter_lines():
            if line:
                name, _, content = line.partition(": ")
                fields[name] = content
            elif "event" not in fields:  # the stream has caught up
                break
            else:
                found += [json.loads(fields["data"])] * (fields["event"] == kind)
                fields = {}
    return found
