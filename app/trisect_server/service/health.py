"""Whether this server can serve."""

from trisect_server.service.errors import Refusal
from trisect_server.service.transactions.store import Store
from trisect_server.storage import schema


def check(store: Store) -> None:
    with store.database.reading() as connection:
        stored, current = schema.stored_revision(connection), schema.known_revisions()[0]
    if stored != current:
        raise Refusal(
            "unavailable",
            f"The database has schema revision {stored}, and this server needs {current}. "
            "Run the same version on every replica.",
        )
