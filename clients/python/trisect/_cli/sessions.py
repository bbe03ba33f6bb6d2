"""Commands that read, fill and remove sessions."""

import json
import sys
from collections.abc import Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated, Any

import typer

from trisect._cli.common import (
    Database,
    Json,
    Server,
    fail,
    open_client,
    plain_errors,
    print_json,
)
from trisect._cli.tables import print_best, print_sessions
from trisect._errors import TrisectError
from trisect._replies import Imported
from trisect._run.goal import Goal
from trisect._sessions.tables import as_import
from trisect._shared.columns import ColumnError, parse_renames
from trisect._shared.text import decode
from trisect._values import given

if TYPE_CHECKING:
    from trisect._sessions.session import Session

_IMPORTED_FIELDS = (
    *("id", "params", "value", "outputs", "standard_errors"),
    *("seed", "state", "steps", "reason", "metadata"),
)

Name = Annotated[str, typer.Argument(metavar="NAME", help="The session.")]


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


def sessions(server: Server = None, database: Database = None, as_json: Json = False) -> None:
    """List the sessions."""
    with plain_errors(), open_client(server, database) as client:
        found = list(client.sessions())
    if as_json:
        # With noise, these two are then given by their means, as in the other commands.
        listed = [each | given(best=each.best, closest=each.closest) for each in found]
        print_json({"sessions": listed, "next": None})
    elif found:
        print_sessions(found)
    else:
        print("There are no sessions.")


def best(
    name: Name, server: Server = None, database: Database = None, as_json: Json = False
) -> None:
    """Show a session's best trial, or the closest if none is feasible.

    With noise it is a recommendation, shown by its estimated means.
    """
    with plain_errors(), open_client(server, database) as client:
        session = client.session(name)
        if Goal.of(session.info).has_front:
            fail(
                f"Session {name} has several objectives, so no one trial is the best. "
                f"Use `trisect front {name}`.",
                1,
            )
        found = session.best()
    if as_json:
        print_json(found)
    else:
        print_best(session.info, found)


def export(
    name: Name,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", envvar="TRISECT_OUTPUT", help="Write here."),
    ] = None,
    server: Server = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Write every trial of a session, as CSV or JSON."""
    with plain_errors(), open_client(server, database) as client:
        session = client.session(name)
        if not as_json:
            session.export_csv(output or sys.stdout.buffer)
        elif output:
            with output.open("w") as file:
                _write_json(session, file)
        else:
            _write_json(session, sys.stdout)


def import_(
    name: Name,
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="CSV, .xlsx or JSON; - is standard input.")
    ],
    decimal: Annotated[
        DecimalMark | None,
        typer.Option(envvar="TRISECT_DECIMAL", help="The CSV's decimal mark, if it is in doubt."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADING=NAME",
            envvar="TRISECT_COLUMN",
            help="Read a column as this parameter or output, or as `value`. Repeatable.",
        ),
    ] = None,
    skip_out_of_bounds: Annotated[
        bool,
        typer.Option(
            "--skip-out-of-bounds",
            envvar="TRISECT_SKIP_OUT_OF_BOUNDS",
            help="Leave out the rows that lie outside the session's bounds or choices.",
        ),
    ] = False,
    sheet: Annotated[
        str | None,
        typer.Option(metavar="NAME", envvar="TRISECT_SHEET", help="The workbook's sheet to read."),
    ] = None,
    server: Server = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Add earlier results to a session: all of them, or none."""
    with plain_errors():
        data = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
        with open_client(server, database) as client:
            counts = import_data(
                client.session(name),
                data,
                decimal and decimal.value,
                columns=column or (),
                skip_out_of_bounds=skip_out_of_bounds,
                sheet=sheet,
            )
    if as_json:
        print_json(counts)
    else:
        print(f"{name}: {describe_import(counts)}.")


def delete(
    name: Name,
    yes: Annotated[
        bool, typer.Option("--yes", "-y", envvar="TRISECT_YES", help="Do not ask on a terminal.")
    ] = False,
    server: Server = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Remove a session with all its trials."""
    with plain_errors(), open_client(server, database) as client:
        session = client.session(name)
        if not yes and sys.stdin.isatty() and sys.stdout.isatty():
            question = f"Delete {name}, with its {sum(session.info.counts.values())} trials?"
            typer.confirm(question, abort=True, err=True)
        session.delete()
    if as_json:
        print_json({"deleted": name})
    else:
        print(f"Deleted {name}.")


def import_data(
    session: "Session",
    data: bytes,
    decimal: str | None = None,
    *,
    columns: Sequence[str] | Mapping[str, str] = (),
    skip_out_of_bounds: bool = False,
    sheet: str | None = None,
) -> Imported:
    """Tells JSON from a table by how the file begins, whatever its name.

    `columns` maps headings to names, or lists them as `HEADING=NAME`.
    """
    renames = columns if isinstance(columns, Mapping) else _renames(columns, session)
    options = given(skip_out_of_bounds=skip_out_of_bounds or None)
    start = "".join(decode(data[:4096]).split())
    if not start.startswith(('{"', "{}", "[{", "[]")):
        column = [f"{heading}={name}" for heading, name in renames.items()]
        return session.import_csv(data, decimal=decimal, column=column, sheet=sheet, **options)
    if sheet is not None:
        raise TrisectError("The file is JSON, which has no sheets.")
    try:
        body = json.loads(decode(data))
    except (ValueError, RecursionError) as error:
        raise TrisectError(f"The file is not valid JSON: {error}.") from None
    rows = body.get("trials") if isinstance(body, dict) else body
    if not isinstance(rows, list):
        raise TrisectError('A JSON file must hold {"trials": [{"params": {…}, "value": …}, …]}.')
    trials = as_import(list(map(_importable, rows)), session.info, renames)
    return session.import_trials(trials, **options)


def describe_import(counts: Imported) -> str:
    outside = counts.get("out_of_bounds")
    why = f" ({outside} out of bounds)" if outside else ""
    kinds = [f"{counts[kind]} {kind}" for kind in ("failed", "infeasible") if counts.get(kind)]
    among = f" ({', '.join(kinds)})" if kinds else ""
    return f"{counts.imported} imported{among}, {counts.skipped} skipped{why}"


def _renames(options: Sequence[str], session: "Session") -> dict[str, str]:
    try:
        return parse_renames(options, [parameter["name"] for parameter in session.info.parameters])
    except ColumnError as error:
        raise TrisectError(f"--column: {error}") from None


def _importable(row: Any) -> Any:
    """An exported trial has more fields than an import takes. Its `id` marks it as one."""
    if isinstance(row, dict) and row.keys() >= {"id", "params"}:
        return {field: row[field] for field in _IMPORTED_FIELDS if field in row}
    return row


def _write_json(session: "Session", file: IO[str]) -> None:
    file.write('{"trials": [')
    for number, trial in enumerate(session.trials()):
        file.write(f"{',' if number else ''}\n{json.dumps(trial)}")
    file.write("\n]}\n")
