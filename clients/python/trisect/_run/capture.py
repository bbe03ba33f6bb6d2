"""What one run prints and writes, and the outputs or the failure in it."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from trisect._run.dakota.results_file import advice
from trisect._run.errors import NoValue
from trisect._run.outputs.findings import Findings
from trisect._run.outputs.plan import Method, Source
from trisect._run.outputs.reader import Reader
from trisect._run.process import STREAMS, Stream
from trisect._run.program import Program
from trisect._run.reading.finders import Reading
from trisect._run.reading.patterns import Search
from trisect._run.reading.streams import Lines, Tail, blocks_of, line_at
from trisect._run.rollouts import Progress


class Capture:
    def __init__(
        self, program: Program, values: Mapping[str, Any], progress: Progress | None
    ) -> None:
        self._program, self._progress = program, progress
        sources: dict[str | None, dict[str, Source]] = {None: {}}
        sources |= {file.fill(values): {} for file in program.output_files.values()}
        for name, source in program.plan.sources.items():
            file = source.file and program.output_files[source.file].fill(values)
            sources[file][name] = source
        # By the file's name, or None for standard output.
        self._readers = {file: Reader(its, program.plan.responses) for file, its in sources.items()}
        self._lines = {stream: Lines() for stream in STREAMS}
        self._tails = {"stdout": Tail(1000), "stderr": Tail(4000)}
        self._alarms: dict[Stream | Path, list[Search]] = {
            stream: list(map(Search, program.fail_patterns)) for stream in STREAMS
        }

    def feed(self, stream: Stream, chunk: bytes) -> None:
        self._tails[stream].feed(chunk)
        if stream == "stdout" or self._alarms[stream]:
            self._read(stream, self._lines[stream].feed(chunk))

    def finish(self) -> None:
        for stream in STREAMS:
            self._read(stream, self._lines[stream].finish())

    def findings(self, folder: Path) -> Findings:
        """After a match for a fail pattern, no number is trusted."""
        findings = Findings()
        for file, reader in self._readers.items():
            try:
                if file:
                    self._read_file(folder / file, reader)
            except OSError as error:
                cause = f"The result file {file} cannot be read: {error.strerror}"
                findings.missing |= dict.fromkeys(reader.sources, cause)
                continue
            for name in reader.sources:
                findings.settle(name, partial(self._reading, file, name))
        if self._alarm():
            raise NoValue
        return findings

    def search_files(self, folder: Path) -> None:
        """For a run that has failed, whose result files may say why."""
        for file, reader in self._readers.items():
            if file and self._program.fail_patterns:
                with suppress(OSError):
                    self._read_file(folder / file, reader)

    def reason(self, cause: str) -> str:
        """Fortran programs often give their last words on standard output."""
        for stream in STREAMS:
            for alarm in self._alarms[stream]:
                alarm.feed(self._lines[stream].finish())
        cause = ". ".join(filter(None, [self._alarm(), cause]))
        for stream in ("stderr", "stdout"):
            if end := self._tails[stream].text():
                hint = advice(end) if self._program.study.dakota else ""
                return f"{cause}.{hint} The end of {stream}:\n{end}"
        return f"{cause}."

    def _read(self, stream: Stream, block: str) -> None:
        for alarm in self._alarms[stream]:
            alarm.feed(block)
        if stream == "stdout":
            if self._progress:
                self._progress.feed(block)
            self._readers[None].feed(block)

    def _read_file(self, path: Path, reader: Reader) -> None:
        alarms = self._alarms[path] = list(map(Search, self._program.fail_patterns))
        with self._program.folders.databases.readable(path, "the result file").open("rb") as file:
            for block in blocks_of(file):
                reader.feed(block)
                for alarm in alarms:
                    alarm.feed(block)

    def _alarm(self) -> str | None:
        for alarms in self._alarms.values():
            for match in filter(None, (alarm.match for alarm in alarms)):
                line = line_at(match.string, match.start())
                return f"The output has a match for --fail-pattern in the line {line!r}"
        return None

    def _reading(self, file: str | None, name: str) -> Reading:
        progress, plan = self._progress, self._program.plan
        is_sum = name == plan.objective and plan.sources[name].method is not Method.PATTERN
        try:
            if not (progress and progress.sums_rewards and is_sum and file is None):
                return self._readers[file].reading(name)
            if not progress.steps:
                raise NoValue("no line with a reward")
            return Reading(progress.value, f"(the sum of {progress.steps} rewards)")
        except NoValue as found:
            where = f"The result file {file}" if file else "The output"
            raise NoValue(f"{where} has {found}") from None
