"""Compares the algorithms on the venting study, by release and by steps simulated.

Workers run in simulated time, one unit for each step, so every run gives the same tables.
"""

import argparse
import heapq
import warnings
from dataclasses import dataclass

import trisect
from trisect_server.demo.containment import HORIZON, POLICY, releases
from trisect_server.embedded import embedded_server

MARGINS = (1000, 300, 100, 30, 10, 1, 0)


@dataclass
class Run:
    label: str
    steps: int
    # For each result, as it came: the simulated time, the steps so far and the best release.
    course: list[tuple[int, int, float]]

    @property
    def release(self):
        return self.course[-1][2]


def simulate(trial):
    """Applies the stopping rule itself: since no step is negative, the sum can only grow."""
    total, cutoff = 0.0, trial.cutoff
    for steps, released in enumerate(releases(trial.params), start=1):
        total += released
        if cutoff is not None and total > cutoff and steps < HORIZON:
            break
    return total, steps


def search(client, evaluations, label, algorithm, margin=None, workers=1):
    rollout = None if margin is None else {"step_bound": 0, "margin": margin, "horizon": HORIZON}
    session = client.create_session(
        None,
        POLICY,
        direction="minimize",
        algorithm=algorithm,
        rollout=rollout,
        max_evaluations=evaluations,
    )
    running, course, now, spent = [], [], 0, 0
    idle = session.ask(workers)
    while idle or running:
        for trial in idle:
            total, steps = simulate(trial)
            heapq.heappush(running, (now + steps, trial.id, trial, total, steps))
        now, _, trial, total, steps = heapq.heappop(running)
        tell = trial.tell if steps == HORIZON else trial.truncate
        told = tell(total, steps=steps, ask=workers - len(running))
        idle, spent = told.next, spent + steps
        course.append((now, spent, told.best.value))
    return Run(label, spent, course)


def row(run, goal):
    cells = [f"{run.release:.1f}", f"{run.steps:,}"]
    cells.append(f"{1 - run.steps / (len(run.course) * HORIZON):.1%}")
    for count, (time, steps, best) in enumerate(run.course, start=1):
        if best <= goal:
            return [run.label, *cells, str(count), f"{steps:,}", f"{time / HORIZON:.1f}"]
    return [run.label, *cells, "-", "-", "-"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, default=300)
    evaluations = parser.parse_args().evaluations
    searches = [
        ("SOO", "soo"),
        ("LOGO", "logo"),
        *((f"LOGO-OP, margin {margin} g", "logo-op", margin) for margin in MARGINS),
        ("LOGO-OP, margin 100 g, 8 workers", "logo-op", 100, 8),
        ("hybrid", "hybrid"),
        ("hybrid, margin 100 g", "hybrid", 100),
    ]
    # The model is exact, but jagged: its vent opens and closes at whole time steps.
    warnings.filterwarnings("ignore", ".*look noisy", trisect.TrisectWarning)
    with embedded_server(None) as (url, key), trisect.Client(url, key) as client:
        runs = [search(client, evaluations, *settings) for settings in searches]
    goal = 1.01 * min(run.release for run in runs)
    print(f"{evaluations} evaluations each. The goal is {goal:.1f} g, 1% above the least found.\n")
    header = ["search", "release (g)", "steps simulated", "saved"]
    header += ["evaluations to goal", "steps to goal", "time to goal (rollouts)"]
    for cells in [header, ["---"] + ["---:"] * 6, *(row(run, goal) for run in runs)]:
        print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
