"""Brings a database to the schema of this version."""

import time
from functools import cache
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, inspect, text

from trisect_server.settings import SetupError
from trisect_server.storage import tables
from trisect_server.storage.database import Database
from trisect_server.storage.pools import DatabaseLocked

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the migrations inside the package; a checkout has them at its root.
_MIGRATIONS = (
    _PACKAGE / "migrations"
    if (_PACKAGE / "migrations").is_dir()
    else _PACKAGE.parent.parent / "migrations"
)
_PATIENCE_SECONDS = 60


@cache
def known_revisions() -> tuple[str, ...]:
    """The newest first."""
    return tuple(script.revision for script in ScriptDirectory(str(_MIGRATIONS)).walk_revisions())


def stored_revision(connection: Connection) -> str | None:
    # Not `has_table`, whose cache on PostgreSQL would keep every closed pool's dialect alive.
    if "alembic_version" not in inspect(connection).get_table_names():
        return None
    revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    return revision


def upgrade(database: Database) -> None:
    """Safe when several servers start at once: one migrates while the others wait."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return _upgrade(database)
        except DatabaseLocked:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.05)


def _upgrade(database: Database) -> None:
    with database.reading() as connection:
        revision = stored_revision(connection)
        _refuse_unknown(database, connection, revision)
    database.use_write_ahead_log()
    if revision != known_revisions()[0]:
        with database.writing(alone=True) as connection:
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
            command.upgrade(config, "head")


def _refuse_unknown(database: Database, connection: Connection, revision: str | None) -> None:
    if revision is None:
        taken = sorted(set(inspect(connection).get_table_names()) & set(tables.metadata.tables))
        if taken and stored_revision(connection) is None:
            raise SetupError(
                f"{database} has a table `{taken[0]}` that Trisect did not make. "
                "Give Trisect a database of its own."
            )
    elif revision not in known_revisions():
        raise SetupError(
            f"{database} has schema revision {revision}, and this version of Trisect knows those "
            f"up to {known_revisions()[0]}. A newer Trisect, or another program, wrote it. "
            "Upgrade Trisect, or name another database. Nothing was changed."
        )
