"""One session, as one transaction sees it."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple, cast

from sqlalchemy import Connection

from trisect_server.schemas.replies import SessionSettings
from trisect_server.service.errors import Refusal
from trisect_server.service.problem.definition import Definition
from trisect_server.storage import trials
from trisect_server.storage.postgres import incarnation
from trisect_server.storage.sessions import SessionRow
from trisect_server.storage.trials import TrialRow


class Address(NamedTuple):
    project: str
    name: str
    # If the caller says which session it means, a namesake is refused.
    id: int | None = None

    def require(self, session: SessionRow) -> None:
        if self.id is not None and self.id != session.id:
            raise Refusal(
                "session_replaced",
                f"The name `{self.name}` now belongs to session {session.id}, not {self.id}. "
                "Stop this worker, or open the session again.",
            )


@dataclass
class Snapshot:
    connection: Connection
    session: SessionRow
    definition: Definition
    now: float
    # True if this transaction is the one to find `max_seconds` passed.
    ran_out_of_time: bool = False
    # True if a stop rule is met, and waits for the results of retried trials.
    runs_only_for_retries: bool = False

    @property
    def settings(self) -> SessionSettings:
        return cast(SessionSettings, self.session.settings)

    @property
    def identity(self) -> Hashable:
        """The session's key in a cache that the whole process shares.

        Its id would not do: a copy of the database, or a restored one, has the same.
        """
        return self.definition.token, incarnation(self.connection)

    @property
    def cutoff(self) -> float | None:
        rule, best = self.definition.rollout, self.session.best_value
        if rule is None or best is None:
            return None
        cutoff = rule.cutoff(best)
        return cutoff if math.isfinite(cutoff) else None

    def trial(self, trial_id: int) -> TrialRow:
        if not 1 <= trial_id <= self.session.last_trial:
            raise Refusal(
                "trial_not_found",
                f"Session `{self.session.name}` has no trial {trial_id}. Use an id from an ask.",
            )
        return trials.get(self.connection, self.session.id, trial_id)
