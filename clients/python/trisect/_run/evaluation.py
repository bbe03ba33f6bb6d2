"""One run of the program, from a point to its result."""

import math
import signal
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

from trisect._records import SessionInfo
from trisect._run.capture import Capture
from trisect._run.declarations import ERROR_PREFIX, is_standard_error
from trisect._run.errors import NoValue, warn
from trisect._run.inputs.values import Point
from trisect._run.launch import Launch
from trisect._run.outputs.units import Units
from trisect._run.process import STREAMS
from trisect._run.program import Program
from trisect._run.reading.finders import Reading
from trisect._run.rollouts import Progress, Truncated
from trisect._run.supervisor import STOP_SIGNALS, Supervisor
from trisect._shared.needs import DEFAULT_OBJECTIVE


class Stopped(Exception):
    """The search is being interrupted, so the trial goes back untold.

    `result` is what a program that had already ended gave. It may be half of one.
    """

    result: "Result | None" = None


@dataclass(frozen=True)
class Result:
    """`readings` are the outputs that the run gave, and `missing` says why it gave no others."""

    state: str
    value: float | None = None
    steps: int | None = None
    reason: str | None = None
    readings: dict[str, Reading] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)

    @property
    def outputs(self) -> dict[str, float]:
        """As the server keeps them: without an objective that has no name."""
        return {
            name: reading.value
            for name, reading in self.readings.items()
            if name != DEFAULT_OBJECTIVE and not is_standard_error(name)
        }

    @property
    def standard_errors(self) -> dict[str, float]:
        """Of the outputs that have a value."""
        errors = {name: self.readings.get(ERROR_PREFIX + name) for name in self.readings}
        return {name: error.value for name, error in errors.items() if error}

    def __str__(self) -> str:
        outputs = f", with {self.outputs}" if self.outputs else ""
        if self.reason:
            return f"{self.state}{outputs}: {self.reason}"
        return f"{self.value!r}" + (f" after {self.steps} steps" if self.steps else "") + outputs


class Evaluation:
    def __init__(
        self,
        program: Program,
        session: SessionInfo,
        point: Point,
        progress: Progress | None,
        supervisor: Supervisor,
        units: Units,
    ) -> None:
        self._program, self._study, self._session = program, program.study, session
        self._point, self._progress, self._supervisor = point, progress, supervisor
        self._values = point.values(program.names)
        self._capture, self._units = Capture(program, self._values, progress), units
        self._deadline = math.inf

    def run(self, before_start: Callable[[Launch], None] = lambda launch: None) -> Result:
        label = f"{self._session.name}-{self._point.id}"
        try:
            with self._program.folders.fresh(label, self._values) as folder:
                launch = Launch(self._program, self._session.parameters, self._point, folder)
                before_start(launch)
                self._check_ending(self._execute(launch), folder)
                result = self._result(folder)
        except Truncated:
            assert self._progress
            return Result("truncated", self._progress.value, self._progress.steps)
        except NoValue as failure:
            return Result("failed", reason=self._capture.reason(str(failure)))
        if result.state == "completed" and self._progress and not self._progress.steps:
            warn("The program printed no progress line, so it cannot be stopped early.")
        return result

    def _result(self, folder: Path) -> Result:
        plan, findings = self._program.plan, self._capture.findings(folder)
        findings.convert(plan, self._units)
        findings.compute(plan, self._point.params)
        readings, missing = findings.readings, findings.missing
        if cause := findings.failure(plan):
            return Result("failed", None, None, self._capture.reason(cause), readings, missing)
        objective = readings.get(plan.objective)
        value = objective.value if objective else float(self._point.params[plan.objective])
        steps = self._progress.steps if self._progress else None
        return Result("completed", value, steps or None, None, readings, missing)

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
                self._capture.feed(stream, chunk)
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
                self._capture.finish()
                stopped.result = None if status else self._result(folder)
            raise stopped
        if status:
            self._capture.search_files(folder)
        if status > 0:
            raise NoValue(f"Exit status {status}")
        if status < 0:
            raise NoValue(f"Killed by signal {-status} ({signal.strsignal(-status)})")
        self._capture.finish()
