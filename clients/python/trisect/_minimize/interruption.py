"""What an interrupted `minimize` leaves behind: its best result, and where the others are."""

from contextlib import suppress
from typing import Self

from trisect._errors import TrisectError
from trisect._http.link import log
from trisect._minimize.scratch import ScratchDatabase
from trisect._records import SessionInfo
from trisect._sessions.session import Session
from trisect._trials.leases import PARTING_SECONDS
from trisect._trials.telling import log_unstored_results
from trisect._trials.trial import Told, Trial


class Interruption:
    """If an exception leaves the block, keeps the results and says so."""

    def __init__(self, session: Session, scratch: ScratchDatabase | None) -> None:
        self._session, self._scratch = session, scratch
        self._best, self._evaluations = session.info.best, session.info.evaluations

    def remember(self, told: Told[Trial]) -> None:
        """The server may be away when the best has to be shown."""
        self._best = told.best
        self._evaluations = max(self._evaluations, told.trial.evaluation or 0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is None:
            return
        self._keep_scratch(True)  # first, since a second Ctrl-C may come at any moment
        self._catch_up()
        self._keep_scratch(bool(self._best or self._evaluations))
        log_unstored_results(error)
        if self._best or self._evaluations:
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
            self._best, self._evaluations = info.best, info.evaluations

    def _summary(self) -> str:
        best, name = self._best, self._session.name
        found = f"the best is {best.value!r}, at {best.params}" if best else "none gave a value"
        arguments = f"name={name!r}"
        if self._scratch:
            arguments += f", database={str(self._scratch.path)!r}"
        return (
            f"Interrupted after {self._evaluations} evaluations: {found}.\n"
            f"The results are in {self._session._link.place}. "
            f"To go on, make the same call with {arguments}."
        )
