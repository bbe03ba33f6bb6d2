"""Keeps an executor full of a session's trials, and tells each result as it comes."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from trisect._minimize.cutoffs import CutoffFile, cutoff_file
from trisect._minimize.executors import (
    Job,
    Submitter,
    runs_in_this_process,
    shared_folder,
    submit,
    was_killed,
)
from trisect._minimize.objective import Objective
from trisect._minimize.scipy_constraints import FunctionConstraint
from trisect._sessions.session import Session
from trisect._trials.outputs import MissingOutput, require_outputs
from trisect._trials.trial import Batch, Told, Trial
from trisect._trials.workers import worker_name
from trisect._values import failure

# How often to look at jobs that cannot call back, and to ask again for slots that stand idle.
_POLL_SECONDS = 0.1
_REFILL_SECONDS = 1.0
_HELD_ASK_SECONDS = 5.0


class Running(NamedTuple):
    trial: Trial
    job: Job


class Dispatcher:
    """Runs one trial in each slot. To the server, each slot is a worker of its own.

    Only the thread that calls `run` asks and tells. It also calls `local_constraints`: those that
    cannot be sent to the executor with the objective.
    """

    def __init__(
        self,
        session: Session,
        objective: Objective,
        local_constraints: Sequence[FunctionConstraint],
        executor: Submitter,
        capacity: Callable[[], int],
        on_told: Callable[[Told[Trial]], None],
    ) -> None:
        self._session, self._objective, self._executor = session, objective, executor
        self._local_constraints = local_constraints
        self._capacity, self._on_told = capacity, on_told
        self._running: dict[int, Running] = {}
        self._done: SimpleQueue[int] = SimpleQueue()
        self._polled: set[int] = set()
        self._cutoff_file: CutoffFile | None = None
        self._slots, self._status, self._refill_at = 0, "ready", 0.0

    def run(self) -> None:
        """Returns when the session has finished or paused, and every result is in."""
        with ExitStack() as stack:
            if (rule := self._objective.rule) and not runs_in_this_process(self._executor):
                folder = shared_folder(self._executor)
                self._cutoff_file = stack.enter_context(cutoff_file(rule, folder))
            try:
                while self._running or self._status in ("ready", "wait"):
                    self._fill()
                    if self._cutoff_file:
                        self._cutoff_file.update(
                            each.trial.cutoff for each in self._running.values()
                        )
                    if self._running and (slot := self._next_done()):
                        self._finish(slot)
            except BaseException as error:
                self._abandon(error)
                raise

    def _fill(self) -> None:
        if time.monotonic() >= self._refill_at:
            self._slots, self._refill_at = self._capacity(), time.monotonic() + _REFILL_SECONDS
        elif self._running and self._status != "ready":
            return
        for slot in range(1, self._slots + 1):
            if slot not in self._running and len(self._running) < self._slots:
                wait = _HELD_ASK_SECONDS if self._status == "wait" and not self._running else 0
                self._start(slot, self._session.ask(wait=wait, worker=worker_name(slot)))
                if self._status != "ready":
                    return

    def _start(self, slot: int, batch: Batch[Trial]) -> None:
        self._status = batch.status
        for trial in batch:
            latest = self._cutoff_file.reader(trial._lease) if self._cutoff_file else trial._lease
            job = submit(self._executor, self._objective.evaluate, trial.params, trial.seed, latest)
            self._running[slot] = Running(trial, job)
            if hasattr(job, "add_done_callback"):
                job.add_done_callback(lambda _: self._done.put(slot))
            else:
                self._polled.add(slot)

    def _next_done(self) -> int | None:
        for slot in self._polled:
            if self._running[slot].job.done():
                self._polled.remove(slot)
                return slot
        try:
            return self._done.get(timeout=_POLL_SECONDS)
        except Empty:
            return None

    def _finish(self, slot: int) -> None:
        trial, job = self._running.pop(slot)
        count = 1 if len(self._running) < self._slots else 0
        told = trial._link.run(trial._tell(self._result(trial, job), count))
        if told.best and told.best.value is not None and (rule := self._objective.rule):
            self._set_cutoff(rule.cutoff(told.best.value))
        self._on_told(told)
        if told.next is not None:
            self._start(slot, told.next)

    def _set_cutoff(self, cutoff: float) -> None:
        for trial, _ in self._running.values():
            trial._lease.cutoff = cutoff

    def _abandon(self, error: BaseException) -> None:
        """Stores the results that are ready, and stops the jobs that can be stopped."""
        ready = [running for running in self._running.values() if running.job.done()]
        if rule := self._objective.rule:
            self._set_cutoff(math.inf if rule.maximize else -math.inf)  # no rollout can reach it
        for _, job in self._running.values():
            if not job.done():
                with suppress(Exception):  # the error that brought us here matters more
                    job.cancel()
        for trial, job in ready:
            with suppress(Exception, KeyboardInterrupt, SystemExit):  # as raised in the job
                trial._link.run(trial._teller.tell_once(self._result(trial, job), error))

    def _result(self, trial: Trial, job: Job) -> dict[str, Any]:
        try:
            body = job.result()
        except Exception as error:
            if not was_killed(error):
                raise
            return failure(error)
        body = self._objective.with_constraints(body, self._local_constraints, trial.params)
        try:
            require_outputs(body, self._objective.needs)
        except MissingOutput as error:
            error.add_note(
                f"That was at {trial.params}. Where an output has no value, give it as math.nan."
            )
            raise
        return body
