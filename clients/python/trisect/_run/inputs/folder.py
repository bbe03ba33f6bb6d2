"""The fresh folder that a trial runs in."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from trisect._run.errors import WrongCommand
from trisect._run.inputs.databases import Databases
from trisect._run.inputs.files import Files
from trisect._run.inputs.placeholders import Names
from trisect._run.inputs.templates import Template
from trisect._run.study import Study

_TEMPLATE_SUFFIXES = (".template", ".tmpl", ".tpl")


class Folders:
    """Makes each trial's folder, with the filled templates and the files to copy or link."""

    def __init__(self, study: Study, names: Names) -> None:
        self._keep = study.home / study.keep if study.keep else None
        self.databases = Databases(study.own_databases)
        self.files = Files(study, self.databases)
        self.templates: dict[Path, Template] = {}
        for given in study.templates:
            source, target = _source_and_target(study.home, given)
            if target in self.templates:
                raise WrongCommand(f"Two templates would both be written to {target}.")
            self.templates[target] = Template(self.databases.readable(source, "a template"), names)
        for kind, path in (("result", study.result_file), ("parameters", study.parameters_file)):
            if path:
                _inside_folder(path, f"The {kind} file")
        for name, output in study.outputs.items():
            if output.file:
                _inside_folder(output.file, f"The file of {name!r}")

    def provides(self, path: str) -> bool:
        """Whether every trial's folder will have this relative path."""
        parts = Path(path).parts
        return Path(path) in self.templates or (bool(parts) and parts[0] in self.files.sources)

    def vacate(self, folder: Path, name: str | Path) -> Path:
        """Makes room for a new file. Every write goes by here, so that none goes through a link."""
        relative = _inside_folder(str(name), "A file to write")
        top = folder / relative.parts[0]
        if top.is_symlink() and len(relative.parts) > 1:
            top.unlink()
            # Where the file system ignores letter case, the name may be spelled another way.
            for brought in self.files.sources:
                if brought.casefold() == top.name.casefold() and not (folder / brought).exists():
                    self.files.copy(brought, folder)
        path = folder / relative
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        return path

    @contextmanager
    def fresh(self, label: str, values: Mapping[str, Any]) -> Iterator[Path]:
        if self._keep:
            yield self._fill(_new_folder(self._keep, label), values)
            return
        with tempfile.TemporaryDirectory(prefix="trisect-", ignore_cleanup_errors=True) as folder:
            yield self._fill(Path(folder), values)

    def _fill(self, folder: Path, values: Mapping[str, Any]) -> Path:
        self.files.bring(folder)
        for target, template in self.templates.items():
            template.write(self.vacate(folder, target), values)
        return folder


def is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # an argument may be too long for a path
        return False


def _inside_folder(path: str, what: str) -> Path:
    relative = Path(path)
    if relative.anchor or ".." in relative.parts or not relative.parts:
        raise WrongCommand(f"{what} must be a path inside the trial's folder, not {path!r}.")
    return relative


def _source_and_target(home: Path, given: str) -> tuple[Path, Path]:
    if "=" in given and not is_file(home / given):
        source, _, target = given.rpartition("=")
        return home / source, _inside_folder(target, "A template's target")
    name = Path(Path(given).name)
    return home / given, Path(name.stem) if name.suffix.lower() in _TEMPLATE_SUFFIXES else name


def _new_folder(parent: Path, label: str) -> Path:
    """Never an old one, whose results would be stale."""
    try:
        parent.mkdir(parents=True, exist_ok=True)
        for number in count(1):
            folder = parent / (label if number == 1 else f"{label}.{number}")
            with suppress(FileExistsError):
                folder.mkdir()
                break
    except OSError as error:
        raise WrongCommand(f"Cannot keep trials in {parent}: {error.strerror}.") from None
    return folder
