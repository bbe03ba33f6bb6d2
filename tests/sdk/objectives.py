"""Objectives that other processes can import, and helpers for the tests."""

import os
import signal
import subprocess
import time
from pathlib import Path

BOX = {"x": (-5, 10), "y": (0, 15)}
ROLLOUT = {"step_bound": 0, "margin": 1, "horizon": 20}


def bowl(params):
    return (params["x"] - 1) ** 2 + (params["y"] - 2) ** 2


def costs(params):
    for _ in range(ROLLOUT["horizon"]):
        yield bowl(params) / ROLLOUT["horizon"]


def diverges_on_the_right(params):
    if params["x"] > 5:
        raise ArithmeticError("solver diverged")
    return bowl(params)


def dies_once(params, marker):
    try:
        Path(marker).touch(exist_ok=False)
    except FileExistsError:
        return bowl(params)
    os.kill(os.getpid(), signal.SIGKILL)
    return None


def dies_on_the_right(params):
    if params["x"] > 5:
        os.kill(os.getpid(), signal.SIGKILL)
    return bowl(params)


def is_signalled_on_the_right(params, number):
    """Under `timeout`, which forks it from the job's process. It then gives half a result."""
    if params["x"] > 5:
        os.kill(os.getppid(), number)
        return -1
    return bowl(params)


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "It never came true."
        time.sleep(0.02)


def states(session):
    """Leaves out the trials that a division made and nobody has asked for."""
    return [trial.state for trial in session.trials() if trial.attempt]


def running(session):
    return [trial.id for trial in session.trials("running")]


def slow_but_for_the_centre(params, started):
    """The centre ends once another rollout is under way. The others go on for up to a minute."""
    if params["x"] == 2.5:
        eventually(Path(started).exists)
        yield 1.0
        return
    Path(started).touch()
    for _ in range(3000):
        time.sleep(0.02)
        yield 100.0


def applies_its_choices(params):
    return params["pick"](params["shape"]) + (params["penalty"] is not None)


def hangs_on_the_right(params, marker):
    """In a way that no signal handler ends, and with a program of its own."""
    if params["x"] > 5:
        program = subprocess.Popen(["sleep", "60"])
        Path(marker).write_text(str(program.pid))
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM, signal.SIGTERM])
        time.sleep(60)
    return bowl(params)
