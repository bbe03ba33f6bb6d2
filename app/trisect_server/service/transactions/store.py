"""Runs use cases against the database, which is the only truth. The rest is cache."""

import time
from collections.abc import Callable
from itertools import takewhile
from typing import TypeVar, cast

from sqlalchemy import Connection

from trisect_server.engine.engine import Engine
from trisect_server.schemas.sessions import NAME
from trisect_server.service.errors import Refusal
from trisect_server.service.problem.definition import Definition
from trisect_server.service.transactions import lifecycle
from trisect_server.service.transactions.batch import Batch, Outcome, Write
from trisect_server.service.transactions.cache import Cache
from trisect_server.service.transactions.change import Change
from trisect_server.service.transactions.engines import LoadedEngine
from trisect_server.service.transactions.open_trials import OpenTrials
from trisect_server.service.transactions.pace import Pace
from trisect_server.service.transactions.snapshot import Address, Snapshot
from trisect_server.storage import sessions
from trisect_server.storage.database import Database, DatabaseUnavailable
from trisect_server.storage.sessions import SessionRow

Reply = TypeVar("Reply")

_CACHED_SESSIONS = 256
_CACHED_PARAMETERS = 100_000
# Some 500,000 trials of six parameters.
_CACHED_ENGINE_WEIGHT = 13_000_000
# Some 20,000 trials of six parameters.
_CACHED_ROW_WEIGHT = 500_000
# After a start or an outage. The SDK tries a renewal every second.
_GRACE_SECONDS = 5.0


class Store:
    """What a write uses leaves its cache, and returns only if it matches the disk."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._definitions = Cache[Definition](_CACHED_SESSIONS, _CACHED_PARAMETERS)
        self._engines = Cache[LoadedEngine](_CACHED_SESSIONS, _CACHED_ENGINE_WEIGHT)
        self._open_trials = Cache[OpenTrials](_CACHED_SESSIONS, _CACHED_ROW_WEIGHT)
        self._paces = Cache[Pace](_CACHED_SESSIONS, _CACHED_SESSIONS)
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

    def write(
        self, address: Address, decide: Callable[[Change], Reply], *, is_slow: bool = False
    ) -> Reply:
        ((reply, error),) = self.write_some([Write(address, decide, is_slow)])
        if error:
            raise error
        return cast(Reply, reply)

    def write_some(self, writes: list[Write]) -> list[Outcome]:
        """Commits the first of a session's waiting writes, with as many of the next as fit.

        It gives their outcomes. What it raises is an outage, or else concerns the first alone.
        """
        sharing = takewhile(lambda write: not (write.is_slow or write.is_suspect), writes)
        writes = list(sharing) or writes[:1]
        try:
            return self._write(writes)
        except DatabaseUnavailable:
            self._last_away = time.monotonic()
            raise
        except Exception:
            if len(writes) == 1:
                raise
        # Nothing was committed. One at a time, only the write that is at fault will fail.
        for write in writes:
            write.is_suspect = True
        return self.write_some(writes)

    def find(self, connection: Connection, address: Address, *, lock: bool = False) -> Snapshot:
        project, name, _ = address
        found = (
            sessions.find(connection, project, name, lock=lock) if NAME.fullmatch(name) else None
        )
        if found is None:
            raise Refusal(
                "session_not_found",
                f"There is no session `{name[:100]}` in project `{project}`. "
                "Create it, or list those that exist.",
            )
        address.require(found[0])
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
        self._open_trials.take(session_id)

    def _write(self, writes: list[Write]) -> list[Outcome]:
        # Each write checks for itself which session it means.
        address = Address(writes[0].address.project, writes[0].address.name)
        pace, batch = self._paces.get(address) or Pace(), None
        if self.database.has_one_lock and pace.favours_leaving_lock(writes[0].is_slow):
            batch = self._commit_unless_overtaken(address, writes[0])
            if batch is None:
                pace.note_overtaken()
        batch = batch or self._commit(address, writes, may_defer=True)
        if not batch.outcomes:
            # Under SQLite's one write lock, a long load would stall every other session.
            self.inspect(address, lambda *_: None)
            batch = self._commit(address, writes, may_defer=False)
        if batch.seconds_each is not None and not writes[0].is_slow:
            pace.note_time(batch.definition, batch.seconds_each)
        self._paces.put(address, pace, weight=1)
        return batch.outcomes

    def _commit(self, address: Address, writes: list[Write], may_defer: bool) -> Batch:
        """It has no outcomes if the first write needs an engine that is far behind."""
        with self.database.writing() as connection:
            batch = self._decide(self.find(connection, address, lock=True), writes, may_defer)
            batch.send(connection)
        return self._conclude(batch)

    def _commit_unless_overtaken(self, address: Address, write: Write) -> Batch | None:
        """Decides on a read snapshot, and takes the lock only to store the rows.

        This process's other writes to the session are waiting their turn, but another's are not.
        """
        with self.database.reading() as connection:
            batch = self._decide(self.find(connection, address), [write], may_defer=False)
        if not batch.stage(self.database):
            return None
        if batch.unsent:
            with self.database.writing() as connection:
                now = self.find(connection, address, lock=True).session
                if (now.id, now.revision) != (batch.stored.id, batch.expected_revision):
                    return None
                batch.send(connection)
        return self._conclude(batch)

    def _decide(self, snapshot: Snapshot, writes: list[Write], may_defer: bool) -> Batch:
        grace = max(self._last_away + _GRACE_SECONDS - time.monotonic(), 0.0)
        loaded, open_trials = self._take_engine(snapshot), self._take_open_trials(snapshot)
        batch = Batch(snapshot, loaded, open_trials, may_defer=may_defer, grace=grace)
        batch.decide(writes)
        return batch

    def _conclude(self, batch: Batch) -> Batch:
        """Once it is on disk."""
        if batch.loaded:
            self._engines.put(batch.stored.id, batch.loaded, batch.loaded.weight)
        self._open_trials.put(batch.stored.id, batch.open_trials, batch.open_trials.weight)
        batch.log()
        return batch

    def _take_engine(self, snapshot: Snapshot) -> LoadedEngine | None:
        loaded = self._engines.take(snapshot.session.id)
        return loaded if loaded and loaded.can_follow(snapshot) else None

    def _take_open_trials(self, snapshot: Snapshot) -> OpenTrials:
        kept = self._open_trials.take(snapshot.session.id)
        return kept if kept and kept.is_current(snapshot) else OpenTrials(snapshot)
