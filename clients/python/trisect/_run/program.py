"""The user's command: checked once, then filled in for each trial."""

import os
import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from trisect._run import rollouts
from trisect._run.errors import WrongCommand, suggestion, warn
from trisect._run.inputs.arguments import Arguments
from trisect._run.inputs.folder import Folders, is_file
from trisect._run.inputs.placeholders import Slot, Text
from trisect._run.inputs.values import Point, placeholder_names
from trisect._run.inputs.variables import Variables
from trisect._run.outputs.plan import Plan
from trisect._run.reading.patterns import FailPattern, compiled
from trisect._run.study import Study

# Only so many unknown words are compared with every name, since a deck may have thousands.
_WORDS_CHECKED = 20
_SEED_HINT = " With --noise, it is the trial's seed."


class Program:
    def __init__(self, study: Study) -> None:
        if not study.command or not study.command[0]:
            raise WrongCommand("Name the program after `--`, as in: -- ./simulator {x} {y}")
        parameter_names = [parameter["name"] for parameter in study.session["parameters"]]
        self.names = names = placeholder_names(study.session)
        self.study, self._parameter_names = study, parameter_names
        self.folders = Folders(study, names)
        self.fail_patterns = list(map(FailPattern, study.fail_pattern))
        self.progress_pattern = compiled(study.progress_pattern or rollouts.DEFAULT_PATTERN)
        rollouts.check_groups(self.progress_pattern)
        self._arguments = Arguments(study.command, names)
        self._variables = {name: Text(value, names) for name, value in study.env.items()}
        inputs = (*study.templates, *study.copy, *study.link, study.parameters_file)
        own_files = [output.file for output in study.outputs.values() if output.file]
        self.runs_in_fresh_folder = any((*inputs, *own_files, study.result_file, study.keep))
        # Dakota's own names: plain in a work directory, and tagged with the evaluation outside one.
        tag = "" if self.runs_in_fresh_folder or "id" not in names.built_in else ".{id}"
        self.parameters_file = Text(study.parameters_file or f"params.in{tag}", names)
        result_file = study.result_file or f"results.out{tag}"
        self.result_file = Text(result_file, names)
        has_result_file = study.dakota or study.result_file
        self.plan = Plan(study, result_file if has_result_file else None)
        # The files that the program writes and Trisect reads, by their unfilled names.
        self.output_files = {file: Text(file, names) for file in own_files}
        self.output_files |= {result_file: self.result_file} if has_result_file else {}
        self._check_files()
        first = self._arguments.texts[0]
        self.fixed_executable = None if first.used else self._executable(first.fill({}))
        self._slots: dict[str, list[Slot]] = {}
        for slot in (slot for text in self._texts() for slot in text.slots):
            self._slots.setdefault(slot.name, []).append(slot)
        self._check_placeholders()
        otherwise_given = parameter_names if study.dakota else self._slots
        self._parameter_variables = Variables(parameter_names, set(otherwise_given))

    def try_out(self, parameters: Sequence[Mapping[str, Any]]) -> None:
        """Formats each choice and bound, so that no trial finds the mistake."""
        samples = {p["name"]: p.get("values") or [p["low"], p["high"]] for p in parameters}
        samples |= {name: [1] for name in self.names.built_in}
        for name, slots in self._slots.items():
            for slot in set(slots):
                for value in samples[name]:
                    slot.check(value)
        program = self._arguments.texts[0]
        for turn in range(max((len(samples[name]) for name in program.used), default=0)):
            values = {name: samples[name][turn % len(samples[name])] for name in program.used}
            self._executable(program.fill(values))

    def formatted(self, params: Mapping[str, Any]) -> dict[str, list[str]]:
        """How the parameters that reach the program only through a format are written."""
        return {
            name: [slot.text(params[name]) for slot in slots]
            for name, slots in self._slots.items()
            if name in params and not self.study.dakota and all(slot.format for slot in slots)
        }

    def hidden(self, params: Mapping[str, Any]) -> list[str]:
        """The parameters whose every placeholder is left out with some absent one's."""
        if params.keys() >= self.names.conditional or self.study.dakota:
            return []
        texts = [*self._arguments.texts_for(params), *self.output_files.values()]
        texts += [text for text in self._variables.values() if params.keys() >= text.needs]
        texts += [
            text for each in self.folders.templates.values() for text in each.texts_for(params)
        ]
        written = {name for text in texts for name in text.used}
        return [name for name in params if name in self._slots and name not in written]

    def arguments(self, values: Mapping[str, Any]) -> list[str]:
        program, *rest = self._arguments.texts_for(values)
        written = {Path(file.fill(values)) for file in self.output_files.values()}
        arguments = [self._executable(program.fill(values))]
        for text in rest:
            argument = text.fill(values)
            stays = text.used or Path(argument) in written
            arguments.append(argument if stays else self.reachable(argument))
        return arguments

    def environment(self, point: Point) -> dict[str, str]:
        """A variable that needs an absent parameter is not set, even if ours has it."""
        values = point.values(self.names)
        own = self._parameter_variables.filled(point.params) | {
            "TRISECT_TRIAL_ID": str(point.id),
            "TRISECT_TRIAL_ATTEMPT": str(point.attempt),
            "TRISECT_TRIAL_SEED": None if point.seed is None else str(point.seed),
        }
        if self.study.dakota:
            own["PATH"] = os.pathsep.join([os.curdir, self._search_path()])
        for name, text in self._variables.items():
            own[name] = text.fill(values) if values.keys() >= text.needs else None
        return {name: text for name, text in {**os.environ, **own}.items() if text is not None}

    def reachable(self, path: str) -> str:
        """A file named from the folder where the search began must be found from a trial's too."""
        outside = self.runs_in_fresh_folder and not self.folders.provides(path)
        absolute = self.study.home / path
        return str(absolute) if outside and is_file(absolute) else path

    def _executable(self, name: str) -> str:
        has_folder = Path(name).name != name
        if self.folders.provides(name) and (has_folder or self.study.dakota):
            return name if has_folder else f".{os.sep}{name}"
        local = self.study.home / name
        if found := shutil.which(local if has_folder else name, path=self._search_path()):
            return str(Path(found).absolute())
        if not is_file(local):
            where = f"in {self.study.home}" if has_folder else "on the PATH"
            raise WrongCommand(f"The program {name!r} was not found {where}.")
        if not os.access(local, os.X_OK):
            raise WrongCommand(f"The program {name!r} is not executable. Run `chmod +x` on it.")
        raise WrongCommand(f"The program {name!r} was not found on the PATH. Write ./{name}.")

    def _search_path(self) -> str:
        """Dakota also looks for programs in the folder that it was started in."""
        path = self.study.env.get("PATH") or os.environ.get("PATH", os.defpath)
        return os.pathsep.join([str(self.study.home), path]) if self.study.dakota else path

    def _check_files(self) -> None:
        study = self.study
        if (study.parameters_file or study.parameters_format) and not study.dakota:
            raise WrongCommand("A parameters file is written only with --dakota.")
        if study.responses and not study.dakota:
            raise WrongCommand("--response names the values of a Dakota driver. Add --dakota.")
        descriptors = [*self._parameter_names, *self.plan.responses] if study.dakota else []
        if spaced := [name for name in descriptors if len(name.split()) != 1]:
            raise WrongCommand(f"Dakota's files cannot hold a name with a space: {spaced[0]!r}.")
        for name, output in study.outputs.items():
            if output.file and Path(output.file) in self.folders.templates:
                raise WrongCommand(
                    f"The file of {name!r} is a template, and not the program's own."
                )
        stdin = study.stdin
        if stdin and not (self.folders.provides(stdin) or is_file(study.home / stdin)):
            raise WrongCommand(f"There is no file or template {stdin!r} for standard input.")
        if stdin and not self.folders.provides(stdin):
            self.folders.databases.readable(study.home / stdin, "standard input")

    def _check_placeholders(self) -> None:
        """Decks and scripts have braces of their own, so only a likely slip is an error."""
        command, templates = (
            [*self._arguments.texts, *self._variables.values()],
            self.folders.templates,
        )
        used = self._slots.keys() - {*self.names.built_in}
        # With no placeholder anywhere, the program reads its environment or Dakota's file.
        expects_all = (used or templates) and not self.study.dakota
        missing = [name for name in self._parameter_names if expects_all and name not in used]
        alone = {re.sub(r"^-\S*=", "", argument) for argument in self.study.command}
        words = list(dict.fromkeys(word for text in command for word in text.unknown))
        for word in [*words[:_WORDS_CHECKED], *(each for each in words if f"{{{each}}}" in alone)]:
            is_likely = f"{{{word}}}" in alone or bool(missing)
            self._refuse_slip(word, "the command", is_likely=is_likely)
        for template in templates.values():
            for word, line in list(template.text.unknown.items())[:_WORDS_CHECKED]:
                place = f"{template.source}, line {line}"
                self._refuse_slip(word, place, is_likely=bool(missing))
                hint = _SEED_HINT if word.casefold() == "seed" else ""
                warn(f"{{{word}}} in {place} is not a parameter, and is left as it is.{hint}")
        for name in missing[:5]:
            warn(f"There is no {{{name}}} in the command or a template.")

    def _refuse_slip(self, word: str, place: str, *, is_likely: bool) -> None:
        hint = suggestion(word, self._parameter_names)
        if hint or is_likely:
            hint += _SEED_HINT if word.casefold() == "seed" else ""
            raise WrongCommand(
                f"{{{word}}} in {place} is not a parameter.{hint} "
                f"If the braces are meant, write {{{{{word}}}}}."
            )

    def _texts(self) -> list[Text]:
        templates = [template.text for template in self.folders.templates.values()]
        files = [self.parameters_file, *self.output_files.values()]
        return [*self._arguments.texts, *self._variables.values(), *templates, *files]
