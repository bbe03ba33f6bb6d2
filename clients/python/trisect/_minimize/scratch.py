"""The database of a `minimize` call that names neither a database nor a server."""

import shutil
import tempfile
from pathlib import Path
from typing import Self


class ScratchDatabase:
    """A temporary SQLite file, which is removed at the end unless `keep` is set."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="trisect-")) / "trisect.db"
        self.keep = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if not self.keep:
            shutil.rmtree(self.path.parent, ignore_errors=True)
