"""Keeps a number of copies of the program busy until the session ends, or a signal comes."""

import threading
import time
from collections.abc import Callable

from trisect._errors import Conflict, NotFound
from trisect._records import TrialRecord
from trisect._run.evaluation import Evaluation, Result, Stopped
from trisect._run.inputs.values import Point
from trisect._run.outputs.units import Units
from trisect._run.oversight import Oversight
from trisect._run.program import Program
from trisect._run.resuming.record import Record
from trisect._run.rollouts import Progress
from trisect._run.supervisor import Supervisor
from trisect._sessions.session import Session
from trisect._trials.rollouts import rule_of
from trisect._trials.trial import Told, Trial
from trisect._trials.workers import worker_name

# An idle worker learns of a signal only between asks.
_HELD_ASK_SECONDS = 2
# Time to end the programs and give the trials back. A server that is away is not waited for.
_PARTING_SECONDS = 10


OnResult = Callable[[Told[Trial], Result], None]


class Workers:
    """`unstored` says, by trial, what results were in hand and may not have reached the session."""

    def __init__(
        self,
        program: Program,
        session: Session,
        record: Record,
        supervisor: Supervisor,
        on_result: OnResult,
    ) -> None:
        self._program, self._session, self._record = program, session, record
        self._supervisor, self._on_result = supervisor, on_result
        self._oversight, self._units = Oversight(program), Units(record.units)
        self._errors: list[Exception] = []
        self.unstored: dict[int, str] = {}

    def run(self) -> None:
        """After an error, no new trial is begun. It is raised once the running ones are told."""
        threads = [
            threading.Thread(target=self._work, args=(worker_name(slot + 1),), daemon=True)
            for slot in range(self._program.study.workers)
        ]
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive() and not self._supervisor.must_stop:
                thread.join(0.05)
        deadline = time.monotonic() + _PARTING_SECONDS
        for thread in threads:
            thread.join(max(deadline - time.monotonic(), 0))
        self._oversight.conclude()
        if self._errors and not self._supervisor.signal:
            raise self._errors[0]

    @property
    def _is_ending(self) -> bool:
        return bool(self._supervisor.signal or self._errors)

    def _work(self, name: str) -> None:
        batch = None
        try:
            while not self._is_ending:
                if batch is None or batch.status == "wait":
                    batch = self._session.ask(wait=_HELD_ASK_SECONDS, worker=name)
                elif batch:
                    batch = self._evaluate(batch[0]).next
                else:
                    return
        except Stopped:
            pass
        except Exception as error:
            self._errors.append(error)
            self._supervisor.session_is_gone |= isinstance(error, NotFound | Conflict)
        finally:
            for trial in batch or ():
                trial.release()

    def _evaluate(self, trial: Trial) -> Told[Trial]:
        point = f"trial {trial.id}, {trial.params}"
        try:
            result = self._run_program(trial)
        except Stopped as stopped:
            if stopped.result and stopped.result.value is not None:
                self.unstored[trial.id] = (
                    f"Not stored, since the program ended as the search was stopped: {point}, "
                    f"{stopped.result}"
                )
            raise
        self.unstored[trial.id] = f"Perhaps not stored: {point}, {result}"
        self._oversight.note_result(trial.params, result)
        told = self._tell(trial, result)
        self._record.note_best(told.best)
        if _is_stored(result, told.trial):
            del self.unstored[trial.id]
        else:
            self.unstored[trial.id] = (
                f"Not stored, since another result came first: {point}, {result}"
            )
        self._on_result(told, result)
        self._record.watch_files()
        return told

    def _run_program(self, trial: Trial) -> Result:
        program, info = self._program, self._session.info
        self._oversight.note_point(trial.params)
        rule = rule_of(info)
        progress = Progress(program.progress_pattern, rule, trial) if rule else None
        point = Point(trial.params, trial.id, trial.attempt, trial.seed)
        return Evaluation(program, info, point, progress, self._supervisor, self._units).run()

    def _tell(self, trial: Trial, result: Result) -> Told[Trial]:
        ask, outputs = 0 if self._is_ending else 1, result.outputs or None
        if result.value is None:
            return trial.fail(result.reason, outputs=outputs, ask=ask)
        if result.state == "truncated":
            return trial.truncate(result.value, result.steps or 0, ask=ask)
        metadata = self._record.trial_metadata(result.value, self._units.known())
        return trial.tell(
            result.value,
            outputs=outputs,
            standard_errors=result.standard_errors or None,
            steps=result.steps,
            metadata=metadata,
            ask=ask,
        )


def _is_stored(result: Result, trial: TrialRecord) -> bool:
    """The server fails a trial for which a constraint is undefined, and keeps its outputs."""
    if result.value is None:
        return True
    is_failed_by_server = trial.state == "failed" and bool(result.outputs)
    same_value = trial.value == result.value or is_failed_by_server
    return same_value and trial.get("outputs", {}).items() >= result.outputs.items()
