"""Which of a program's sessions a study without a name belongs to."""

from dataclasses import dataclass, field

from trisect._records import SessionInfo
from trisect._run.goal import Goal
from trisect._run.resuming import names
from trisect._run.resuming.fingerprint import Fingerprint, listed
from trisect._run.resuming.record import recorded
from trisect._run.study import Study


@dataclass(frozen=True)
class Choice:
    """`changes` are the major ones since that session ran. `warning` says why a new one begins."""

    name: str
    changes: list[str] = field(default_factory=list)
    warning: str | None = None


def choose(
    study: Study, now: Fingerprint, sessions: list[SessionInfo], *, accept_changes: bool
) -> Choice:
    """The session of this command that had this goal and these inputs, or else a new one."""
    name, goal = now.default_name, Goal.of(study.session)
    differences = {each.name: goal.difference_from(Goal.of(each)) for each in sessions}
    records = {each.name: recorded(each) for each in sessions if not differences[each.name]}
    changes = {other: now.changes_since(record) for other, record in records.items() if record}
    family = [other for other, record in records.items() if record and record.default_name == name]
    if fitting := [other for other in family if not changes[other].major]:
        return Choice(min(fitting, key=lambda other: len(changes[other].minor)))
    if name in records and name not in changes:
        return Choice(name)
    fresh = names.unused(name, differences)
    latest_first = [each for each in reversed(sessions) if has_results(each)]
    # An edited template gives another name, so its session is known by its command instead.
    for each in latest_first:
        major = changes[each.name].major if each.name in changes else []
        if major and "the command has changed" not in major and _is_alike(each, study):
            if accept_changes:
                return Choice(each.name, major)
            advice = (
                f"To build on the old results instead, add --name {each.name} --accept-changes."
            )
            return _afresh(fresh, each.name, listed(major), advice)
    for each in latest_first:
        if each.name.startswith(name) and (difference := differences[each.name]):
            return _afresh(fresh, each.name, difference, how_to_import(each.name))
    return Choice(fresh)


def has_results(session: SessionInfo) -> bool:
    return bool(session.counts.get("completed") or session.counts.get("truncated"))


def how_to_import(name: str) -> str:
    return (
        f"To build on the old results, save them with `trisect export {name} --json -o old.json`, "
        "and add --import-file old.json."
    )


def _is_alike(session: SessionInfo, study: Study) -> bool:
    old, new = ([each["name"] for each in it["parameters"]] for it in (session, study.session))
    return old == new and session.direction == study.session["direction"]


def _afresh(name: str, last: str, what: str, advice: str) -> Choice:
    warning = f"Since session {last} ran, {what}. This run starts afresh, as {name}. {advice}"
    return Choice(name, warning=warning)
