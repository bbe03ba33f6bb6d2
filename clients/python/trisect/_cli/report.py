"""`trisect report`: a session as one HTML file."""

from pathlib import Path
from typing import Annotated

import typer

from trisect._cli.common import Database, Server, fail, open_client, plain_errors, say
from trisect._cli.sessions import Name

_SQLITE_HEADER = b"SQLite format 3"


def report(
    name: Name,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write here.  [default: NAME.html]"),
    ] = None,
    server: Server = None,
    database: Database = None,
) -> None:
    """Write the answer, its limits and its plots as one HTML file that opens offline."""
    from trisect._report.page import page

    with plain_errors():
        with open_client(server, database) as client:
            text = page(client.session(name))
        output = output or Path(f"{name}.html")
        if _is_database(output):
            fail(f"{output} is a database. Give --output another name, such as {name}.html.", 2)
        output.write_text(text, encoding="utf-8", errors="replace")
    say(f"Wrote {output}.")


def _is_database(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER
