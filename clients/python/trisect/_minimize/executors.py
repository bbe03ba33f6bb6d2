"""What differs between the places where an evaluation can run."""

import os
import pickle
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any, Protocol

from trisect._minimize.submitit_jobs import SubmititJob
from trisect._problem.choices import GivenChoices

_USERS_OF_CLOUDPICKLE = ("distributed", "submitit", "loky", "joblib")


class Job(Protocol):
    """What a Future and submitit's Job have in common."""

    def done(self) -> bool: ...
    def result(self) -> Any: ...
    def cancel(self) -> Any: ...


class Submitter(Protocol):
    """A `concurrent.futures.Executor`, a Dask client or one of submitit's executors."""

    def submit(self, function: Callable[..., Any], /, *args: Any) -> Job: ...


class InThisThread:
    """For one worker, so that Ctrl-C, signals and debuggers reach the objective."""

    def submit(self, function: Callable[..., Any], /, *args: Any) -> Job:
        future: Future[Any] = Future()
        future.set_result(function(*args))
        return future


class InThreads:
    """Unlike a ThreadPoolExecutor's, these threads do not hold up Python's exit after Ctrl-C."""

    def submit(self, function: Callable[..., Any], /, *args: Any) -> Job:
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()

        def run() -> None:
            try:
                future.set_result(function(*args))
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=run, name="trisect-worker", daemon=True).start()
        return future


def prepare(executor: Any, workers: int | None) -> tuple[Submitter, Callable[[], int]]:
    """The executor to use, and a function that says how many evaluations it runs at once."""
    if workers is not None and not (hasattr(workers, "__index__") and workers >= 1):
        raise ValueError(f"`workers` must be a whole number of at least 1, not {workers!r}.")
    if executor is None:
        return InThisThread() if workers in (None, 1) else InThreads(), lambda: workers or 1
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise TypeError(f"`executor` must be like ProcessPoolExecutor(), not {executor!r}.")
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    if isinstance(executor, ProcessPoolExecutor):
        executor.submit(int)  # makes it fork now, before the embedded server starts its threads
    return executor, lambda: workers or _capacity(executor)


def _capacity(executor: Any) -> int:
    """Executor has no public size, so this reads what the well-known ones keep."""
    if dask := getattr(executor, "_client", None):
        return sum(dask.nthreads().values()) or 1
    known = getattr(executor, "_max_workers", None) or getattr(executor, "num_workers", None)
    return known or os.cpu_count() or 1


def submit(executor: Submitter, function: Callable[..., Any], *args: Any) -> Job:
    if _library(executor) == "submitit":
        return SubmititJob(executor, function, *args)
    return executor.submit(function, *args)


def runs_in_this_process(executor: Submitter) -> bool:
    return isinstance(executor, InThisThread | InThreads | ThreadPoolExecutor)


def runs_in_threads(executor: Submitter) -> bool:
    return (
        isinstance(executor, InThreads | ThreadPoolExecutor) or _library(executor) == "distributed"
    )


def _library(executor: Submitter) -> str:
    return type(executor).__module__.split(".")[0]


def can_send(executor: Submitter, thing: object) -> bool:
    """Whether it can reach the executor's workers. A lambda cannot reach a process pool's."""
    if runs_in_this_process(executor) or _library(executor) in _USERS_OF_CLOUDPICKLE:
        return True
    try:
        pickle.dumps(thing)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


def check_choices(executor: Submitter, choices: GivenChoices) -> None:
    """Otherwise the search would end only when it came to that choice."""
    for name, label, value in choices.objects():
        if not can_send(executor, value):
            raise TypeError(
                f"The choice {label} of {name!r} cannot be pickled, so it cannot reach the "
                "executor's processes. Define it with `def` or `class` at the top of a module."
            )


def shared_folder(executor: Submitter) -> Path | None:
    """A folder that the jobs are known to see. submitit passes its jobs and results through one."""
    folder = getattr(executor, "folder", None)
    if not isinstance(folder, Path):
        return None
    # submitit fills in %j and the like for each job, and creates the folder with its first job.
    folder = next(path for path in (folder, *folder.parents) if "%" not in str(path))
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def was_killed(error: BaseException) -> bool:
    """Whether Dask or submitit says that the job died, as by a crash or a time limit."""
    return type(error).__name__ in ("KilledWorker", "KilledJob", "UncompletedJobError")
