"""A client for the server that the user names, or else for one started in this process."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from trisect._errors import TrisectError
from trisect._http.endpoint import without_secrets
from trisect._sessions.client import Client

INSTALL_THE_SERVER = (
    "Only trisect-client is installed, which holds no server. Install the full `trisect` package: "
    "run `pip uninstall trisect-client`, then `pip install .` in a clone of the repository."
)


class EmbeddedClient(Client):
    """The client of a server that runs in this process, on the user's own database."""

    _owns_database = True


@contextmanager
def connect(
    server: str | None,
    database: str | os.PathLike[str] | None,
    key: str | None = None,
    **options: Any,
) -> Iterator[Client]:
    if server and database:
        raise ValueError("Give `server` or `database`, not both: a server has its own database.")
    if server:
        with Client(server, key, **options) as client:
            yield client
        return
    with _embedded_server()(database) as (url, key), EmbeddedClient(url, key, **options) as client:
        client._link.place = _describe(database)
        yield client


def _describe(database: str | os.PathLike[str] | None) -> str:
    if not database:
        return "a temporary database"
    location = os.fspath(database)
    shown = without_secrets(location) if "://" in location else Path(location).absolute()
    return f"the database {shown}"


def _embedded_server() -> Any:
    for entry in entry_points(group="trisect.servers", name="embedded"):
        return entry.load()
    raise TrisectError(f"{INSTALL_THE_SERVER} Or give the address of a running server.")
