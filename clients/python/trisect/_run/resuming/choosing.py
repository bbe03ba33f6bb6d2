"""Which of a program's sessions a study without a name belongs to."""

from dataclasses import dataclass, field

from trisect._records import SessionInfo
from trisect._run.goal import Goal
from trisect._run.resuming import names
from trisect._run.resuming.carrying import difference, how_to_carry_over, parameter_names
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
    fresh = names.unused(name, {each.name for each in sessions})
    if study.from_session:  # a session takes results from another only when it begins
        sessions = [each for each in sessions if each.get("from") == study.from_session]
    # Once a study has begun again from earlier results, it goes on there.
    records = {
        each.name: recorded(each)
        for each in sorted(sessions, key=lambda each: "from" not in each)
        if not goal.difference_from(Goal.of(each))
    }
    changes = {other: now.changes_since(record) for other, record in records.items() if record}
    family = [other for other, record in records.items() if record and record.default_name == name]
    if fitting := [other for other in family if not changes[other].major]:
        return Choice(min(fitting, key=lambda other: len(changes[other].minor)))
    if name in records and name not in changes:
        return Choice(name)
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
        if _is_same_study(each, study, now) and (changed := difference(each, study)):
            return _afresh(fresh, each.name, changed, how_to_carry_over(each, study))
    return Choice(fresh)


def has_results(session: SessionInfo) -> bool:
    return bool(session.counts.get("completed") or session.counts.get("truncated"))


def _is_same_study(session: SessionInfo, study: Study, now: Fingerprint) -> bool:
    """`python a.py` is not `python b.py`. But a new parameter may well change the command."""
    if session.name.startswith(now.default_name):
        return True
    if not (record := recorded(session)):
        return False
    old, new = parameter_names(session), parameter_names(study.session)
    has_same_command = "the command has changed" not in now.changes_since(record).major
    has_its_files = all(name in now.digests for name in record.digests)
    return bool(old & new) and (has_same_command or (old != new and has_its_files))


def _is_alike(session: SessionInfo, study: Study) -> bool:
    old, new = ([each["name"] for each in it["parameters"]] for it in (session, study.session))
    return old == new and not difference(session, study)


def _afresh(name: str, last: str, what: str, advice: str) -> Choice:
    warning = f"Since session {last} ran, {what}. This run starts afresh, as {name}. {advice}"
    return Choice(name, warning=warning)
