"""`trisect deck`: the input files of the best design, as its trial had them."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trisect._cli.common import (
    Database,
    Json,
    Server,
    fail,
    flag,
    open_client,
    plain_errors,
    print_json,
    printable,
)
from trisect._cli.run import study_of
from trisect._estimates import shortfall
from trisect._records import TrialRecord
from trisect._run.errors import WrongCommand, warn
from trisect._run.goal import Goal
from trisect._run.study import Study

if TYPE_CHECKING:
    from trisect._sessions.client import Client
    from trisect._sessions.session import Session


def deck(
    study_or_name: Annotated[
        str, typer.Argument(metavar="STUDY.toml|NAME", help="The study, or a session.")
    ],
    name: Annotated[
        str | None, flag("name", "NAME", "The session, if the study does not lead to it.")
    ] = None,
    templates: Annotated[
        list[str] | None, flag("template", "FILE[=TARGET]", "As for `trisect run`.")
    ] = None,
    folder: Annotated[Path, flag("folder", "FOLDER", "Write the files here.")] = Path("best"),
    trial: Annotated[
        int | None, flag("trial", "ID", "This trial's, such as one on the front.")
    ] = None,
    force: Annotated[bool, flag("force", None, "Replace files that differ.")] = False,
    accept_changes: Annotated[
        bool, flag("accept-changes", None, "Fill templates that have changed since the run.")
    ] = False,
    server: Server = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Write the best design's filled templates.

    \b
    trisect deck study.toml
    trisect deck NAME --template beam.inp.tmpl
    """
    from trisect._run.deck import Deck

    is_study = study_or_name.lower().endswith(".toml")
    flags = {"command": [study_or_name], "name": name} if is_study else {"name": study_or_name}
    flags |= {"templates": templates, "server": server, "database": database}
    with plain_errors():
        study = study_of({key: value for key, value in flags.items() if value})
        if not study.templates:
            raise WrongCommand("There is no template to fill. Give a --template, or a study.")
        with open_client(study.server, study.database) as client:
            session = _session_of(client, study)
            chosen = _best(session) if trial is None else _given(session, trial)
        files = Deck(replace(study, copy=[], link=[]), session.info)
        files.check_templates(accept_changes=accept_changes)
        written = files.write(chosen, folder, replacing=force)
    if as_json:
        print_json({"trial": chosen, "files": list(map(str, written))})
    else:
        for path in written:
            print(printable(f"Wrote {path}, from trial {chosen.id} of {session.name}."))


def _session_of(client: "Client", study: Study) -> "Session":
    from trisect._run.resuming import joining
    from trisect._run.resuming.fingerprint import listed

    if "name" in study.session:
        session = client.session(str(study.session["name"]))
        difference = study.file and Goal.of(study.session).difference_from(Goal.of(session.info))
        if difference:
            warn(
                f"Since session {session.name} ran, {difference}. Its best is for the old problem."
            )
        return session
    program = joining.checked_program(study)
    if not (program and (found := joining.find_session(client, program))):
        fail(
            "No session has run this study as it is now. If it ran with flags or has been edited, "
            "find its session with `trisect sessions`, and give that as --name.",
            1,
        )
    if found.changes:
        warn(f"Since session {found.name} ran, {listed(found.changes)}.")
    return client.session(found.name)


def _best(session: "Session") -> TrialRecord:
    if Goal.of(session.info).has_front:
        fail(
            f"Session {session.name} has several objectives, so no one trial is the best. Choose "
            f"one from `trisect front {session.name}`, and add --trial ID.",
            1,
        )
    best = session.best()
    if best.closest and not best.trial:
        fail(
            f"No trial of {session.name} is feasible. The closest "
            f"{shortfall(best.closest)}. For its deck, add --trial {best.closest.id}.",
            1,
        )
    if not best.trial:
        fail(f"No trial of {session.name} has completed.", 1)
    if best.state != "finished":
        warn(f"Session {session.name} has not finished. This is its best so far.")
    return best.trial


def _given(session: "Session", id: int) -> TrialRecord:
    trial = session.trial(id)
    if trial.state != "completed":
        warn(f"Trial {id} has no result: its state is {trial.state}.")
    elif violated := trial.get("violated"):
        verdict = "is one noisy result, and" if session.info.get("noise") else "is infeasible: it"
        warn(f"Trial {id} {verdict} breaks {'; '.join(violated)}.")
    return trial
