"""Finds a study's session, or creates it."""

from collections.abc import Iterable
from typing import Any

from trisect._errors import NotFound
from trisect._records import SessionInfo
from trisect._run.errors import WrongCommand, warn
from trisect._run.program import Program
from trisect._run.resuming import names, sources
from trisect._run.resuming.fingerprint import Changes, Fingerprint, listed
from trisect._run.resuming.record import KEY, Record, recorded
from trisect._run.study import Study
from trisect._sessions.client import Client
from trisect._sessions.session import Session


def checked_program(study: Study) -> Program | None:
    """Finds what is wrong before anything is stored. None if the session must say what to fill."""
    problem = study.session
    if "parameters" not in problem:
        if "name" not in problem:
            raise WrongCommand("Give a --param for each parameter, or the --name of a session.")
        return None
    if "direction" not in problem:
        raise WrongCommand('Say --minimize or --maximize, or in a study, direction = "minimize".')
    return Program(study, [parameter["name"] for parameter in problem["parameters"]])


def adopt_problem(client: Client, study: Study) -> Program:
    """Repeats the stored problem, so that what the command says of it is checked as ever."""
    stored = client.session(str(study.session["name"])).info
    study.session = {"direction": stored.direction, "parameters": stored.parameters} | study.session
    return Program(study, [parameter["name"] for parameter in stored.parameters])


def open_session(
    client: Client, program: Program, *, accept_changes: bool
) -> tuple[Session, Record]:
    fields: dict[str, Any] = dict(program.study.session)
    given = fields.pop("name", None)
    name = str(given) if given else names.name_of(program)
    if given:
        candidates = _named(client, name)
    else:
        candidates = [each for each in client.sessions() if names.has_same_stem(each.name, name)]
    files = sources.files_of(program)
    fingerprint = Fingerprint.take(program, files, _large_files(candidates))
    if not given:
        name = _choose(name, candidates, fingerprint, program, accept_changes)
    existing = next((each for each in candidates if each.name == name), None)
    if existing:  # before it is joined, which would raise its budget
        _check(existing, fingerprint, accept_changes)
    elif isinstance(metadata := fields.get("metadata", {}), dict):
        fields["metadata"] = metadata | {KEY: fingerprint.document()}
    session = client.create_session(given or name, fields.pop("parameters"), **fields)
    if not existing and (first := recorded(session.info)):  # another machine may have been quicker
        _refuse(name, fingerprint.changes_since(first), accept_changes)
    program.try_out(session.info.parameters)
    return session, Record(session, fingerprint, files)


def _named(client: Client, name: str) -> list[SessionInfo]:
    try:
        session = client.session(name)
    except NotFound:
        return []
    if session.info.counts.get("running"):
        session.release_abandoned()
        session.refresh()
    return [session.info]


def _large_files(sessions: Iterable[SessionInfo]) -> dict[str, str]:
    records = filter(None, map(recorded, sessions))
    return {key: digest for record in records for key, digest in record.large_files.items()}


def _choose(
    name: str, others: list[SessionInfo], now: Fingerprint, program: Program, accept_changes: bool
) -> str:
    """The session of this command that had these inputs, or else a new one."""
    records = {each.name: recorded(each) for each in others}
    changes = {other: now.changes_since(record) for other, record in records.items() if record}
    family = [other for other, record in records.items() if record and record.default_name == name]
    if fitting := [other for other in family if not changes[other].major]:
        return min(fitting, key=lambda other: len(changes[other].minor))
    if name in records and name not in changes:
        return name
    parameters = [parameter["name"] for parameter in program.study.session["parameters"]]
    # An edited template gives another name, so its session is known by its command instead.
    forerunners = [
        each.name
        for each in others
        if _has_results(each)
        and [parameter["name"] for parameter in each.parameters] == parameters
        and (found := changes.get(each.name))
        and found.major
        and "the command has changed" not in found.major
    ]
    if forerunners and accept_changes:
        return forerunners[-1]
    fresh = names.unused(name, records)
    if forerunners:
        last = forerunners[-1]
        warn(
            f"Since session {last} ran, {listed(changes[last].major)}. This run starts afresh, as "
            f"{fresh}. To build on the old results instead, add --name {last} --accept-changes."
        )
    return fresh


def _check(session: SessionInfo, now: Fingerprint, accept_changes: bool) -> None:
    earlier = recorded(session)
    if earlier is None:
        if session.evaluations and _has_results(session):
            warn(
                f"Session {session.name} has no record of the program and files behind its "
                "results. If they have changed since, start afresh with another --name."
            )
        return
    changes = now.changes_since(earlier)
    now.inherit(earlier)
    # Mending a program that has not yet given a value is no change of problem.
    if _has_results(session) or session.counts.get("running"):
        _refuse(session.name, changes, accept_changes)
    if session.evaluations and (changes.major or changes.minor):
        warn(
            f"Since session {session.name} last ran, {listed(changes.major + changes.minor)}. "
            "Its trials still count. To start afresh, give another --name."
        )


def _refuse(name: str, changes: Changes, accept_changes: bool) -> None:
    if changes.major and not accept_changes:
        raise WrongCommand(
            f"Since session {name} last ran, {listed(changes.major)}. To start afresh, give "
            "another --name. If its results still hold, go on with --accept-changes."
        )


def _has_results(session: SessionInfo) -> bool:
    return bool(session.counts.get("completed") or session.counts.get("truncated"))
