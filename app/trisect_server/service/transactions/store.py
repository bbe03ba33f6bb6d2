"""Runs use cases against the database, which is the only truth. The rest is cache."""

import time
from collections.abc import Callable
from typing import TypeVar

from sqlalchemy import Connection

from trisect_server import telemetry
from trisect_server.engine.engine import Engine
from trisect_server.schemas.sessions import NAME
from trisect_server.service.errors import Refusal
from trisect_server.service.problem.definition import Definition
from trisect_server.service.transactions import lifecycle
from trisect_server.service.transactions.cache import Cache
from trisect_server.service.transactions.change import Change, EngineFarBehind
from trisect_server.service.transactions.engines import LoadedEngine
from trisect_server.service.transactions.snapshot import Address, Snapshot
from trisect_server.storage import prepared, sessions
from trisect_server.storage.database import Database, DatabaseUnavailable
from trisect_server.storage.sessions import SessionRow

Reply = TypeVar("Reply")

_CACHED_SESSIONS = 256
_CACHED_PARAMETERS = 100_000
# Some 500,000 trials of six parameters.
_CACHED_ENGINE_WEIGHT = 13_000_000
# After a start or an outage. The SDK tries a renewal every second.
_GRACE_SECONDS = 5.0


class Store:
    """An engine leaves the cache while it is in use, and returns only if it matches the disk."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._definitions = Cache[Definition](_CACHED_SESSIONS, _CACHED_PARAMETERS)
        self._engines = Cache[LoadedEngine](_CACHED_SESSIONS, _CACHED_ENGINE_WEIGHT)
        self._last_away = time.monotonic()

    def read(self, address: Address, look: Callable[[Snapshot], Reply]) -> Reply:
        with self.database.reading() as connection:
            snapshot = self.find(connection, address)
            lifecycle.notice_deadline(snapshot)
            return look(snapshot)

    def inspect(self, address: Address, look: Callable[[Snapshot, Engine], Reply]) -> Reply:
        """A read that needs the engine."""

        def with_engine(snapshot: Snapshot) -> Reply:
            loaded = self._take_engine(snapshot) or LoadedEngine(snapshot)
            engine = loaded.catch_up(snapshot)
            try:
                return look(snapshot, engine)
            finally:
                self._engines.put(snapshot.session.id, loaded, loaded.weight)

        return self.read(address, with_engine)

    def write(self, address: Address, decide: Callable[[Change], Reply]) -> Reply:
        try:
            return self._write(address, decide, may_defer=True)
        except DatabaseUnavailable:
            self._last_away = time.monotonic()
            raise
        except EngineFarBehind:
            # Under SQLite's one write lock, a long load would stall every other session.
            self.inspect(address, lambda *_: None)
            return self._write(address, decide, may_defer=False)

    def find(self, connection: Connection, address: Address, *, lock: bool = False) -> Snapshot:
        project, name, meant = address
        found = (
            sessions.find(connection, project, name, lock=lock) if NAME.fullmatch(name) else None
        )
        if found is None:
            raise Refusal(
                "session_not_found",
                f"There is no session `{name[:100]}` in project `{project}`. "
                "Create it, or list those that exist.",
            )
        if meant is not None and meant != found[0].id:
            raise Refusal(
                "session_replaced",
                f"The name `{name}` now belongs to session {found[0].id}, not {meant}. "
                "Stop this worker, or open the session again.",
            )
        return self.snapshot(connection, *found)

    def snapshot(self, connection: Connection, session: SessionRow, now: float) -> Snapshot:
        definition = self._definitions.get(session.id)
        if definition is None:
            definition = Definition(sessions.document(connection, session.id, "problem"))
            self._definitions.put(session.id, definition, definition.weight)
        return Snapshot(connection, session, definition, now)

    def forget(self, session_id: int) -> None:
        self._definitions.take(session_id)
        self._engines.take(session_id)

    def _write(self, address: Address, decide: Callable[[Change], Reply], may_defer: bool) -> Reply:
        with self.database.writing() as connection, prepared.together(connection):
            snapshot = self.find(connection, address, lock=True)
            grace = max(self._last_away + _GRACE_SECONDS - time.monotonic(), 0.0)
            change = Change(snapshot, self._take_engine(snapshot), may_defer=may_defer, grace=grace)
            try:
                lifecycle.notice_deadline(change)
                reply = decide(change)
            except Exception:
                if not change.has_used_engine:
                    self._return_engine(change)
                raise
            change.store()
        self._return_engine(change)
        for event, details in change.notes:
            telemetry.record(event, project=address.project, session=address.name, **details)
        if change.late_refusal:
            raise change.late_refusal
        return reply

    def _take_engine(self, snapshot: Snapshot) -> LoadedEngine | None:
        loaded = self._engines.take(snapshot.session.id)
        return loaded if loaded and loaded.can_follow(snapshot) else None

    def _return_engine(self, change: Change) -> None:
        if change.loaded:
            self._engines.put(change.session.id, change.loaded, change.loaded.weight)
