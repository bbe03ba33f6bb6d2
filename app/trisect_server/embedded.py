"""A server in a thread of the program that uses it."""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import uvicorn

from trisect_server.api.app import create_app
from trisect_server.api.backend import Backend
from trisect_server.main import UVICORN_OPTIONS, listen, url_of
from trisect_server.service import keys
from trisect_server.service.transactions.store import Store
from trisect_server.settings import Settings
from trisect_server.storage.opening import open_database

_HOST = "127.0.0.1"


@contextmanager
def embedded_server(
    database: str | os.PathLike[str] | None = None, port: int | None = None
) -> Iterator[tuple[str, str]]:
    """Yields the URL, and an admin's key for project `default`, which is stored nowhere.

    The server is never open: it takes that key, and any that the database has. Its faults go to
    the logger `trisect_server`. A database that cannot be used raises a `TrisectError`.
    """
    with ExitStack() as stack:
        if database is None:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="trisect-"))
            database = Path(folder) / "trisect.db"
        settings = Settings.model_construct(host=_HOST, database=os.fspath(database))
        store, key = Store(stack.enter_context(open_database(settings.database))), keys.generate()
        backend = stack.enter_context(closing(Backend(store, settings, owner_key=key)))
        listener = stack.enter_context(listen(_HOST, port or 0))
        url = url_of(listener)
        server = uvicorn.Server(uvicorn.Config(create_app(backend), **UVICORN_OPTIONS))
        # The socket is listening already, so a first request waits for the thread.
        thread = threading.Thread(
            target=server.run, args=([listener],), name="trisect", daemon=True
        )
        thread.start()
        try:
            yield url, key
        finally:
            backend.watcher.is_closing = server.should_exit = True
            thread.join()
