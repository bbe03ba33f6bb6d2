"""Access keys. Only a key's digest is stored; the key itself is shown once."""

import hashlib
import secrets

from trisect_server.schemas.replies import Role
from trisect_server.service.replies import views
from trisect_server.storage import keys
from trisect_server.storage.database import Database
from trisect_server.storage.keys import KeyRow as KeyRow

LISTED = ("id", "role", "project", "created_at", "revoked_at", "label")
# How long a server may go by the keys that it last read.
STALE_SECONDS = 0.25


def generate() -> str:
    return f"trisect_{secrets.token_hex(24)}"


def digest(key: str) -> str:
    # A key is 192 random bits, so a slow hash would add nothing.
    return hashlib.sha256(key.encode()).hexdigest()


def create(database: Database, role: Role, project: str, label: str | None = None) -> str:
    key = generate()
    with database.writing() as connection:
        keys.add(connection, digest(key), role, project, label)
    return key


def every(database: Database) -> list[KeyRow]:
    with database.reading() as connection:
        return keys.every(connection)


def listing(database: Database) -> list[dict[str, object]]:
    return [
        {field: getattr(row, field) for field in LISTED}
        | {
            "created_at": views.time(row.created_at),
            "revoked_at": views.optional_time(row.revoked_at),
        }
        for row in every(database)
    ]


def revoke(database: Database, key_id: int) -> bool:
    with database.writing() as connection:
        return keys.revoke(connection, key_id)
