from contextlib import closing

import pytest

from trisect_server.service.transactions.store import Store
from trisect_server.storage import imported, schema
from trisect_server.storage.database import Database


@pytest.fixture
def store(database, monkeypatch):
    """One for which an import of a few dozen rows is large."""
    monkeypatch.setattr(imported, "_PART_ROWS", 10)
    with closing(Database(database)) as opened:
        schema.upgrade(opened)
        yield Store(opened)
