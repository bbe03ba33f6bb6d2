"""When a session runs, pauses and finishes."""

from trisect_server.schemas.replies import SessionState
from trisect_server.service.transactions.snapshot import Snapshot

PAUSED_ON_REQUEST = "Paused on request."


def seconds_left(snapshot: Snapshot) -> float | None:
    session, limit = snapshot.session, snapshot.settings["stop"]["max_seconds"]
    if limit is None:
        return None
    counting = 0.0 if session.running_since is None else snapshot.now - session.running_since
    return limit - session.seconds_run - counting


def notice_deadline(snapshot: Snapshot) -> None:
    """No timer watches `max_seconds`: whoever looks next finishes the session, as of then."""
    session, limit = snapshot.session, snapshot.settings["stop"]["max_seconds"]
    if limit is not None and session.state == "running" and _is_out_of_time(snapshot):
        enter(snapshot, "finished", "max_seconds")
        session.seconds_run, snapshot.ran_out_of_time = limit, True


def settle(snapshot: Snapshot, is_out_of_patience: bool) -> None:
    """Finishes a session that meets a stop rule, and reopens one that no longer does."""
    session, met = snapshot.session, _rules_met(snapshot, is_out_of_patience)
    snapshot.runs_only_for_retries = bool(met and session.retrying) and "max_seconds" not in met
    if not met or snapshot.runs_only_for_retries:
        if session.state == "finished":
            enter(snapshot, "running")
    elif session.state != "finished" or session.reason not in met:
        enter(snapshot, "finished", met[0])


def enter(snapshot: Snapshot, state: SessionState, reason: str | None = None) -> None:
    session = snapshot.session
    if session.running_since is not None:
        session.seconds_run += max(snapshot.now - session.running_since, 0.0)
    has_started = session.handed_out > 0
    session.running_since = snapshot.now if state == "running" and has_started else None
    session.state, session.reason = state, reason


def _is_out_of_time(snapshot: Snapshot) -> bool:
    left = seconds_left(snapshot)
    return left is not None and left <= 0


def _rules_met(snapshot: Snapshot, is_out_of_patience: bool) -> list[str]:
    session, stop = snapshot.session, snapshot.settings["stop"]
    best, target, budget = session.best_value, stop["target"], stop["max_evaluations"]
    if session.estimate and best is not None:
        best = session.estimate["assured"]
    rules = {
        "target": best is not None
        and target is not None
        and not snapshot.definition.goal.is_better(target, than=best),
        "gap": session.gap is not None and stop["gap"] is not None and session.gap <= stop["gap"],
        "max_evaluations": budget is not None and session.evaluations >= budget,
        "patience": is_out_of_patience,
        "exhausted": session.exhausted and session.queued + session.running == 0,
        "max_seconds": _is_out_of_time(snapshot),
    }
    return [rule for rule, is_met in rules.items() if is_met]
