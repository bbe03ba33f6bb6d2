"""The files of a SQLite database.

Nothing here opens them. When a process closes any handle on a file, POSIX drops all of that
process's locks on it, including SQLite's, and another process may then delete the live log.
"""

import os
import stat
from pathlib import Path

from trisect_server.settings import SetupError

_COMPANION_SUFFIXES = ("-wal", "-shm", "-journal")


def locate(path: str) -> Path:
    """The absolute path of a database file, which need not exist yet."""
    if path in ("", ":memory:"):
        raise SetupError("A database in memory would lose its results. Give a file's path.")
    try:
        file = Path(path).expanduser().absolute()
        is_regular = stat.S_ISREG(file.stat().st_mode) if _has_entry(file) else True
        folder = file.resolve().parent
        has_folder = folder.is_dir()
    except (OSError, RuntimeError, ValueError) as error:
        cause = str(getattr(error, "strerror", None) or error).rstrip(".")
        raise SetupError(f"The database {path!r} cannot be used: {cause}.") from None
    if not has_folder:
        raise SetupError(f"The folder {folder} does not exist. Make it first.")
    if not is_regular:
        kind = "a folder" if file.is_dir() else "not a regular file"
        raise SetupError(f"The database {file} is {kind}. Name a file, such as trisect.db.")
    return file


def companions(file: Path) -> list[Path]:
    """The write-ahead log, its index and the rollback journal, which lie beside the real file."""
    return [Path(f"{os.path.realpath(file)}{suffix}") for suffix in _COMPANION_SUFFIXES]


def obstacle_to_writing(file: Path) -> str | None:
    log, index, _ = companions(file)
    for each in (file, log, index):
        if each.exists() and not os.access(each, os.R_OK | os.W_OK):
            name = "the file" if each == file else each.name
            return f"{name} cannot be written. Change its permissions, or name another database."
    has_all_files = file.exists() and log.exists() and index.exists()
    if not has_all_files and not os.access(log.parent, os.W_OK | os.X_OK):
        return "its folder cannot be written. Change its permissions, or name another database."
    return None


def _has_entry(file: Path) -> bool:
    """Unlike `Path.exists`, this raises for a loop of links or a folder that cannot be entered."""
    try:
        file.stat()
    except (FileNotFoundError, NotADirectoryError):
        return False
    return True
