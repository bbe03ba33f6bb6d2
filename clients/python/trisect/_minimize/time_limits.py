"""Ends an evaluation that takes too long, and fails its trial."""

import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe
from numbers import Real
from typing import Any, NoReturn

from trisect._minimize.executors import InThisThread, Submitter, runs_in_threads
from trisect._values import failure

Evaluation = Callable[[], dict[str, Any]]

_MOST_SECONDS = 1e8  # what a timer can hold on every system
# How often to interrupt again, if the objective swallows the exception.
_REPEAT_SECONDS = 1.0
# A child that has lost its parent ends itself this long after the limit.
_ORPHAN_SECONDS = 5.0
_LONGEST_POLL_SECONDS = 3600.0
_USE_PROCESSES = "Give executor=ProcessPoolExecutor(...), or limit the time inside the objective."


class TimedOut(BaseException):
    """No `Exception`, so that an objective's own `except Exception` lets it pass."""


@dataclass(frozen=True)
class TimeLimit:
    seconds: float
    # Whether the evaluation runs in another process anyway. The caller then expects no side
    # effects of it, so it may as well run in one more, which can be killed.
    forks: bool

    def run(self, evaluation: Evaluation) -> dict[str, Any]:
        if threading.current_thread() is not threading.main_thread():
            raise ValueError(f"`timeout` can stop only a process's main thread. {_USE_PROCESSES}")
        try:
            return (_in_a_child if self.forks else _under_an_alarm)(evaluation, self.seconds)
        except TimedOut:
            return failure(f"Timed out after {self.seconds:g} s.")


def time_limit_for(executor: Submitter, timeout: Any) -> TimeLimit | None:
    if timeout is None:
        return None
    if isinstance(timeout, bool) or not (isinstance(timeout, Real) and float(timeout) > 0):
        raise ValueError(f"`timeout` must be a number of seconds above 0, not {timeout!r}.")
    if not hasattr(os, "fork"):
        raise ValueError("`timeout` does not work on Windows. Limit the time inside the objective.")
    if runs_in_threads(executor):
        raise ValueError(
            f"`timeout` cannot stop a thread, and these workers are threads. {_USE_PROCESSES}"
        )
    return TimeLimit(min(float(timeout), _MOST_SECONDS), not isinstance(executor, InThisThread))


def _under_an_alarm(evaluation: Evaluation, seconds: float) -> dict[str, Any]:
    is_running, has_rung = True, False

    def ring(*_: object) -> None:
        nonlocal has_rung
        if is_running:
            has_rung = True
            raise TimedOut

    started, handler = time.monotonic(), signal.signal(signal.SIGALRM, ring)
    delay, interval = signal.setitimer(signal.ITIMER_REAL, 0)
    try:
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds, _REPEAT_SECONDS)
            body = evaluation()
        finally:
            is_running = False
    except Exception:
        if not has_rung:  # otherwise the objective has wrapped our exception in its own
            raise
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL if handler is None else handler)
        if delay:  # the caller's own alarm
            left = max(delay - (time.monotonic() - started), 1e-6)
            signal.setitimer(signal.ITIMER_REAL, left, interval)
    if has_rung:  # what an interrupted objective returns may be half a result
        raise TimedOut
    return body


def _in_a_child(evaluation: Evaluation, seconds: float) -> dict[str, Any]:
    receiver, sender = Pipe(duplex=False)
    _flush()
    if (child := os.fork()) == 0:
        _be_the_child(evaluation, seconds, sender)
    try:
        sender.close()
        with suppress(OSError):  # both sides do it, since either may come first
            os.setpgid(child, child)
        outcome = _outcome(receiver, time.monotonic() + seconds)
    finally:
        receiver.close()
        with suppress(OSError):
            os.killpg(child, signal.SIGKILL)  # with the programs that it has started
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if isinstance(outcome, BaseException):
        raise outcome
    if outcome is None:
        ending = f"was killed by signal {-status}" if status < 0 else f"exited with {status}"
        return failure(f"The evaluation's process {ending}.")
    return outcome


def _outcome(receiver: Connection, deadline: float) -> dict[str, Any] | BaseException | None:
    """The body of the tell, or the objective's exception, or None if the child has died."""
    while not receiver.poll(min(max(deadline - time.monotonic(), 0), _LONGEST_POLL_SECONDS)):
        if time.monotonic() >= deadline:
            raise TimedOut
    try:
        outcome: dict[str, Any] | BaseException = receiver.recv()
    except (EOFError, OSError):
        return None
    return outcome


def _be_the_child(evaluation: Evaluation, seconds: float, sender: Connection) -> NoReturn:
    try:
        os.setpgid(0, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_REAL, seconds + _ORPHAN_SECONDS)
        outcome: dict[str, Any] | BaseException
        try:
            outcome = evaluation()
        except BaseException as error:
            outcome = _sendable(error)
        _flush()
        sender.send(outcome)
    finally:
        os._exit(0)


def _sendable(error: BaseException) -> BaseException:
    """A traceback does not survive pickling, and some exceptions do not either."""
    trace = "".join(traceback.format_exception(error)).rstrip()
    try:
        copy: BaseException = pickle.loads(pickle.dumps(error))
        copy.add_note(f"In the evaluation's process:\n{trace}")
    except Exception:
        return RuntimeError(trace)
    return copy


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
