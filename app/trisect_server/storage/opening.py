"""Opens a database for a command, or says in one line why it cannot be used."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from trisect_server.settings import SetupError
from trisect_server.storage import schema
from trisect_server.storage.database import Database, DatabaseUnavailable


@contextmanager
def open_database(
    location: str, *, make: bool = True, write: bool = True, migrate: bool = True
) -> Iterator[Database]:
    """Raises `SetupError` for a database that cannot be used, at the start or in the block.

    Without this check a server would answer 503 to every write, and its workers would wait.
    """
    with closing(Database(location)) as database:
        if not make and database.file and not database.file.exists():
            raise SetupError(f"{database} does not exist. Name the database with --database.")
        try:
            if write and (obstacle := database.obstacle_to_writing()):
                raise SetupError(f"The database {database} cannot be used: {obstacle}")
            if migrate:
                schema.upgrade(database)
            yield database
        except DatabaseUnavailable as error:
            # SQLite says only "unable to open database file", whatever is in its way.
            obstacle = database.obstacle_to_writing() if database.file else None
            cause = obstacle or f"{str(error).rstrip('.')}."
            raise SetupError(f"The database {database} cannot be used: {cause}") from None
