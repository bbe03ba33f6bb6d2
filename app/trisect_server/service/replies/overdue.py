"""How reads show a lease that ran out in a paused or finished session.

In a running session the next ask ends such a lease. In any other, no ask takes trials, so a dead
worker's would stay `running` for ever. Reads therefore show it as that ask would leave it: queued,
with its attempt expired. Nothing is stored, so a worker that was only slow can still renew or tell.
"""

from dataclasses import replace

from trisect_server.schemas.overview import Map
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import overview, trials
from trisect_server.storage.trials import TrialRow


def shown_as_ended_until(snapshot: Snapshot) -> float | None:
    """Leases that expire by this time are shown as ended. None if no lease is."""
    session = snapshot.session
    return snapshot.now if session.state != "running" and session.running else None


def has_ended(snapshot: Snapshot, lease_expires_at: float | None) -> bool:
    until = shown_as_ended_until(snapshot)
    return until is not None and lease_expires_at is not None and lease_expires_at <= until


def count_ended(snapshot: Snapshot) -> int:
    until = shown_as_ended_until(snapshot)
    if until is None:
        return 0
    overdue, _ = overview.leases(snapshot.connection, snapshot.session.id, until)
    return overdue


def as_shown(snapshot: Snapshot, trial: TrialRow) -> TrialRow:
    if has_ended(snapshot, trial.lease_expires_at):
        return replace(trial, state="queued", lease_expires_at=None)
    return trial


def map_as_shown(snapshot: Snapshot, drawn: Map) -> Map:
    until = shown_as_ended_until(snapshot)
    if until is not None:
        unheld = {
            trial.id for trial in trials.unheld(snapshot.connection, snapshot.session.id, until)
        }
        for cell in drawn["cells"]:
            if cell["trial"] in unheld:
                cell["state"] = "queued"
    return drawn
