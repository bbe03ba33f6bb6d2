"""Runs the migrations, for `trisect serve` and for the `alembic` command."""

import os
from contextlib import closing

from alembic import context
from sqlalchemy import Connection

from trisect_server.settings import Settings
from trisect_server.storage.database import Database
from trisect_server.storage.tables import metadata


def migrate(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=metadata, transactional_ddl=True)
    context.run_migrations()


if given := context.config.attributes.get("connection"):
    migrate(given)
else:
    default = os.environ.get("TRISECT_DATABASE") or Settings().database
    location = context.config.get_main_option("sqlalchemy.url") or default
    with closing(Database(location)) as database, database.writing(alone=True) as opened:
        migrate(opened)
