"""`trisect queue`: points that a user wants tried."""

from typing import Annotated

import typer

from trisect._cli.common import (
    Database,
    Json,
    Server,
    open_client,
    plain_errors,
    print_json,
    printable,
    say,
)
from trisect._cli.sessions import Name
from trisect._run.points import describe, read_points


def queue(
    name: Name,
    points: Annotated[
        list[str], typer.Argument(metavar="POINT...", help="Each as in width=30,height=60.")
    ],
    server: Server = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Have these points evaluated before any other.

    A parameter that is left out takes the middle of its range.
    """
    with plain_errors(invalid_status=2), open_client(server, database) as client:
        session = client.session(name)
        reply = session.queue(read_points(points, session.info.parameters))
        if as_json:
            print_json(reply)
        else:
            print(f"{name}: {reply.queued} queued, {reply.skipped} known already.")
            for trial in map(session.trial, dict.fromkeys(reply.trials)):
                print(printable(f"Trial {trial.id} is {trial.state}: {describe(trial.params)}"))
        if reply.queued and (info := session.refresh()).state != "running":
            wanted = "it is resumed"
            if info.reason == "max_evaluations":
                wanted = "it has a larger budget"
            elif info.state == "finished":
                wanted = f"its stop rule `{info.reason}` is loosened or removed"
            say(f"The session is {info.state}, so the points wait until {wanted}.")
