"""Brings a database to the schema of this version."""

import time
from functools import cache
from pathlib import Path

from sqlalchemy import (
    Column,
    Connection,
    MetaData,
    PrimaryKeyConstraint,
    String,
    Table,
    inspect,
    select,
)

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
# As Alembic makes it.
_VERSION = Table(
    "alembic_version",
    MetaData(),
    Column("version_num", String(32), nullable=False),
    PrimaryKeyConstraint("version_num", name="alembic_version_pkc"),
)


@cache
def known_revisions() -> tuple[str, ...]:
    """The newest first. A migration's file name begins with its number."""
    files = (_MIGRATIONS / "versions").glob("[0-9]*_*.py")
    return tuple(sorted((file.name.partition("_")[0] for file in files), reverse=True))


def stored_revision(connection: Connection) -> str | None:
    # Not `has_table`, whose cache on PostgreSQL would keep every closed pool's dialect alive.
    if _VERSION.name not in inspect(connection).get_table_names():
        return None
    revision: str | None = connection.scalar(select(_VERSION.c.version_num))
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
            if stored_revision(connection) is None:  # still, now that it holds the lock
                _create(connection)
            else:
                migrate(connection)


def _create(connection: Connection) -> None:
    """The same tables as the migrations make, without the time that it takes to import Alembic."""
    tables.metadata.create_all(connection, checkfirst=False)
    if _VERSION.name not in inspect(connection).get_table_names():
        _VERSION.create(connection)
    connection.execute(_VERSION.insert().values(version_num=known_revisions()[0]))


def migrate(connection: Connection) -> None:
    from alembic import command  # few starts need it
    from alembic.config import Config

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
