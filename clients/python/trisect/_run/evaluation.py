"""One run of the program, from a point to its result."""

import math
import signal
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trisect._records import SessionInfo
from trisect._run.errors import NoValue, warn
from trisect._run.launch import Launch
from trisect._run.output import Output
from trisect._run.process import STREAMS
from trisect._run.program import Program
from trisect._run.reading.finders import Reading
from trisect._run.rollouts import Progress, Truncated
from trisect._run.supervisor import STOP_SIGNALS, Supervisor


class Stopped(Exception):
    """The search is being interrupted, so the trial goes back untold.

    `reading` is what a program that had already ended gave. It may be half a result.
    """

    reading: Reading | None = None


@dataclass(frozen=True)
class Result:
    state: str
    value: float | None = None
    steps: int | None = None
    reason: str | None = None
    reading: Reading | None = None

    def __str__(self) -> str:
        if self.reason:
            return f"{self.state}: {self.reason}"
        return f"{self.value!r}" + (f" after {self.steps} steps" if self.steps else "")


class Evaluation:
    """`values` are the parameters', with the trial's `id` and `attempt`."""

    def __init__(
        self,
        program: Program,
        session: SessionInfo,
        values: Mapping[str, Any],
        progress: Progress | None,
        supervisor: Supervisor,
    ) -> None:
        self._program, self._study, self._session = program, program.study, session
        self._values, self._progress, self._supervisor = values, progress, supervisor
        self._output = Output(program, program.result_file.fill(values), progress)
        self._deadline = math.inf

    def run(self, before_start: Callable[[Launch], None] = lambda launch: None) -> Result:
        label = f"{self._session.name}-{self._values['id']}"
        try:
            with self._program.folders.fresh(label, self._values) as folder:
                launch = Launch(self._program, self._session.parameters, self._values, folder)
                before_start(launch)
                self._check_ending(self._execute(launch), folder)
                reading = self._output.reading(folder)
        except Truncated:
            assert self._progress
            return Result("truncated", self._progress.value, self._progress.steps)
        except NoValue as failure:
            return Result("failed", reason=self._output.reason(str(failure)))
        steps = self._progress.steps if self._progress else None
        if steps == 0:
            warn("The program printed no progress line, so it cannot be stopped early.")
        return Result("completed", reading.value, steps or None, reading=reading)

    def _execute(self, launch: Launch) -> int:
        """Gives the exit status."""
        with ExitStack() as stack:
            logs = {}
            for stream in STREAMS if self._study.keep else ():
                path = self._program.folders.vacate(launch.folder, f"trisect.{stream}")
                logs[stream] = stack.enter_context(path.open("wb"))
            process = launch.start(line_buffered=bool(self._progress))
            stack.enter_context(self._supervisor.guard.watching(process.id))
            stack.enter_context(process)
            self._deadline = time.monotonic() + (self._study.timeout or math.inf)
            for stream, chunk in process.output(self._check):
                if logs:
                    logs[stream].write(chunk)
                self._output.feed(stream, chunk)
        return process.status or 0

    def _check(self) -> None:
        if self._supervisor.must_stop:
            raise Stopped
        if time.monotonic() > self._deadline:
            raise NoValue(f"Timed out after {self._study.timeout:g} s")

    def _check_ending(self, status: int, folder: Path) -> None:
        # A scheduler signals every process of a job. The program may hear of it first, and may
        # even exit with 0 after printing half a result.
        if any(status in (-number, 128 + number) for number in STOP_SIGNALS):
            time.sleep(1)
        if self._supervisor.must_stop:
            stopped = Stopped()
            with suppress(NoValue, Truncated):
                self._output.finish()
                stopped.reading = None if status else self._output.reading(folder)
            raise stopped
        if status:
            self._output.search_file(folder)
        if status > 0:
            raise NoValue(f"Exit status {status}")
        if status < 0:
            raise NoValue(f"Killed by signal {-status} ({signal.strsignal(-status)})")
        self._output.finish()
