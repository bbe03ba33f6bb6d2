"""Sends a result to the server, and shows it if it cannot be stored."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from trisect._errors import Conflict, TrisectError, TrisectWarning, Unavailable
from trisect._http.link import log
from trisect._trials.channel import Channel, Handout
from trisect._trials.leases import PARTING_SECONDS, Lease
from trisect._values import given

# The server's codes for a trial that another worker has taken over, or has finished.
OVERTAKEN = ("already_told", "stale_attempt", "not_running")
_NOT_STORED = "Perhaps not stored"


def log_unstored_results(error: BaseException) -> None:
    """For an error that may be caught, in which case nobody would see its notes."""
    for note in getattr(error, "__notes__", ()):
        if note.startswith(_NOT_STORED):
            log.warning("%s", note)


class Teller:
    """Tells the result of one trial."""

    def __init__(
        self, channel: Channel, lease: Lease, trial_id: int, params: Mapping[str, Any]
    ) -> None:
        self._channel, self._lease, self._id, self._params = channel, lease, trial_id, params

    async def tell(
        self, result: Mapping[str, Any], ask: Mapping[str, Any] | None
    ) -> tuple[Any, Handout | None]:
        """The server's reply, and the trials that `ask` brings."""
        request = self._lease.request("tell", **result, **given(ask=ask))
        request.describe = lambda: f"Waiting to be stored: {self._describe(result)}"
        try:
            answer = await self._channel.exchange(request, ask)
        except GeneratorExit:
            raise
        except BaseException as error:
            if isinstance(error, Conflict) and error.code in OVERTAKEN:
                return await self._after_overtaking(error, ask)
            if not request.has_succeeded:
                await self._rescue(result, error, had_ask=ask is not None)
            raise
        self._channel.leases.drop(self._lease)
        return answer

    async def tell_once(self, result: Mapping[str, Any], error: BaseException) -> bool:
        """One quick try while `error` ends the work. If it fails, the error shows the result."""
        is_stored = False
        try:
            with suppress(TrisectError):
                request = self._lease.request("tell", **result)
                await self._channel.link.call(request, within=PARTING_SECONDS)
                self._channel.leases.drop(self._lease)
                is_stored = True
        finally:  # even after a second Ctrl-C
            if not is_stored:
                self._note_loss(result, error)
        return is_stored

    async def _rescue(
        self, result: Mapping[str, Any], error: BaseException, *, had_ask: bool
    ) -> None:
        # A tell and its ask are one transaction, so a fault in the ask undoes the tell too.
        is_fault_or_interrupt = isinstance(error, Unavailable) or not isinstance(error, Exception)
        if not (had_ask and is_fault_or_interrupt):
            self._note_loss(result, error)
        elif await self.tell_once(result, error):
            error.add_note(f"The result of trial {self._id} is stored.")

    async def _after_overtaking(
        self, error: Conflict, ask: Mapping[str, Any] | None
    ) -> tuple[Any, Handout | None]:
        channel = self._channel
        channel.leases.drop(self._lease)
        warnings.warn(str(error), TrisectWarning, stacklevel=7)
        reply = {"trial": await channel.get(f"/trials/{self._id}")}
        if channel.needs.other_objectives:
            page = await channel.get("/front", after=self._id - 1, limit=1)
            has_trial = any(trial["id"] == self._id for trial in page["trials"])
            front = {"size": page["size"], "has_trial": has_trial}
            reply |= {"best": None, "closest": page["closest"], "front": front}
        else:
            best = await channel.get("/best")
            reply |= {"best": best["trial"], "closest": best.get("closest")}
            reply |= given(estimate=best.get("estimate"))
        return reply, await channel.ask(ask) if ask else None

    def _note_loss(self, result: Mapping[str, Any], error: BaseException) -> None:
        error.add_note(f"{_NOT_STORED}: {self._describe(result)}")

    def _describe(self, result: Mapping[str, Any]) -> str:
        return f"trial {self._id}, {self._params}, {result}"
