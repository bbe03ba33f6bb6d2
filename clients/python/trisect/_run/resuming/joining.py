"""Finds a study's session, or creates it."""

from collections.abc import Iterable
from typing import Any

from trisect._errors import AccessDenied, Conflict, NotFound
from trisect._records import SessionInfo
from trisect._run.dakota.responses import objectives_among
from trisect._run.errors import WrongCommand, warn
from trisect._run.goal import Goal, settle_direction
from trisect._run.points import read_points
from trisect._run.program import Program
from trisect._run.resuming import carrying, names, sources
from trisect._run.resuming.choosing import Choice, choose, has_results
from trisect._run.resuming.fingerprint import Changes, Fingerprint, listed
from trisect._run.resuming.record import KEY, Record, recorded, with_record
from trisect._run.study import Study
from trisect._sessions.client import Client
from trisect._sessions.session import Session
from trisect._shared.needs import DEFAULT_OBJECTIVE


def checked_program(study: Study) -> Program | None:
    """Finds what is wrong before anything is stored. None if the session must say what to fill."""
    problem = study.session
    if "parameters" not in problem:
        if "name" not in problem:
            raise WrongCommand("Give a --param for each parameter, or the --name of a session.")
        return None
    if study.responses and not (study.pattern or DEFAULT_OBJECTIVE in study.outputs):
        problem.setdefault(
            "objectives", [{"name": name} for name in objectives_among(study.responses)]
        )
    return _program(study)


def adopt_problem(client: Client, study: Study) -> Program:
    """Repeats the stored problem, so that what the command says of it is checked as ever."""
    stored = client.session(str(study.session["name"])).info
    problem: dict[str, Any] = {"direction": stored.direction, "parameters": stored.parameters}
    goal = Goal.of(stored)
    if goal.has_front:
        problem["objectives"] = goal.objectives
    elif goal.objective != DEFAULT_OBJECTIVE:
        problem["objectives"] = [{"name": goal.objective}]
    if goal.constraints:
        problem["constraints"] = stored.constraints
    if goal.noise:
        problem["noise"] = goal.noise
    if all("direction" in each for each in study.session.get("objectives", [{}])):
        del problem["direction"]  # it would only be blamed for a difference in the objectives
    if study.session.get("noise") is True and goal.noise:
        del study.session["noise"]  # it keeps the stored `sd`
    study.session = problem | study.session
    study.start = study.start or stored.get("start", [])
    return _program(study)


def _program(study: Study) -> Program:
    if study.from_params and not study.from_session:
        raise WrongCommand("--from-param needs --from: the session that had those values.")
    settle_direction(study.session)
    study.start = [*read_points(study.start, study.session["parameters"])]
    return Program(study)


def open_session(
    client: Client, program: Program, *, accept_changes: bool
) -> tuple[Session, Record]:
    fields: dict[str, Any] = dict(program.study.session)
    given = fields.pop("name", None)
    name = str(given) if given else names.name_of(program)
    candidates = _named(client, name) if given else _of_same_program(client, name)
    files = sources.files_of(program)
    fingerprint = Fingerprint.take(program, files, _large_files(candidates))
    if not given:
        choice = choose(program.study, fingerprint, candidates, accept_changes=accept_changes)
        name = choice.name
        if choice.warning:
            warn(choice.warning)
    existing = next((each for each in candidates if each.name == name), None)
    if existing:  # before it is joined, which would raise its budget
        _check_problem(existing, program.study)
        _check(existing, fingerprint, accept_changes)
    else:
        fields["x0"] = program.study.start or None
        if isinstance(metadata := fields.get("metadata", {}), dict):
            fields["metadata"] = metadata | {KEY: fingerprint.document()}
    fields |= carrying.source_arguments(client, program.study, existing, fingerprint)
    try:
        session = client.create_session(given or name, fields.pop("parameters"), **fields)
    except Conflict as error:
        if existing and error.code == "problem_differs":
            error.detail += f" {carrying.how_to_carry_over(existing, program.study)}"
        raise
    if not existing and (first := recorded(session.info)):  # another machine may have been quicker
        _check_problem(session.info, program.study)
        _refuse(name, fingerprint.changes_since(first), accept_changes)
    if existing:
        _queue_start(session, program.study)
    program.try_out(session.info.parameters)
    return session, Record(session, fingerprint, files, carrying.units(client, session))


def find_session(client: Client, program: Program) -> Choice | None:
    """The session that a study without a name has run in, even if its files have changed since."""
    others = _of_same_program(client, names.name_of(program))
    now = Fingerprint.take(program, sources.files_of(program), _large_files(others))
    choice = choose(program.study, now, others, accept_changes=True)
    return choice if any(each.name == choice.name for each in others) else None


def _of_same_program(client: Client, name: str) -> list[SessionInfo]:
    return [each for each in client.sessions() if names.has_same_stem(each.name, name)]


def _named(client: Client, name: str) -> list[SessionInfo]:
    try:
        session = client.session(name)
    except NotFound:
        return []
    if session.info.counts.get("running"):
        session.release_abandoned()
        session.refresh()
    return [with_record(session)]


def _large_files(sessions: Iterable[SessionInfo]) -> dict[str, str]:
    records = filter(None, map(recorded, sessions))
    return {key: digest for record in records for key, digest in record.large_files.items()}


def _check_problem(session: SessionInfo, study: Study) -> None:
    """The server would let a command that leaves the constraints out join, and ignore them.

    A new parameter also changes the command or a template, which must not take the blame.
    """
    difference = Goal.of(study.session).difference_from(Goal.of(session))
    if carrying.parameter_names(session) != carrying.parameter_names(study.session):
        difference = carrying.difference(session, study)
    if difference:
        raise WrongCommand(
            f"Since session {session.name} began, {difference}. That is another problem, so "
            f"give another --name. {carrying.how_to_carry_over(session, study)}"
        )


def _queue_start(session: Session, study: Study) -> None:
    if not study.start or study.start == session.info.get("start"):
        return
    try:
        queued = session._link.run(session._queue_once(study.start))
    except AccessDenied:
        began_from = [point.items() for point in session.info.start]
        if not all(any(dict(p).items() <= it for it in began_from) for p in study.start):
            warn(f"Session {session.name} exists, and only an admin may queue a new start point.")
        return
    if queued and session.refresh().state == "finished":
        warn(f"Session {session.name} has finished, so the start point waits for more budget.")


def _check(session: SessionInfo, now: Fingerprint, accept_changes: bool) -> None:
    earlier = recorded(session)
    if earlier is None:
        if session.evaluations and has_results(session):
            warn(
                f"Session {session.name} has no record of the program and files behind its "
                "results. If they have changed since, start afresh with another --name."
            )
        return
    changes = now.changes_since(earlier)
    now.inherit(earlier)
    # Mending a program that has not yet given a value is no change of problem.
    if has_results(session) or session.counts.get("running"):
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
