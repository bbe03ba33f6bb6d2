"""A session's events, for those who follow it."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from trisect_server.service.replies import views
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.service.transactions.store import Store
from trisect_server.storage import sessions, timeline, trials


class Event(NamedTuple):
    id: str
    kind: str
    data: Any


class Batch(NamedTuple):
    events: list[Event]
    # Where the next batch begins.
    last_id: str
    session_id: int
    revision: int
    # `max_seconds` has passed, and no write has stored that yet.
    has_unstored_finish: bool


def after(snapshot: Snapshot, last_id: str | None) -> Batch:
    """The events since `last_id`, or `reset` if they are gone. None means from now on."""
    session = snapshot.session
    newest = f"{session.id}-{session.last_event}"
    events: list[Event] = []
    if last_id is not None and last_id != newest:
        stored = _stored_after(snapshot, last_id)
        events = [Event(newest, "reset", {})] if stored is None else stored
    return Batch(events, newest, session.id, session.revision, snapshot.ran_out_of_time)


def _stored_after(snapshot: Snapshot, last_id: str) -> list[Event] | None:
    connection, session = snapshot.connection, snapshot.session
    known = re.fullmatch(rf"{session.id}-([0-9]{{1,18}})", last_id)
    if not known:
        return None
    rows = timeline.events_after(connection, session.id, int(known[1]))
    if len(rows) != session.last_event - int(known[1]):
        return None
    told = trials.by_id(connection, session.id, {row.trial_id for row in rows} - {None})
    return [
        Event(
            f"{session.id}-{row.id}",
            row.kind,
            {**views.trial(snapshot, told[row.trial_id]), **(row.data or {})}
            if row.trial_id
            else row.data,
        )
        for row in rows
        # A trial that is being retried no longer has the result that its event was about.
        if row.trial_id is None or told[row.trial_id].result_order is not None
    ]


def revisions(store: Store, session_ids: Collection[int]) -> dict[int, int]:
    with store.database.reading() as connection:
        return sessions.revisions(connection, session_ids)
