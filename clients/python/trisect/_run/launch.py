"""Makes a trial's folder ready, and starts the program in it."""

import errno
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from trisect._run.dakota.parameters_file import parameters_text
from trisect._run.errors import NoValue, WrongCommand
from trisect._run.inputs.values import Point
from trisect._run.process import Process
from trisect._run.program import Program


class Launch:
    """`directory` is where the program runs, which need not be the trial's `folder`."""

    def __init__(
        self,
        program: Program,
        parameters: Sequence[Mapping[str, Any]],
        point: Point,
        folder: Path,
    ) -> None:
        study, values = program.study, point.values(program.names)
        self.folder = folder
        self.directory = folder if program.runs_in_fresh_folder else study.home
        self.arguments, self._environment = program.arguments(values), program.environment(point)
        self._databases = program.folders.databases
        self.stdin = self.directory / program.reachable(study.stdin) if study.stdin else None
        self.written = [folder / target for target in program.folders.templates]
        for file in program.output_files.values():
            program.folders.vacate(folder, file.fill(values))  # a copy is stale
        if study.dakota:
            names = program.parameters_file.fill(values), program.result_file.fill(values)
            self.written.append(program.folders.vacate(folder, names[0]))
            text = parameters_text(
                parameters, point, program.plan.responses, study.parameters_format
            )
            self.written[-1].write_text(text, encoding="utf-8")
            paths = [name if program.runs_in_fresh_folder else str(folder / name) for name in names]
            self.arguments += paths
            self._environment |= {
                "DAKOTA_PARAMETERS_FILE": paths[0],
                "DAKOTA_RESULTS_FILE": paths[1],
            }
        if any("\0" in text for text in (*self.arguments, *self._environment.values())):
            raise NoValue("A value holds a null character, which no program can be given")

    def start(self, *, line_buffered: bool) -> Process:
        with ExitStack() as stack:
            path = self.stdin and self._databases.readable(self.stdin, "standard input")
            stdin = stack.enter_context(path.open("rb")) if path else None
            try:
                return Process(
                    self.arguments,
                    self.directory,
                    self._environment,
                    stdin=stdin,
                    line_buffered=line_buffered,
                )
            except OSError as error:
                advice = (
                    "Give it the values in a --template."
                    if error.errno == errno.E2BIG
                    else "If it is a script, its first line must be `#!` and an interpreter that "
                    "exists, with a Unix line ending."
                )
                message = f"Cannot start {self.arguments[0]}: {error.strerror}. {advice}"
                raise WrongCommand(message) from None
