"""What an interrupted `minimize` leaves behind: its best result, and where the others are."""

from contextlib import suppress
from typing import Self

from trisect._errors import TrisectError
from trisect._estimates import shortfall, shown_value
from trisect._http.link import log
from trisect._minimize.scratch import ScratchDatabase
from trisect._records import SessionInfo
from trisect._sessions.front import objective_values
from trisect._sessions.session import Session
from trisect._shared.text import counted, listed
from trisect._trials.leases import PARTING_SECONDS
from trisect._trials.telling import log_unstored_results
from trisect._trials.trial import Told, Trial


class Interruption:
    """If an exception leaves the block, keeps the results and says so."""

    def __init__(self, session: Session, scratch: ScratchDatabase | None) -> None:
        self._session, self._scratch = session, scratch
        # While no trial is feasible, the closest stands in for the best.
        self._best = session.info.best or session.info.closest
        self._front_size = session.info.get("front_size")
        self._evaluations = session.info.evaluations

    def remember(self, told: Told[Trial]) -> None:
        """The server may be away when the best has to be shown."""
        self._best = told.best or told.closest
        self._front_size = told.front.size if told.front else None
        self._evaluations = max(self._evaluations, told.trial.evaluation or 0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is None:
            return
        self._keep_scratch(True)  # first, since a second Ctrl-C may come at any moment
        self._catch_up()
        has_results = bool(self._best or self._front_size or self._evaluations)
        self._keep_scratch(has_results)
        log_unstored_results(error)
        if has_results:
            # Both, because a program that catches the error never prints its notes.
            log.warning("%s", summary := self._summary())
            with suppress(AttributeError):  # an exception that is a frozen dataclass
                error.add_note(summary)

    def _keep_scratch(self, keep: bool) -> None:
        if self._scratch:
            self._scratch.keep = keep

    def _catch_up(self) -> None:
        """Learns of the results that were stored on the way out, or by other workers."""
        link, request = self._session._link, self._session._channel.request("GET", "")
        with suppress(TrisectError):
            info = SessionInfo(link.run(link.call(request, within=PARTING_SECONDS)))
            self._best, self._evaluations = info.best or info.closest, info.evaluations
            self._front_size = info.get("front_size")

    def _summary(self) -> str:
        arguments = f"name={self._session.name!r}"
        if self._scratch:
            arguments += f", database={str(self._scratch.path)!r}"
        return (
            f"Interrupted after {self._evaluations} evaluations: {self._standing()}.\n"
            f"The results are in {self._session._link.place}. "
            f"To go on, make the same call with {arguments}."
        )

    def _standing(self) -> str:
        if self._front_size:
            return f"the front has {counted(self._front_size, 'trial')}"
        if (best := self._best) is None:
            return "none gave a value"
        result: object = shown_value(best)
        if self._session._channel.needs.other_objectives:
            result = objective_values(best, self._session.info.objectives)
        found = f"{result}, at {best.params}"
        if best.estimate and not best.feasible:
            return f"none is known to be feasible. The closest is {found}, and {shortfall(best)}"
        if violated := best.get("violated"):
            return f"none is feasible. The closest is {found}, and breaks {listed(violated)}"
        return f"the best is {found}"
