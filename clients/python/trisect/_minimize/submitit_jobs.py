"""submitit's jobs, which the scheduler may cancel or preempt in the middle of an evaluation."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Any

# SIGTERM cancels or preempts a job. submitit has one of the others announce the time limit.
_SIGNALS = ("SIGTERM", "SIGUSR1", "SIGUSR2")
# Slurm signals the processes of a job one after another, so a simulator may end before we hear.
_SIGNAL_SECONDS = 1.0
_QUEUE_POLL_SECONDS = 30.0


class KilledJob(Exception):
    """The job has ended without a result."""


class SubmititJob:
    """Raises `KilledJob` for the endings that submitit takes for a bug, or does not notice."""

    def __init__(self, executor: Any, function: Callable[..., Any], *args: Any) -> None:
        self._job = executor.submit(_unless_signalled, function, *args)
        self._is_dropped, self._next_queue_poll = False, 0.0

    def done(self) -> bool:
        return bool(self._job.done()) or self._was_dropped()

    def result(self) -> Any:
        while not self.done():
            time.sleep(1)
        if not self._job.done():
            raise KilledJob(f"Slurm preempted job {self._job.job_id}, and did not requeue it.")
        try:
            return self._job.result()
        except Exception as error:
            # Shortly before the time limit, submitit's signal handler raises this in the job.
            if "UncompletedJobError: Job not requeued" in str(error):
                raise KilledJob(f"Job {self._job.job_id} timed out.") from error
            raise

    def cancel(self) -> None:
        self._job.cancel()

    def _was_dropped(self) -> bool:
        """submitit expects a preempted job to run again, but a cluster may cancel it instead."""
        if self._job.state == "PREEMPTED" and time.monotonic() >= self._next_queue_poll:
            self._next_queue_poll = time.monotonic() + _QUEUE_POLL_SECONDS
            command = ["squeue", "--me", "--all", "--noheader", "--format=%i"]
            queue = subprocess.run(command, capture_output=True, text=True, check=False)
            self._is_dropped = not queue.returncode and self._job.job_id not in queue.stdout.split()
        return self._is_dropped


def _unless_signalled(function: Callable[..., Any], *args: Any) -> Any:
    """Runs in the job. Once the scheduler has signalled it, the function's outcome is dropped.

    A simulator that the function has started gets the signal too. What the function then returns
    may be half a result, and what it raises is no fault of its own.
    """
    if threading.current_thread() is not threading.main_thread():
        return function(*args)
    numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
    handlers = {n: handler for n in numbers if callable(handler := signal.getsignal(n))}
    ending: BaseException | None = None

    def note(number: int, frame: FrameType | None) -> None:
        nonlocal ending
        if number == signal.SIGTERM:
            # submitit ignores it. An exit leaves no result, so a requeued job can give one.
            ending = ending or SystemExit(128 + number)
        try:
            handlers[number](number, frame)
        except BaseException as error:
            ending = error  # in case the function swallows it
            raise

    for number in handlers:
        signal.signal(number, note)
    try:
        return function(*args)
    finally:
        if "SLURM_JOB_ID" in os.environ:
            time.sleep(_SIGNAL_SECONDS)
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if ending:
            raise ending
