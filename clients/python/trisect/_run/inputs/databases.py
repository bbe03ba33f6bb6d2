"""Keeps `trisect run` from opening a SQLite database as if it were an ordinary file.

Closing any descriptor of a file cancels all of the process's POSIX locks on it. Another process may
then delete the write-ahead log, with the results in it. And a plain copy of a database that is
being written is torn. So a database is recognized here by names and inodes, never by its bytes.
"""

import os
import sqlite3
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path

from trisect._run.errors import WrongCommand

_SIDE_FILES = ("-wal", "-shm", "-journal")
_USUAL_SUFFIXES = (".db", ".sqlite", ".sqlite3")


class Databases:
    def __init__(self, own: Iterable[Path]) -> None:
        """`own` are where Trisect keeps sessions. They need not exist yet."""
        self._own = {os.path.realpath(path) for path in own}

    def is_own(self, path: Path) -> bool:
        """Under any name, since a hard link shares the locks."""
        for database in self._own:
            for suffix in ("", *_SIDE_FILES):
                with suppress(OSError):
                    if path.samefile(database + suffix):
                        return True
        return False

    def is_live(self, path: Path) -> bool:
        """Whether this is a database that is in use, or one of the files beside it."""
        real = os.path.realpath(path)
        in_use = any(_is_side_file(real + suffix) for suffix in _SIDE_FILES)
        return in_use or _is_side_file(real) or self.is_own(path)

    def readable(self, path: Path, role: str) -> Path:
        if self.is_live(path):
            raise WrongCommand(f"{path} belongs to a database in use, and cannot be {role}.")
        return path


def copy_database(source: Path, target: Path) -> None:
    """A consistent copy, which needs no side files."""
    if os.path.realpath(source).endswith(_SIDE_FILES):
        return
    try:
        with (
            closing(sqlite3.connect(f"{source.resolve().as_uri()}?mode=ro", uri=True)) as original,
            closing(sqlite3.connect(target)) as copy,
        ):
            original.backup(copy)
    except sqlite3.Error as error:
        raise WrongCommand(f"Cannot copy the database {source}: {error}.") from None


def _is_side_file(path: str) -> bool:
    database, dash, kind = path.rpartition("-")
    # Other programs have journals too.
    is_sqlite = dash + kind in _SIDE_FILES and (
        kind != "journal" or database.endswith(_USUAL_SUFFIXES)
    )
    return is_sqlite and os.path.isfile(path) and os.path.isfile(database)  # noqa: PTH113
