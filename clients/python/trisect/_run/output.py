"""What one run prints and writes, and the result or the failure in it."""

from contextlib import suppress
from pathlib import Path

from trisect._run import dakota
from trisect._run.errors import NoValue
from trisect._run.process import STREAMS, Stream
from trisect._run.program import Program
from trisect._run.reading.finders import Reading, finder_for
from trisect._run.reading.patterns import Search
from trisect._run.reading.streams import Lines, Tail, blocks_of, line_at
from trisect._run.rollouts import Progress

_FILE = "file"


class Output:
    def __init__(self, program: Program, result_file: str, progress: Progress | None) -> None:
        self._program, self._progress = program, progress
        study = program.study
        self._file = result_file if study.dakota or study.result_file else None
        self._finder = finder_for(program.pattern)
        self._lines = {stream: Lines() for stream in STREAMS}
        self._tails = {"stdout": Tail(1000), "stderr": Tail(4000)}
        self._alarms = {
            text: [Search(pattern) for pattern in program.fail_patterns]
            for text in (*STREAMS, _FILE)
        }

    def feed(self, stream: Stream, chunk: bytes) -> None:
        self._tails[stream].feed(chunk)
        if stream == "stdout" or self._alarms[stream]:
            self._read(stream, self._lines[stream].feed(chunk))

    def finish(self) -> None:
        for stream in STREAMS:
            self._read(stream, self._lines[stream].finish())

    def reading(self, folder: Path) -> Reading:
        source = f"The result file {self._file}" if self._file else "The output"
        try:
            reading = self._file_reading(folder / self._file) if self._file else self._printed()
        except NoValue as found:
            raise NoValue(f"{source} has {found}") from None
        except OSError as error:
            raise NoValue(f"{source} cannot be read: {error.strerror}") from None
        if self._alarm():
            raise NoValue
        return reading

    def search_file(self, folder: Path) -> None:
        """For a run that has failed, whose result file may say why."""
        if self._file and self._program.fail_patterns:
            with suppress(NoValue, OSError):
                self._file_reading(folder / self._file)

    def reason(self, cause: str) -> str:
        """Fortran programs often give their last words on standard output."""
        for stream in STREAMS:
            for alarm in self._alarms[stream]:
                alarm.feed(self._lines[stream].finish())
        cause = ". ".join(filter(None, [self._alarm(), cause]))
        for stream in ("stderr", "stdout"):
            if end := self._tails[stream].text():
                advice = dakota.advice(end) if self._program.study.dakota else ""
                return f"{cause}.{advice} The end of {stream}:\n{end}"
        return f"{cause}."

    def _read(self, text: str, block: str) -> None:
        for alarm in self._alarms[text]:
            alarm.feed(block)
        if self._progress and text == "stdout":
            self._progress.feed(block)
        if text == (_FILE if self._file else "stdout"):
            self._finder.feed(block)

    def _alarm(self) -> str | None:
        for alarms in self._alarms.values():
            for match in filter(None, (alarm.match for alarm in alarms)):
                line = line_at(match.string, match.start())
                return f"The output has a match for --fail-pattern in the line {line!r}"
        return None

    def _printed(self) -> Reading:
        progress = self._progress
        if progress and progress.sums_rewards and not self._program.pattern:
            if not progress.steps:
                raise NoValue("no line with a reward")
            return Reading(progress.value, f"(the sum of {progress.steps} rewards)")
        return self._finder.reading()

    def _file_reading(self, path: Path) -> Reading:
        with self._program.folders.databases.readable(path, "the result file").open("rb") as file:
            for block in blocks_of(file):
                self._read(_FILE, block)
            if self._program.study.dakota and not self._program.pattern:
                file.seek(0)
                return dakota.read_result(file, self._program.study.responses)
        return self._finder.reading()
