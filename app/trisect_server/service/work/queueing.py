"""Takes the points that a user wants evaluated before any other."""

from trisect_server.engine.problem import Point
from trisect_server.schemas import replies
from trisect_server.service.transactions.change import Change


def queue(change: Change, points: list[Point]) -> replies.Queued:
    trial_ids, opened = change.engine.queue(points)
    for trial in opened:
        change.add_trial(trial)
    queued = 0
    for row in map(change.trial, trial_ids):
        # The search may have proposed the point already, and not yet handed it out.
        if row.state == "queued" and row.attempt == 0 and row.queue_order is None:
            change.enqueue(row)
            queued += 1
    if queued:
        change.note("points_queued", count=queued)
    return {"queued": queued, "skipped": len(points) - queued, "trials": trial_ids}
