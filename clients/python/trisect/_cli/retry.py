"""`trisect retry`: failed trials go out again."""

from typing import Annotated

import typer

from trisect._cli.common import Database, Json, Server, open_client, plain_errors, print_json
from trisect._cli.sessions import Name
from trisect._replies import Retried
from trisect._shared.text import counted


def retry(
    name: Name,
    ids: Annotated[
        list[int] | None, typer.Argument(metavar="[ID...]", help="Only these trials.")
    ] = None,
    server: Server = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Have failed trials evaluated again, at no cost to the budget."""
    with plain_errors(invalid_status=2), open_client(server, database) as client:
        reply = client.session(name).retry(ids or None)
    if as_json:
        print_json(reply)
    else:
        print(f"{name}: {describe_retry(reply)}")


def describe_retry(reply: Retried) -> str:
    text = f"{counted(reply.retried, 'failed trial')} queued again."
    if reply.skipped:
        text += f" Skipped {reply.skipped} that had not failed, or that a constraint rules out."
    if reply.retried and reply.state == "finished":
        text += f" Nothing goes out until the session's {reply.reason} is raised."
    return text
