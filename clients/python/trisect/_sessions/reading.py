"""The methods that read a session's results and progress."""

from collections.abc import AsyncGenerator

from trisect._errors import Conflict
from trisect._http import streams
from trisect._http.drivers import iteration, operation
from trisect._records import Best, TrialRecord
from trisect._replies import Bound, Cell, Event, Improvement
from trisect._sessions.base import SessionBase
from trisect._sessions.front import Front, read_front


class Reading(SessionBase):
    @operation
    async def best(self) -> Best:
        """Reads the best result so far.

        Returns:
            A `Best`. Its `params` and `value` are None until a feasible trial has completed, and
            until then its `closest` is the trial that breaks the constraints least.

        Raises:
            Conflict: The session has several objectives. Use `front`.

        Example:
            >>> best = session.best()
            >>> best.params, best.value
            ({'x': 0.0}, 1.0)
        """
        if self._channel.needs.other_objectives:
            message = (
                f"Session {self.name!r} has several objectives, so no one trial is the best. "
                "Use `front()`."
            )
            raise Conflict(message, 409, "several_objectives")
        best = await self._channel.get("/best")
        fields = best.keys() & ("trial", "closest")
        return Best(best, **{field: self._channel.leading(best, field) for field in fields})

    @operation
    async def front(self) -> Front:
        """Reads the trade-off between the objectives: the feasible trials that none dominates.

        Returns:
            A `Front` with all those trials, even if the front changes while its pages are read.
            With one objective, it holds only the best trial.

        Raises:
            TrisectError: The front changes faster than it can be read.

        Example:
            >>> [trial.params for trial in session.front()]
            [{'x': 0.0}]
        """
        return await read_front(self._channel, self.info.objectives)

    @operation
    async def bound(self) -> Bound:
        """Reads how far the best value can be from the true optimum.

        Returns:
            A `Bound`, with the error bound and the assumptions on which it rests.

        Raises:
            Conflict: The session has no `smoothness`.

        Example:
            >>> info = session.patch(smoothness={"b": 120})
            >>> session.bound().status
            'certified'
        """
        return Bound(await self._channel.get("/bound"))

    @operation
    async def trial(self, id: int) -> TrialRecord:
        """Reads one trial.

        Args:
            id: The trial's number, from 1.

        Returns:
            Its `TrialRecord`, with its `attempts`.

        Raises:
            NotFound: The session has no such trial.

        Example:
            >>> [attempt["ending"] for attempt in session.trial(1).attempts]
            ['completed']
        """
        return self._channel.record(await self._channel.get(f"/trials/{id:d}"))

    @iteration
    def trials(self, state: str | None = None) -> AsyncGenerator[TrialRecord, None]:
        """Reads the trials, a page at a time.

        Args:
            state: Only those that are `queued`, `running`, `completed`, `truncated` or `failed`.

        Yields:
            A `TrialRecord` for each trial, in the order of their ids.

        Raises:
            InvalidRequest: `state` is none of those words.

        Example:
            >>> [trial.value for trial in session.trials("completed")]
            [1.0]
        """
        return self._list("trials", "trials", self._channel.record, state=state)

    @iteration
    def history(self) -> AsyncGenerator[Improvement, None]:
        """Reads how the best value has improved.

        Yields:
            An `Improvement` for each new best, oldest first. With several objectives there is one
            for each trial that joined the front.

        Example:
            >>> [(step.evaluation, step.value) for step in session.history()]
            [(1, 1.0)]
        """
        return self._list("history", "improvements", Improvement)

    @iteration
    def tree(self, *, leaves: bool = False) -> AsyncGenerator[Cell, None]:
        """Reads the boxes into which the search has divided the space.

        Args:
            leaves: Whether to give only the cells that are not divided further.

        Yields:
            Each `Cell`, starting with the oldest.

        Example:
            >>> root = next(session.tree())
            >>> root.low, root.high
            ({'x': -5.0}, {'x': 5.0})
        """
        return self._list("tree", "cells", Cell, leaves=leaves)

    @iteration
    def events(
        self, *, after: str | None = None, from_start: bool = False, until_finished: bool = True
    ) -> AsyncGenerator[Event, None]:
        """Follows the session as it runs, and reconnects without losing an event.

        Without `after` or `from_start`, it gives what happens once the loop over it has begun.

        Args:
            after: The `id` of an earlier event, to go on from there.
            from_start: Whether to begin with the session's first event.
            until_finished: Whether to end when the session finishes.

        Yields:
            Each `Event`. One of the type `reset` says that some events were missed, because the
            server no longer has them.

        Example:
            >>> for event in session.events(from_start=True):
            ...     if event.type == "best":
            ...         break
        """
        last_id = after or (f"{self.id}-0" if from_start else None)
        has_finished = self._has_finished if until_finished else None
        request = self._channel.request("GET", "/events")
        return streams.follow(self._link, request, last_id, has_finished)

    async def _has_finished(self) -> bool:
        return bool((await self._channel.get(""))["state"] == "finished")
