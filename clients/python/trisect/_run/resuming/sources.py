"""Everything that a program's results are known to depend on, besides the parameters."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any

from trisect._run.inputs.folder import is_file
from trisect._run.outputs.plan import Method
from trisect._run.program import Program
from trisect._shared.needs import DEFAULT_OBJECTIVE

OUTPUT = "the output "

_BY_NAME = (Method.LABEL, Method.LABEL_OR_LAST_NUMBER)
# What tools leave in a folder as they work.
_LITTER = re.compile(
    r"(?:^|/)(?:\.git|__pycache__|\.DS_Store|nohup\.out|slurm-[\d_]+\.out)(?:/|$)|~$|\.sw[op]$"
)
_REDIRECTION = re.compile(r">\s*\S+")
_BETWEEN_WORDS = re.compile(r"""[\s=<;|&'"()]+""")


class Weight(StrEnum):
    """Which differences in an input make another problem. Any other is only worth a warning."""

    NAMED = "named"  # a change, or its coming or going
    FOUND = "found"  # a change. A wildcard or an argument also finds files that are no inputs.
    LOOSE = "loose"  # none: an installed program, or a file that the runs themselves may write


@dataclass(frozen=True)
class InputFile:
    """Its `name` is the same on every machine."""

    name: str
    path: Path
    weight: Weight


def settings_of(program: Program) -> dict[str, Any]:
    """Settings that are not given are left out, so that a new one changes no older record."""
    study = program.study

    def portable(text: str) -> str:
        return text.replace(f"{study.home}{os.sep}", "")

    wildcards = [each for each in (*study.copy, *study.link) if re.search(r"[*?[]", each)]
    settings = {
        "the command": [Path(study.command[0]).name, *map(portable, study.command[1:])],
        "--env": {name: portable(text) for name, text in study.env.items()},
        "--copy or --link": sorted(map(portable, wildcards)),
        "--stdin": study.stdin if study.stdin and program.folders.provides(study.stdin) else None,
        "--pattern": study.pattern,
        "--fail-pattern": sorted(study.fail_pattern),
        "--progress-pattern": study.progress_pattern,
        "--result-file": study.result_file,
        "--dakota": study.dakota,
        "--parameters-format": study.parameters_format != "standard" and study.parameters_format,
    }
    for target, template in program.folders.templates.items():
        settings[template_key(target)] = template.content
    return {name: value for name, value in settings.items() if value}


def template_key(target: Path) -> str:
    return f"the template of {target.as_posix()}"


def outputs_of(program: Program) -> Iterator[tuple[str, Any, Weight]]:
    """How each output is found. One that the problem does not need may come and go."""
    plan = program.plan
    for name in plan.names:
        if formula := plan.formulas.get(name):
            way: Any = formula.expression.nodes
            way = way if formula.absent is None else [way, float(formula.absent)]
        else:
            source = plan.sources[name]
            position = plan.responses.index(source.response) if source.response else None
            way = [source.method, source.file, source.pattern and source.pattern.text, position]
        if name != DEFAULT_OBJECTIVE:
            yield f"{OUTPUT}{name}", way, Weight.FOUND
        elif name in program.study.outputs or plan.sources[name].method in _BY_NAME:
            # Otherwise the settings say how it is read, as they do in older records.
            yield "how the value is read", way, Weight.NAMED


def files_of(program: Program) -> list[InputFile]:
    """It leaves out what the run itself writes or reads for other ends, and live databases."""
    study, folders = program.study, program.folders
    own = [study.file, *(template.source for template in folders.templates.values())]
    own += [study.home / name for name in (study.import_file, *program.output_files) if name]
    no_inputs = {_identity(path) for path in own if path}
    no_inputs |= {_identity(descriptor) for descriptor in (1, 2)}  # the log of this run
    files: dict[str, InputFile] = {}
    for file in (*_arguments(program), *_brought(program), *_program_and_stdin(program)):
        is_wanted = file.weight is Weight.NAMED or not (
            _LITTER.search(file.name) or _identity(file.path) in no_inputs
        )
        if is_wanted and is_file(file.path) and not folders.databases.is_live(file.path):
            files[file.name] = file
    return list(files.values())


def _program_and_stdin(program: Program) -> Iterator[InputFile]:
    study, provides = program.study, program.folders.provides
    if study.stdin and not provides(study.stdin):
        yield InputFile("the standard input", study.home / study.stdin, Weight.NAMED)
    if program.fixed_executable and (path := Path(program.fixed_executable)).is_absolute():
        given = Path(study.command[0])
        is_relative = given.name != study.command[0] and not given.is_absolute()
        # Interpreters and installed solvers differ between machines, and after every update.
        is_own = is_relative or path.is_relative_to(study.home)
        yield InputFile(f"the program {path.name}", path, Weight.FOUND if is_own else Weight.LOOSE)


def _brought(program: Program) -> Iterator[InputFile]:
    files = program.folders.files
    for source in (source for sources in files.sources.values() for source in sources):
        for path in files.walk(source.path):
            relative = path.relative_to(source.path.parent)
            if relative not in program.folders.templates:
                weight = Weight.NAMED if source.is_named and path == source.path else Weight.FOUND
                yield InputFile(relative.as_posix(), path, weight)


def _arguments(program: Program) -> Iterator[InputFile]:
    """Files as in `python sim.py`, `--deck=wing.inp` and `sh -c './sim < wing.inp'`."""
    study = program.study
    for text in (*study.command[1:], *study.env.values()):
        for word in dict.fromkeys([text, *_BETWEEN_WORDS.split(_REDIRECTION.sub(" ", text))]):
            path = study.home / word
            if word and is_file(path) and not program.folders.provides(word):
                name = path.relative_to(study.home) if path.is_relative_to(study.home) else path
                yield InputFile(name.as_posix(), path, Weight.FOUND)


def _identity(file: Path | int) -> tuple[int, int] | None:
    with suppress(OSError):
        status = os.stat(file)  # noqa: PTH116
        return status.st_dev, status.st_ino
    return None
