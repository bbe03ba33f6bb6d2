"""The files and folders that `--copy` and `--link` bring into each trial's folder."""

import glob
import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from trisect._run.errors import WrongCommand, warn
from trisect._run.inputs.databases import Databases, copy_database
from trisect._run.study import Study


@dataclass(frozen=True)
class Source:
    path: Path
    is_linked: bool
    is_named: bool  # as opposed to matched by a wildcard


class Files:
    """`sources` lists what goes to each name. Of several, folders merge and the last file wins."""

    def __init__(self, study: Study, databases: Databases) -> None:
        self._databases = databases
        self._keep = study.keep and os.path.realpath(study.home / study.keep)
        self.sources: dict[str, list[Source]] = {}
        found: dict[Path, Source] = {}
        for patterns, is_linked in ((study.copy, False), (study.link, True)):
            for pattern in patterns:
                for source in self._matching(study.home, pattern, is_linked):
                    found.setdefault(source.path, source)
        for source in found.values():
            self._add(source)

    def bring(self, folder: Path) -> None:
        for name, sources in self.sources.items():
            if len(sources) > 1 or not (sources[0].is_linked and _link(sources[0].path, folder)):
                self.copy(name, folder)

    def copy(self, name: str, folder: Path) -> None:
        """A copy holds no links, so nothing that is written into it can reach an original."""
        for source in self.sources[name]:
            for path in self.walk(source.path, avoiding=folder):
                target = folder / path.relative_to(source.path.parent)
                if path.is_dir():
                    target.mkdir(exist_ok=True)
                    continue
                target.unlink(missing_ok=True)
                if self._databases.is_live(path):
                    copy_database(path, target)
                else:
                    shutil.copy2(path, target)

    def walk(self, top: Path, avoiding: Path | None = None) -> Iterator[Path]:
        """`top` and all below it. Links are followed, but never back into a folder above."""
        pending = [(top, {os.path.realpath(avoiding)} if avoiding else set())]
        while pending:
            path, above = pending.pop()
            if not path.is_dir():
                yield path
            elif (real := os.path.realpath(path)) not in above:
                yield path
                inside = above | {real}
                entries = filter(self._is_input, sorted(path.iterdir(), reverse=True))
                pending += [(entry, inside) for entry in entries]

    def _matching(self, home: Path, pattern: str, is_linked: bool) -> list[Source]:
        if os.path.exists(home / pattern):  # noqa: PTH110 (it does not raise on a long name)
            return [Source(Path(os.path.normpath(home / pattern)), is_linked, is_named=True)]
        names = sorted(glob.glob(pattern, root_dir=home))  # noqa: PTH207
        if not names:
            raise WrongCommand(f"There is no {pattern!r} to copy or link in {home}.")
        paths = [Path(os.path.normpath(home / name)) for name in names]
        return [Source(path, is_linked, is_named=False) for path in paths if self._is_input(path)]

    def _is_input(self, path: Path) -> bool:
        """Trisect's own results are not, nor are pipes, sockets and links to nothing."""
        if path.is_dir():
            return os.path.realpath(path) != self._keep
        return path.is_file() and not self._databases.is_own(path)

    def _add(self, source: Source) -> None:
        name = source.path.name
        if not name or os.path.realpath(source.path) == self._keep:
            raise WrongCommand(f"{source.path} cannot be brought into a folder that is inside it.")
        earlier = self.sources.setdefault(name, [])
        if earlier and not (earlier[-1].path.is_dir() and source.path.is_dir()):
            warn(f"{earlier[-1].path} and {source.path} have one name. Trials get the second.")
            earlier.clear()
        earlier.append(source)


def _link(source: Path, folder: Path) -> bool:
    try:
        (folder / source.name).symlink_to(source, source.is_dir())
    except OSError:  # Windows allows links only to some users
        return False
    return True
