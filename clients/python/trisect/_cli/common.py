"""What the client's commands share: where the sessions are, and how errors end a command."""

import json
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from trisect._errors import APIError, InvalidRequest, TrisectError
from trisect._problem.settings import STOP_RULES
from trisect._run.errors import WrongCommand

if TYPE_CHECKING:
    from trisect._sessions.client import Client

DEFAULT_DATABASE = "trisect.db"

Server = Annotated[
    str | None, typer.Option(metavar="URL", help="The server's address.  [env var: TRISECT_URL]")
]
Database = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        help="Without a server, the database that holds the sessions.  "
        f"[env var: TRISECT_DATABASE; default: {DEFAULT_DATABASE}]",
    ),
]
Json = Annotated[bool, typer.Option("--json", envvar="TRISECT_JSON", help="Print JSON.")]

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def flag(name: str, metavar: str | None, help: str, variable: str | None = None) -> Any:
    variable = variable or "TRISECT_" + name.upper().replace("-", "_")
    return typer.Option(f"--{name}", metavar=metavar, envvar=variable, help=help, show_envvar=False)


@contextmanager
def open_client(
    server: str | None, database: str | None, *, creating: bool = False
) -> "Iterator[Client]":
    """If nothing is named: the database in this folder, or else the server on this machine."""
    from trisect._sessions.client import Client
    from trisect._sessions.connect import connect

    url = server_named(server, database)
    database = database or os.environ.get("TRISECT_DATABASE")
    location = database or DEFAULT_DATABASE
    is_local = not url and (creating or "://" in location or Path(location).exists())
    if database and not (url or is_local):
        folder = "" if Path(database).is_absolute() else f" in {Path.cwd()}"
        fail(f"There is no database {database}{folder}.", 1)
    with connect(None, location) if is_local else Client(url) as client:
        client._recovers_choices = False  # programs, tables and JSON get the labels
        try:
            yield client
        except APIError as error:
            if error.code == "forbidden" and "no session" in error.detail:
                error.detail += f" Looked in {client._link.place}."
            if error.code == "session_not_found" and not (url or is_local):
                error.detail += f" There is no {DEFAULT_DATABASE} in {Path.cwd()}."
            raise


def server_named(server: str | None, database: str | None) -> str | None:
    if server and database:
        fail("Give --server or --database, not both.", 2)
    named_by_variable = os.environ.get("TRISECT_SERVER") or os.environ.get("TRISECT_URL")
    return server or (None if database else named_by_variable)


@contextmanager
def plain_errors(invalid_status: int = 1) -> Iterator[None]:
    """Errors and warnings as one message each, with no traceback."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: say(f"Warning: {message}")
        try:
            yield
        except APIError as error:
            is_invalid = isinstance(error, InvalidRequest) or error.code == "problem_differs"
            fail(_with_flags(str(error)), invalid_status if is_invalid else 1)
        except TrisectError as error:
            fail(str(error), 1)
        except WrongCommand as error:
            fail(str(error), 2)
        except BrokenPipeError:
            raise  # Typer ends quietly, as `head` expects
        except OSError as error:
            fail(f"{error.filename}: {error.strerror}." if error.filename else str(error), 1)


def _with_flags(message: str) -> str:
    """The server names a stop rule as `stop.max_evaluations`, and the user typed a flag."""
    rules = "|".join(STOP_RULES)
    return re.sub(rf"\bstop\.({rules})\b", lambda rule: f"--{rule[1].replace('_', '-')}", message)


def fail(message: str, status: int) -> NoReturn:
    say(f"Error: {message}")
    raise typer.Exit(status)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """A program's last words must not steer the terminal."""
    return _CONTROLS.sub(lambda control: repr(control[0])[1:-1], text)


def print_json(reply: Any) -> None:
    print(json.dumps(reply))
