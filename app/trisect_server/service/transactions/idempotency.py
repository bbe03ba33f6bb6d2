"""Decides a request once, however often it is sent."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

from sqlalchemy import Connection

from trisect_server.service.errors import invalid
from trisect_server.service.transactions.change import Change
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.storage import idempotency

Outcome = TypeVar("Outcome")

# Twice what is promised, for clocks that jump.
_KEPT_SECONDS = 48 * 3600
_PURGE_EVERY = 256


class RetryKey(NamedTuple):
    key: str
    path: str
    # Of the request's body.
    fingerprint: str


def once(
    change: Change, retry: RetryKey | None, decide: Callable[[], Outcome], *, is_first: bool = False
) -> Outcome:
    """The first outcome under this key. Unless it is None, it is stored with the change.

    `is_first` says that no request to this path has changed anything, which saves the look-up.
    """
    if retry is None:
        return decide()
    owner = str(change.session.id)
    earlier = None if is_first else recall(change.connection, owner, retry)
    if earlier is not None:
        return cast(Outcome, earlier)
    outcome = decide()
    if outcome is not None and change.has_changed and not change.late_refusal:
        remember(change, owner, retry, outcome)
    return outcome


def recall(connection: Connection, owner: str, retry: RetryKey) -> Any:
    record = idempotency.find(connection, f"{owner} {retry.path}", retry.key)
    if record is not None and record.fingerprint != retry.fingerprint:
        raise invalid(
            "Idempotency-Key",
            "This key was used with another body. Use a new key for each new request.",
            "idempotency_mismatch",
        )
    return None if record is None else record.outcome


def remember(snapshot: Snapshot, owner: str, retry: RetryKey, outcome: object) -> None:
    idempotency.add(
        snapshot.connection,
        scope=f"{owner} {retry.path}",
        key=retry.key,
        session_id=snapshot.session.id,
        fingerprint=retry.fingerprint,
        outcome=outcome,
        created_at=snapshot.now,
    )
    if snapshot.session.revision % _PURGE_EVERY == _PURGE_EVERY - 1:
        idempotency.forget(snapshot.connection, snapshot.session.id, snapshot.now - _KEPT_SECONDS)
