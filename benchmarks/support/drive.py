"""Runs an engine as the service does, without a server, with workers in simulated time."""

import heapq
import math
import random
from collections import deque
from collections.abc import Callable, Iterator
from typing import TypeVar

from benchmarks.support.functions import TOLERANCE, Function
from trisect_server.engine.engine import Engine
from trisect_server.engine.problem import Algorithm, Point
from trisect_server.engine.records import Result, Trial

Objective = Callable[[Point], float | Result]
Job = TypeVar("Job")


def simulate(
    ask: Callable[[], Job | None], budget: int, workers: int, seed: int = 0
) -> Iterator[tuple[float, Job]]:
    """Keeps workers busy with what `ask` gives, and yields each job with the time that it ends.

    A job takes between 0.5 and 1.5, so results come out of order.
    """
    durations = random.Random(seed)
    running: list[tuple[float, int, Job]] = []
    now, started = 0.0, 0
    while True:
        while len(running) < workers and started < budget and (job := ask()) is not None:
            started += 1
            heapq.heappush(running, (now + durations.uniform(0.5, 1.5), started, job))
        if not running:
            return
        now, _, job = heapq.heappop(running)
        yield now, job


def drive(
    engine: Engine, objective: Objective, budget: int, workers: int = 1, seed: int = 0
) -> Iterator[tuple[float, Trial]]:
    """Yields each trial once it is told, with the time. A value that is not finite is a failure."""
    queued: deque[Trial] = deque()
    remaining = budget

    def ask() -> Trial | None:
        nonlocal remaining
        if not queued:
            queued.extend(engine.propose(remaining).trials)
            remaining -= len(queued)
        return queued.popleft() if queued else None

    for now, trial in simulate(ask, budget, workers, seed):
        yield now, engine.tell(trial.id, as_result(objective(trial.point)))


def as_result(value: float | Result) -> Result:
    if isinstance(value, Result):
        return value
    return Result("completed", float(value)) if math.isfinite(value) else Result("failed")


def solve(
    function: Function, algorithm: Algorithm | str, workers: int = 1, seed: int = 0
) -> tuple[int, float] | None:
    return until_solved(Engine(function.problem(algorithm)), function, workers, seed)


def until_solved(
    engine: Engine, function: Function, workers: int = 1, seed: int = 0
) -> tuple[int, float] | None:
    """The evaluations and the time until the paper's tolerance is met, or None if it is not."""
    for now, trial in drive(engine, function, function.budget, workers, seed):
        if function.error(trial.result.value) < TOLERANCE:
            return trial.order, now
    return None
