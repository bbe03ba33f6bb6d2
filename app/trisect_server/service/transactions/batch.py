"""Writes to one session that are decided in turn, and committed together."""

import time
from collections.abc import Callable
from contextvars import Context, copy_context
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sqlalchemy import Connection

from trisect_server import telemetry
from trisect_server.engine.engine import Engine
from trisect_server.service.errors import Refusal
from trisect_server.service.transactions import lifecycle
from trisect_server.service.transactions.change import Change, EngineFarBehind
from trisect_server.service.transactions.engines import LoadedEngine
from trisect_server.service.transactions.open_trials import OpenTrials
from trisect_server.service.transactions.snapshot import Address, Snapshot
from trisect_server.storage import imported, prepared, sessions
from trisect_server.storage.database import Database

# No reply leaves before the commit, so a batch takes no further write after this long.
_BATCH_SECONDS = 0.025


@dataclass
class Write:
    """A request to change a session. `decide` runs again if its transaction is rolled back."""

    address: Address
    decide: Callable[[Change], Any]
    # Such as an import. It shares its transaction with none.
    is_slow: bool = False
    # It was in a batch that failed, and may have been the cause.
    is_suspect: bool = False
    # Carries the request's id to the log.
    context: Context = field(default_factory=copy_context)


class Outcome(NamedTuple):
    reply: Any = None
    error: Exception | None = None


class Batch:
    """Each write sees those before it, exactly as if they had been committed one by one."""

    def __init__(
        self,
        snapshot: Snapshot,
        loaded: LoadedEngine | None,
        open_trials: OpenTrials,
        *,
        may_defer: bool,
        grace: float,
    ) -> None:
        self.loaded, self.open_trials = loaded, open_trials
        # The session's row as it was read.
        self.stored = snapshot.session
        self.definition = snapshot.definition
        # In the order of the writes. They hold only once the transaction is committed.
        self.outcomes: list[Outcome] = []
        # What has yet to be sent to the database.
        self.unsent: list[prepared.Rows] = []
        self._imported: imported.ImportedTrials | None = None
        self._may_find_staged = True
        # What the session's row must still have for this batch to be committed.
        self.expected_revision = self.stored.revision
        # The mean processor time of its writes, if any of them used the engine.
        self.seconds_each: float | None = None
        self._snapshot = snapshot
        self._may_defer, self._grace = may_defer, grace
        self._engine: Engine | None = None
        self._made: list[tuple[Write, Change]] = []

    def decide(self, writes: list[Write]) -> None:
        """Decides the first few. If it raises, the transaction and the engine must be dropped."""
        connection, deadline = self._snapshot.connection, time.monotonic() + _BATCH_SECONDS
        began = time.thread_time()
        for write in writes:
            self.send(connection)  # so that this write can read the rows of those before it
            try:
                self.outcomes.append(write.context.run(self._decide, write))
            except EngineFarBehind:
                break
            # A new engine would load the state from before this batch.
            has_lost_engine = self._engine and not self.loaded
            if has_lost_engine or time.monotonic() > deadline:
                break
        if self._engine:
            self.seconds_each = (time.thread_time() - began) / len(self.outcomes)
        session = self._snapshot.session
        if session.revision != self.stored.revision:
            state = self._engine.state() if self._engine else None
            with prepared.held_back(connection) as rows:
                sessions.save(connection, session, self.stored, state)
            self.unsent += rows

    def send(self, connection: Connection) -> None:
        if self._may_find_staged and self._snapshot.session.revision != self.stored.revision:
            imported.discard_staged(connection, self.stored)
            self._may_find_staged = False
        prepared.send(connection, self.unsent)
        if self._imported:
            self._imported.insert(connection)
        self.unsent, self._imported = [], None

    def stage(self, database: Database) -> bool:
        """Commits a large import's trials in short transactions, between which others may write.

        Any other write to this session discards them, and raises the revision. It then gives False.
        """
        if not (self._imported and self._imported.is_large):
            return True
        session, staging = self.stored, self.stored.revision + 1
        for part in self._imported.parts():
            with database.writing() as connection:
                if not sessions.replace_revision(
                    connection, session.id, self.expected_revision, staging
                ):
                    return False
                if self._may_find_staged:
                    imported.discard_staged(connection, session)
                part.insert(connection)
            self.expected_revision, self._may_find_staged = staging, False
        self._imported = None
        return True

    def log(self) -> None:
        where: dict[str, Any] = {"project": self.stored.project, "session": self.stored.name}
        for write, change in self._made:
            for event, details in change.notes:
                write.context.run(telemetry.record, event, **where, **details)

    def _decide(self, write: Write) -> Outcome:
        """A change works on copies and sends no row itself, so one that is refused leaves no trace.

        The engine alone is too large to copy.
        """
        change = Change(
            self._snapshot,
            self.loaded,
            self.open_trials,
            may_defer=self._may_defer,
            grace=self._grace,
        )
        with prepared.held_back(change.connection) as rows:
            try:
                write.address.require(change.session)
                lifecycle.notice_deadline(change)
                reply = write.decide(change)
            except Refusal as refusal:
                if change.used_engine:
                    raise
                return Outcome(error=refusal)
            change.store_rows()
        self.unsent += rows
        self._imported = change.imported
        self._snapshot, self.loaded = change, change.loaded
        self._engine = change.used_engine or self._engine
        self.open_trials.follow(change, change.trials.values())
        self._made.append((write, change))
        return Outcome(reply, change.late_refusal)
