"""The methods by which a worker takes a session's trials."""

import warnings
from collections import deque
from collections.abc import AsyncGenerator, Mapping
from contextlib import suppress
from typing import Any, Generic

from trisect._errors import SessionPaused, TrisectError, TrisectWarning
from trisect._http.drivers import iteration, operation
from trisect._records import TrialRecord
from trisect._sessions.base import SessionBase
from trisect._trials.trial import Batch, TrialT
from trisect._trials.workers import has_died, worker_name

_SHORT_LEASE_SECONDS = 60.0
_HELD_ASK_SECONDS = 20.0
_PAUSED_POLL_SECONDS = 1.0


class Working(SessionBase, Generic[TrialT]):
    _trial_type: type[TrialT]

    @operation
    async def ask(
        self, count: int = 1, *, wait: float = 0, worker: str | None = None, resume: bool = False
    ) -> Batch[TrialT]:
        """Takes trials to evaluate. Tell, fail or release each one.

        Args:
            count: The most trials to take, up to 1,000.
            wait: How many seconds to wait for the first trial if none is free, up to 60.
            worker: This worker's name. By default it is made from the host, process and thread.
            resume: Whether to return first the trials that `worker` already holds, as after a
                restart.

        Returns:
            A `Batch` of trials. If it is empty, its `status` says why.

        Raises:
            InvalidRequest: `count` or `wait` is out of range.

        Example:
            >>> for trial in session.ask(3):
            ...     told = trial.tell((trial.params["x"] - 1) ** 2)
        """
        return await self._ask(self._ask_body(worker, count), wait=wait, resume=resume)

    @iteration
    async def work(
        self, *, worker: str | None = None, wait_if_paused: bool = False
    ) -> AsyncGenerator[TrialT, None]:
        """Gives one trial after another until the session finishes, like `for trial in session`.

        Each tell brings the next trial with it, so a trial costs one round trip. Leaving the loop
        in any way releases the trials that it holds.

        Args:
            worker: This worker's name. By default it is made from the host, process and thread.
            wait_if_paused: Whether to wait until a paused session is resumed.

        Yields:
            Each `Trial`, to tell, fail or release.

        Raises:
            SessionPaused: The session is paused, and `wait_if_paused` is false.

        Example:
            >>> for trial in session.work(worker="node-7"):
            ...     told = trial.tell((trial.params["x"] - 1) ** 2)
        """
        ask = self._ask_body(worker)
        arrived: deque[TrialT] = deque()
        untold: list[TrialT] = []
        status, has_ended = "ready", False

        def take(batch: Batch[TrialT]) -> bool:
            nonlocal status
            if has_ended:
                return False
            status = batch.status
            arrived.extend(batch)
            return True

        try:
            while arrived or status != "finished":
                untold = [trial for trial in untold if self._channel.leases.holds(trial._lease)]
                if not arrived:
                    await self._before_asking(status, untold, wait_if_paused)
                    take(await self._ask(ask, wait=_HELD_ASK_SECONDS if status == "wait" else 0))
                    continue
                untold.append(trial := arrived.popleft())
                trial._pass_to_loop = take
                try:
                    yield trial
                finally:
                    trial._pass_to_loop = None
        finally:
            has_ended = True
            await self._channel.release([trial._lease for trial in (*untold, *arrived)])

    @operation
    async def release_abandoned(self) -> None:
        """Frees the trials of dead processes at once, without waiting for their leases to end.

        It knows only of processes on this machine and in this container, and finds them by their
        workers' default names. Other trials wait for their leases to end: all of them on Windows,
        and on Linux those whose worker's name has no `@` tag. `minimize` calls it when it starts.

        Example:
            >>> session.release_abandoned()
        """
        async for trial in self._list("trials", "trials", TrialRecord, state="running"):
            # A point that keeps killing its process is left to use up its attempts.
            if has_died(trial.worker) and trial.attempt < self.info.max_attempts:
                path, body = f"/trials/{trial.id}/release", {"attempt": trial.attempt}
                with suppress(TrisectError):
                    await self._link.call(self._channel.request("POST", path, body))

    def _ask_body(self, worker: str | None, count: int = 1) -> dict[str, Any]:
        seconds = self._lease_seconds or min(self.info.lease_seconds, _SHORT_LEASE_SECONDS)
        return {"count": count, "worker": worker or worker_name(), "lease_seconds": seconds}

    async def _ask(
        self, ask: Mapping[str, Any], *, wait: float = 0, resume: bool = False
    ) -> Batch[TrialT]:
        if lost := self._channel.choices.lost:
            message = (
                f"Some choices of {lost[0]!r} are Python objects, and come as their labels. To get "
                "the objects, join with `create_session` and the same parameters."
            )
            warnings.warn(message, TrisectWarning, stacklevel=5)
        handout = await self._channel.ask(ask, wait=wait, resume=resume)
        return self._trial_type._batch(self._channel, handout)

    async def _before_asking(self, status: str, untold: list[TrialT], wait_if_paused: bool) -> None:
        if status == "wait" and untold:
            ids = ", ".join(str(trial.id) for trial in untold[:10])
            message = f"The loop waits for its own trials ({ids}): tell, fail or release each one."
            warnings.warn(message, TrisectWarning, stacklevel=5)
        elif status == "paused" and wait_if_paused:
            await self._link.sleep(_PAUSED_POLL_SECONDS)
        elif status == "paused" and (await self._refresh()).state == "paused":
            raise SessionPaused(f"Session {self.name!r} is paused: {self.info.reason}")
