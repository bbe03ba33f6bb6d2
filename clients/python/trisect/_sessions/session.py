"""One optimization on the server: the public classes, and the methods that manage it."""

from collections.abc import AsyncGenerator, Generator, Iterable, Mapping
from typing import Any

from trisect._errors import NotFound
from trisect._http.drivers import Awaiting, Blocking, operation
from trisect._problem.points import read_points
from trisect._problem.settings import with_finite_numbers
from trisect._records import SessionInfo, TrialRecord
from trisect._replies import Queued, Retried
from trisect._sessions.explaining import Explaining
from trisect._sessions.reading import Reading
from trisect._sessions.transfer import Transfer
from trisect._sessions.working import Working
from trisect._trials.trial import AsyncTrial, Trial, TrialT


class BaseSession(Working[TrialT], Reading, Explaining, Transfer):
    @operation
    async def refresh(self) -> SessionInfo:
        """Reads `info` from the server again.

        Returns:
            The `SessionInfo` as it now is, which also replaces `info`.

        Example:
            >>> session.refresh().evaluations
            1
        """
        return await self._refresh()

    @operation
    async def patch(self, /, **settings: Any) -> SessionInfo:
        """Changes settings. A finished session runs again if it meets no stop rule afterwards.

        Args:
            **settings: Any of `stop`, `smoothness`, `lease_seconds`, `max_attempts`,
                `max_consecutive_failures` and `metadata`. A dict is merged into the stored one,
                and None removes a setting.

        Returns:
            The `SessionInfo` as it now is, which also replaces `info`.

        Raises:
            AccessDenied: The key is not an admin's.
            InvalidRequest: A setting is wrong, or is fixed for the session's life.

        Example:
            >>> session.patch(stop={"max_evaluations": 500, "target": None}).stop["max_evaluations"]
            500
        """
        return await self._patch(with_finite_numbers(settings))

    @operation
    async def queue(self, points: Any) -> Queued:
        """Queues points to be evaluated before any other, in order.

        They count toward the budget. A point that the session already has is skipped, unless the
        session has `noise`.

        Args:
            points: One point or several. Each is a dict, in which a parameter that is left out
                takes the middle of its range, or an array with a value for each parameter.

        Returns:
            A `Queued`, which counts the points that were queued and skipped.

        Raises:
            AccessDenied: The key is not an admin's.
            InvalidRequest: A point is out of bounds, or breaks a constraint on parameters.

        Example:
            >>> session.queue({"x": 1.5}).queued
            1
            >>> session.ask()[0].params
            {'x': 1.5}
        """
        names, choices = self._channel.needs.parameters, self._channel.choices
        return await self._queue(read_points(points, names, choices, "points"))

    @operation
    async def retry(self, ids: int | Iterable[int] | None = None) -> Retried:
        """Sends failed trials out again, for example after a licence server was down.

        They cost no budget. A finished session runs again until they have their results. A session
        that was paused by its failures resumes.

        Args:
            ids: The id of one trial, or several. By default, all that have failed.

        Returns:
            A `Retried`, with the ids of the trials that will go out again.

        Raises:
            AccessDenied: The key is not an admin's.
            NotFound: The session has no trial of such an id.

        Example:
            >>> failed = session.ask()[0].fail("no licence").trial
            >>> session.retry().trials == [failed.id]
            True
        """
        body = {} if ids is None else {"ids": list(ids) if isinstance(ids, Iterable) else [ids]}
        retried = Retried(await self._link.call(self._channel.request("POST", "/retry", body)))
        await self._refresh()
        return retried

    @operation
    async def pause(self) -> SessionInfo:
        """Stops handing out trials. The results of running trials are still taken.

        Returns:
            The `SessionInfo` as it now is, which also replaces `info`.

        Raises:
            AccessDenied: The key is not an admin's.

        Example:
            >>> session.pause().state
            'paused'
        """
        return await self._patch({"state": "paused"})

    @operation
    async def resume(self) -> SessionInfo:
        """Ends a pause, whether someone asked for it or too many trials failed in a row.

        Returns:
            The `SessionInfo` as it now is, which also replaces `info`.

        Raises:
            AccessDenied: The key is not an admin's.

        Example:
            >>> session.resume().state
            'running'
        """
        return await self._patch({"state": "running"})

    @operation
    async def delete(self) -> None:
        """Removes the session with all its trials. That cannot be undone.

        Raises:
            AccessDenied: The key is not an admin's.
            NotFound: The session has been removed already.

        Example:
            >>> session.delete()
        """
        request = self._channel.request("DELETE", "")
        try:
            await self._link.call(request)
        except NotFound:
            if request.tries == 1:  # otherwise an earlier try did it, and its reply was lost
                raise

    async def _queue(self, points: list[dict[str, Any]]) -> Queued:
        request = self._channel.request("POST", "/queue", {"points": points})
        return Queued(await self._link.call(request))

    async def _queue_once(self, points: list[dict[str, Any]]) -> int:
        """For start points, which each run gives again. With noise the server would repeat them."""
        if self.info.get("noise"):
            async for trial in self._list("trials", "trials", TrialRecord):
                if trial.origin in ("user", "imported"):
                    points = [it for it in points if not it.items() <= trial.params.items()]
        return (await self._queue(points)).queued if points else 0

    async def _patch(self, settings: Mapping[str, Any]) -> SessionInfo:
        self.info = SessionInfo(await self._link.call(self._channel.request("PATCH", "", settings)))
        return self.info


class Session(BaseSession[Trial], Blocking):
    """One optimization, which comes from `Client.create_session` or `Client.session`.

    A loop over it gives trials until it finishes. Threads may share it.

    Attributes:
        id: A number that no other session has had, even under the same name.
        name: The session's name.
        info: Its `SessionInfo`, as last read. `refresh` reads it again.

    Example:
        >>> session = client.session("bowl")
        >>> for trial in session:
        ...     told = trial.tell((trial.params["x"] - 1) ** 2)
        >>> session.best().state
        'finished'
    """

    _trial_type = Trial

    def __iter__(self) -> Generator[Trial, None, None]:
        return self.work()


class AsyncSession(BaseSession[AsyncTrial], Awaiting):
    """A `Session` for asyncio, which comes from an `AsyncClient`.

    Await each of its methods, and use `async for` on those that yield.

    Attributes:
        id: A number that no other session has had, even under the same name.
        name: The session's name.
        info: Its `SessionInfo`, as last read. `refresh` reads it again.

    Example:
        >>> async def work():
        ...     async with trisect.AsyncClient("http://127.0.0.1:8000") as client:
        ...         async for trial in await client.session("bowl"):
        ...             await trial.tell((trial.params["x"] - 1) ** 2)
        >>> asyncio.run(work())
    """

    _trial_type = AsyncTrial

    def __aiter__(self) -> AsyncGenerator[AsyncTrial, None]:
        return self.work()
