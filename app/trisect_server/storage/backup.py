"""A consistent copy of a SQLite file that is in use."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from trisect_server.settings import SetupError
from trisect_server.storage import sqlite_files
from trisect_server.storage.database import Database
from trisect_server.storage.pools import LOCK_SECONDS


def back_up(database: Database, target: Path) -> None:
    if database.file is None:
        raise SetupError("This command copies SQLite files. For PostgreSQL, use pg_dump.")
    try:
        _require_unused(target, database.file)
        # The copy gets its name only when it is whole.
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            partial = Path(folder) / "backup"
            with (
                closing(sqlite3.connect(database.file, timeout=LOCK_SECONDS)) as source,
                closing(sqlite3.connect(partial)) as copy,
            ):
                source.backup(copy)  # in one step, hence from one snapshot
            _require_unused(target, database.file)  # again, since a large copy takes a while
            partial.rename(target)
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise SetupError(f"{database} was not copied to {target}: {cause}.") from None


def _require_unused(target: Path, source: Path) -> None:
    if os.path.lexists(target):  # true also for a link that leads nowhere
        raise SetupError(f"{target} exists. Name a new file, so that nothing is overwritten.")
    if not target.parent.is_dir():
        raise SetupError(f"The folder {target.parent} does not exist. Make it first.")
    if target.resolve() in sqlite_files.companions(source):
        raise SetupError(f"SQLite uses {target} for the database itself. Name another file.")
    for leftover in filter(os.path.lexists, sqlite_files.companions(target)):
        raise SetupError(f"{leftover} exists, and would corrupt the copy. Name another file.")
