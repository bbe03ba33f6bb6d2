"""How a study's problem differs from an earlier session's, and how to keep that one's results."""

import shlex
from collections.abc import Mapping
from typing import Any

from trisect._minimize.opening import find_session
from trisect._problem.sources import new_names
from trisect._records import SessionInfo
from trisect._run.errors import warn
from trisect._run.goal import Goal
from trisect._run.points import read_values
from trisect._run.resuming.fingerprint import Fingerprint, listed
from trisect._run.resuming.record import recorded, recorded_units, with_record
from trisect._run.study import Study
from trisect._sessions.client import Client
from trisect._sessions.session import Session

_DEFAULTS = {"type": "real", "scale": "linear"}


def difference(earlier: SessionInfo, study: Study) -> str | None:
    """A phrase, such as `the parameter x has changed`."""
    before, now = (_by_name(each) for each in (earlier, study.session))
    phrases = [
        f"the parameter {name} "
        + ("is new" if name not in before else "is gone" if name not in now else "has changed")
        for name in now | before
        if before.get(name) != now.get(name)
    ]
    if goal := Goal.of(study.session).difference_from(Goal.of(earlier)):
        phrases.append(goal)
    elif earlier.direction != study.session["direction"]:
        phrases.append("the direction has changed")
    return listed(phrases) or None


def parameter_names(session: Mapping[str, Any]) -> set[str]:
    return {each["name"] for each in session["parameters"]}


def how_to_carry_over(earlier: SessionInfo, study: Study) -> str:
    new = new_names(study.session["parameters"], earlier.parameters)
    flags = [f"--from-param {shlex.quote(f'{name}=VALUE')}" for name in new[:5]]
    flags = [f"--from {earlier.name}", *flags]
    values = ", with the value that each new parameter had" if new else ""
    return f"To build on the old results, add {' '.join(flags)}{values}."


def source_arguments(
    client: Client, study: Study, existing: SessionInfo | None, now: Fingerprint
) -> dict[str, Any]:
    """`from_session` and `from_params`, for a session that may be `existing` already."""
    if not study.from_session:
        return {}
    source = find_session(client, study.from_session)
    if source is None:
        was_copied = existing and existing.get("from") == study.from_session
        return {} if was_copied else {"from_session": study.from_session}
    # A value may be that of a parameter which only the source has.
    values = read_values(study.from_params, [*source.info.parameters, *study.session["parameters"]])
    if not existing:
        _warn_of_changes(source, now)
    return {"from_session": study.from_session, "from_params": values}


def units(client: Client, session: Session) -> dict[str, str]:
    """While a copied trial is the best, the units may be noted only where it came from."""
    if own := recorded_units(session):
        return own
    source = find_session(client, session.info.get("from"))
    # A younger session has only taken the source's name.
    return units(client, source) if source and source.id < session.id else {}


def _warn_of_changes(source: Session, now: Fingerprint) -> None:
    """No refusal, since a new parameter or output cannot but change the deck."""
    earlier = recorded(with_record(source))
    if earlier and (changes := now.changes_since(earlier).major):
        warn(
            f"Since session {source.name} ran, {listed(changes)}. Its results are copied as they "
            "are, so check that they still hold."
        )


def _by_name(session: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    return {each["name"]: _DEFAULTS | each | _condition(each) for each in session["parameters"]}


def _condition(parameter: Mapping[str, Any]) -> dict[str, Any]:
    """As the server stores it, with a list for each choice."""
    if not isinstance(when := parameter.get("when"), dict):
        return {}
    return {"when": {name: it if isinstance(it, list) else [it] for name, it in when.items()}}
