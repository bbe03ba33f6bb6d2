"""The server's commands. Each imports what it needs, so that `trisect --help` stays quick."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

if TYPE_CHECKING:
    from trisect_server.storage.database import Database

keys = typer.Typer(help="Make, list and revoke access keys.", no_args_is_help=True)
db = typer.Typer(help="Migrate or copy the database.", no_args_is_help=True)

DatabaseOption = Annotated[
    str,
    typer.Option(
        envvar="TRISECT_DATABASE", metavar="FILE|URL", help="SQLite file or PostgreSQL URL."
    ),
]
_DATABASE = "trisect.db"


class Role(StrEnum):
    viewer = "viewer"
    worker = "worker"
    admin = "admin"


def serve(
    host: Annotated[
        str, typer.Option(envvar="TRISECT_HOST", help="Any but a loopback address needs a key.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(envvar="TRISECT_PORT")] = 8000,
    database: DatabaseOption = _DATABASE,
    workers: Annotated[int, typer.Option(envvar="TRISECT_WORKERS", help="Server processes.")] = 1,
    cors_origins: Annotated[
        str,
        typer.Option(
            envvar="TRISECT_CORS_ORIGINS", help="Your own pages' origins, comma-separated."
        ),
    ] = "",
    rate_limit: Annotated[
        float | None,
        typer.Option(envvar="TRISECT_RATE_LIMIT", help="Requests a second for each key."),
    ] = None,
    log_level: Annotated[
        str, typer.Option(envvar="TRISECT_LOG_LEVEL", help="info, warning or error.")
    ] = "info",
) -> None:
    """Run the server, after migrating its database."""
    # The models are small, so threads inside NumPy would only compete with requests.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    from pydantic import ValidationError

    from trisect_server import main
    from trisect_server.settings import Settings

    try:
        settings = Settings.model_validate(
            {
                "host": host,
                "port": port,
                "database": database,
                "workers": workers,
                "cors_origins": cors_origins,
                "rate_limit": rate_limit,
                "log_level": log_level.lower(),
            }
        )
    except ValidationError as error:
        first = error.errors()[0]
        flag = "--" + str(first["loc"][0]).replace("_", "-")
        raise typer.BadParameter(first["msg"], param_hint=flag) from None
    with _plain_errors():
        main.serve(settings)


def demo(
    port: Annotated[
        int | None,
        typer.Option(envvar="TRISECT_PORT", min=0, max=65535, help="By default a free one."),
    ] = None,
) -> None:
    """Watch two small studies run through a real server: a constrained beam, and a policy."""
    from trisect_server.demo.study import run_demo

    with _plain_errors():
        run_demo(port)


@keys.command("create")
def create_key(
    role: Annotated[Role, typer.Option(envvar="TRISECT_ROLE")],
    project: Annotated[str, typer.Option(envvar="TRISECT_PROJECT")] = "default",
    label: Annotated[
        str | None, typer.Option(envvar="TRISECT_LABEL", help="Whose key it is, for the list.")
    ] = None,
    database: DatabaseOption = _DATABASE,
) -> None:
    """Print a new key. It cannot be shown again."""
    from trisect_server.schemas.sessions import NAME, NAME_RULE
    from trisect_server.service import keys as service

    if not NAME.fullmatch(project):
        raise typer.BadParameter(NAME_RULE, param_hint="--project")
    if label is not None and not label.isprintable():
        raise typer.BadParameter("Use printable characters only.", param_hint="--label")
    with _opened(database, make=True) as opened:
        key = service.create(opened, role.value, project, label)
    time.sleep(service.STALE_SECONDS)  # until every replica knows of it
    typer.echo(key)


@keys.command("list")
def list_keys(
    database: DatabaseOption = _DATABASE,
    as_json: Annotated[
        bool, typer.Option("--json", envvar="TRISECT_JSON", help="For scripts.")
    ] = False,
) -> None:
    """List the keys, without their secrets."""
    from trisect_server.service import keys as service

    with _opened(database, write=False) as opened:
        listed = service.listing(opened)
    if as_json:
        typer.echo(json.dumps({"keys": listed}))
        return
    line = "{id:<5} {role:<7} {project:<16} {created_at:<20.19} {revoked_at:<20.19} {label}"
    typer.echo(line.format_map({field: field for field in service.LISTED}))
    for key in listed:
        typer.echo(line.format_map({field: value or "-" for field, value in key.items()}))


@keys.command("revoke")
def revoke_key(
    key_id: Annotated[int, typer.Argument(metavar="ID", min=1, max=2**31 - 1)],
    database: DatabaseOption = _DATABASE,
) -> None:
    """Revoke a key, on every replica."""
    from trisect_server.service import keys as service

    with _opened(database) as opened:
        if not service.revoke(opened, key_id):
            _fail(f"There is no key {key_id}. `trisect keys list` shows the ids.")
    time.sleep(service.STALE_SECONDS)
    typer.echo(f"Key {key_id} is revoked.")


@db.command("upgrade")
def upgrade_database(database: DatabaseOption = _DATABASE) -> None:
    """Bring the database to this version's schema, as `serve` does at its start."""
    with _opened(database, make=True) as opened:
        typer.echo(f"{opened} is up to date.")


@db.command("backup")
def back_up_database(file: Path, database: DatabaseOption = _DATABASE) -> None:
    """Copy a SQLite database to a new file. The server may be running."""
    from trisect_server.storage.backup import back_up

    with _opened(database, write=False, migrate=False) as opened:
        back_up(opened, file)
    typer.echo(f"Copied {opened} to {file}.")


@contextmanager
def _opened(
    location: str, *, make: bool = False, write: bool = True, migrate: bool = True
) -> Iterator["Database"]:
    from trisect_server.storage.opening import open_database

    with (
        _plain_errors(),
        open_database(location, make=make, write=write, migrate=migrate) as opened,
    ):
        yield opened


@contextmanager
def _plain_errors() -> Iterator[None]:
    from trisect_server.settings import SetupError

    try:
        yield
    except SetupError as error:
        _fail(str(error))


def _fail(message: str) -> NoReturn:
    typer.echo(f"Error: {message}", err=True)
    raise typer.Exit(1)
