"""A trial that a worker holds, and the answers that bring trials."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

from trisect._errors import Conflict, ConnectionFailed, TrisectError, Unavailable
from trisect._http.drivers import Awaiting, Blocking, operation
from trisect._records import FrontStanding, TrialRecord
from trisect._trials.channel import Channel, Handout
from trisect._trials.leases import Lease
from trisect._trials.noise import warn_of_notice
from trisect._trials.outputs import read_outputs, read_result, require_outputs
from trisect._trials.rollouts import roll_out
from trisect._trials.telling import OVERTAKEN, Teller
from trisect._values import as_result, as_value, failure, given

TrialT = TypeVar("TrialT", bound="BaseTrial[Any]")

_REPORT_SECONDS = 10.0


@dataclass(frozen=True)
class Batch(Generic[TrialT]):
    """The answer to an ask: a sequence of trials, which is false if it is empty.

    Attributes:
        status: `ready` if there are trials. Otherwise `wait` (other workers hold all that there
            is to do), `paused` or `finished`.
        trials: The trials, which this worker holds.
        retry_after: With `wait` or `paused`, the seconds to wait before asking again.

    Example:
        >>> batch = session.ask(2)
        >>> batch.status, len(batch)
        ('ready', 2)
    """

    status: str
    trials: list[TrialT]
    retry_after: float | None = None

    def __iter__(self) -> Iterator[TrialT]:
        return iter(self.trials)

    def __len__(self) -> int:
        return len(self.trials)

    def __getitem__(self, index: int) -> TrialT:
        return self.trials[index]


@dataclass(frozen=True)
class Told(Generic[TrialT]):
    """The answer to a tell.

    Attributes:
        trial: The `TrialRecord` as it is stored.
        best: The session's best trial. None if none is feasible, or there are several objectives.
            With `noise` it is the recommendation, and has an `estimate`.
        next: The `Batch` of new trials, or None if the tell asked for none.
        closest: While no trial is feasible, the one that is least infeasible.
        front: With several objectives, a `FrontStanding`: how large the front is, and whether
            this trial is on it.

    Example:
        >>> told = trial.tell(-1.0, ask=1)
        >>> told.best.value, len(told.next)
        (-1.0, 1)
    """

    trial: TrialRecord
    best: TrialRecord | None
    next: Batch[TrialT] | None
    closest: TrialRecord | None = None
    front: FrontStanding | None = None


class BaseTrial(Generic[TrialT]):
    def __init__(
        self, channel: Channel, ask: Mapping[str, Any], fields: Mapping[str, Any], lease: Lease
    ) -> None:
        self._channel, self._link, self._ask, self._lease = channel, channel.link, ask, lease
        self.id: int = fields["id"]
        self.attempt: int = fields["attempt"]
        self.seed: int | None = fields.get("seed")
        self.params: dict[str, Any] = channel.choices.restore(fields["params"])
        self._teller = Teller(channel, lease, self.id, dict(self.params))
        # Set while a `for` loop is at this trial. The tell then asks for the next trial too, and
        # passes it to this function, which returns False if the loop has ended meanwhile.
        self._pass_to_loop: Callable[[Batch[Any]], bool] | None = None

    def __del__(self) -> None:
        self._lease.forgotten = True

    def __repr__(self) -> str:
        return f"{type(self).__name__}(id={self.id}, attempt={self.attempt}, params={self.params})"

    @property
    def cutoff(self) -> float | None:
        """The value that a rollout must be able to reach, as last heard from the server."""
        return self._lease.cutoff

    @property
    def lost(self) -> bool:
        """Whether the server has taken the trial from this worker. It still accepts a value."""
        return self._lease.lost

    @operation
    async def tell(
        self,
        value: Any = None,
        *,
        outputs: Mapping[str, Any] | None = None,
        standard_errors: Mapping[str, Any] | float | None = None,
        steps: int | None = None,
        metadata: Mapping[str, Any] | None = None,
        ask: int = 0,
    ) -> Told[TrialT]:
        """Reports the result at this point, and returns once it is stored.

        If another worker's result came first, that one stands, and this call warns.

        Args:
            value: A real number, an array of one, or text such as `"1.5D+03"`. NaN, infinity and
                missing values (masked, `pandas.NA`, NaT, empty) fail the trial. Or a dict of
                outputs, the objectives among them.
            outputs: Named numbers: a dict, a pandas Series, a named tuple or a dataclass. True and
                False count as 1 and 0. None or a missing value fails the trial if the objective
                or a constraint needs it. Other entries that are no numbers go into `metadata`.
            standard_errors: If the simulator knows them: a dict with the names of `outputs`, or
                one number for the objective. They may also be an entry of that name among the
                outputs. NaN means not known. A session with `noise` uses them.
            steps: How many steps a rollout took.
            metadata: Anything to keep with the trial. What JSON cannot hold becomes text.
            ask: How many new trials to take in the same round trip.

        Returns:
            A `Told`, with the stored trial, the best so far, and any new trials.

        Raises:
            TypeError: `value` is None, a bool, complex, or several numbers. The trial stays held.
            InvalidRequest: An output that the problem needs is absent. The trial stays held.
            TrisectError: The result could not be stored, despite retries. A note on the error
                shows the point and the result.

        Example:
            >>> trial.tell(4.2, metadata={"mesh": "fine"}).trial.state
            'completed'
            >>> session.ask()[0].tell({"value": 3.1, "stress": 243}).trial.outputs
            {'stress': 243.0}
        """
        result = read_result(value, outputs, self._channel.needs, standard_errors=standard_errors)
        require_outputs(result, self._channel.needs)
        return await self._tell(_with_metadata(result, metadata) | given(steps=steps), ask)

    @operation
    async def fail(
        self,
        reason: object = "failed",
        *,
        outputs: Mapping[str, Any] | None = None,
        metadata: Mapping[str, Any] | None = None,
        ask: int = 0,
    ) -> Told[TrialT]:
        """Reports that this point has no value. It counts as an evaluation.

        If the trial has a result already, or has since gone to another worker, this call warns and
        changes nothing.

        Args:
            reason: Text or an exception, which is kept with the trial.
            outputs: The named numbers that the evaluation did give, as for `tell`.
            metadata: Anything else to keep with the trial.
            ask: How many new trials to take in the same round trip.

        Returns:
            A `Told`, with the stored trial, the best so far, and any new trials.

        Example:
            >>> trial.fail(ArithmeticError("diverged")).trial.reason
            'ArithmeticError: diverged'
        """
        return await self._tell(
            _with_metadata(failure(reason) | read_outputs(outputs), metadata), ask
        )

    @operation
    async def truncate(
        self, value: Any, steps: int, *, metadata: Mapping[str, Any] | None = None, ask: int = 0
    ) -> Told[TrialT]:
        """Ends a rollout early, after `report` has allowed that. It can never be the best.

        Args:
            value: The discounted sum of the steps so far.
            steps: How many steps the rollout has taken.
            metadata: Anything to keep with the trial.
            ask: How many new trials to take in the same round trip.

        Returns:
            A `Told`, with the stored trial, the best so far, and any new trials.

        Raises:
            InvalidRequest: The rollout could still reach the cutoff.

        Example:
            >>> if trial.report(500.0, steps=3):
            ...     trial.truncate(500.0, steps=3).trial.state
            'truncated'
        """
        result = {"outcome": "truncated"} | as_result(value) | given(steps=steps, metadata=metadata)
        return await self._tell(result, ask)

    @operation
    async def report(self, value: Any, steps: int) -> bool:
        """Asks the server whether a rollout may stop here, and renews `cutoff`.

        Args:
            value: The discounted sum of the steps so far.
            steps: How many steps the rollout has taken.

        Returns:
            True if the rollout may be truncated. False if it should go on, or if the server is
            away, which this call does not wait for.

        Raises:
            Conflict: The session was created without `rollout`.
            InvalidRequest: `value` is not finite. Tell it, to fail the trial.

        Example:
            >>> trial.report(0.1, steps=3)
            False
        """
        request = self._lease.request("report", value=as_value(value), steps=steps)
        try:
            reply = await self._link.call(request, within=_REPORT_SECONDS)
        except (ConnectionFailed, Unavailable):
            return False
        except Conflict as error:
            if error.code not in OVERTAKEN:
                raise
            self._lease.lost = True
            return False
        self._lease.cutoff = reply["cutoff"]
        return bool(reply["action"] == "truncate")

    @operation
    async def rollout(
        self, rewards: Iterable[Any], *, metadata: Mapping[str, Any] | None = None, ask: int = 0
    ) -> Told[TrialT]:
        """Sums a rollout's rewards until they end or it may stop early, and tells the result.

        Args:
            rewards: Each step's reward, or cost when minimizing, without discount. A generator is
                closed when it is stopped. A missing or infinite reward fails the trial, and so
                does a rollout without any step.
            metadata: Anything to keep with the trial.
            ask: How many new trials to take in the same round trip.

        Returns:
            A `Told`, with the stored trial, the best so far, and any new trials.

        Raises:
            TrisectError: The session was created without `rollout`.
            TypeError: A reward is not a real number.

        Example:
            >>> trial.rollout(0.25 for step in range(4)).trial.value
            1.0
        """
        if not (rule := self._channel.rollout_rule):
            raise TrisectError(f"Session {self._channel.name!r} was created without `rollout`.")
        result = roll_out(rewards, rule, self._lease)
        return await self._tell(result | given(metadata=metadata), ask)

    @operation
    async def release(self) -> None:
        """Gives the trial back for another worker to take, without spending an attempt.

        It does nothing if the trial has been told or released already.

        Example:
            >>> trial.release()
            >>> session.trial(trial.id).state
            'queued'
        """
        await self._channel.release([self._lease])

    @classmethod
    def _batch(cls, channel: Channel, handout: Handout) -> "Batch[Self]":
        trials = [cls(channel, handout.ask, fields, lease) for fields, lease in handout.trials]
        return Batch(handout.status, trials, handout.retry_after)

    async def _tell(self, result: Mapping[str, Any], count: int) -> Told[TrialT]:
        pass_to_loop = None if count else self._pass_to_loop
        ask = {**self._ask, "count": count or 1} if count or pass_to_loop else None
        reply, handout = await self._teller.tell(result, ask)
        self._pass_to_loop = None
        batch: Batch[Any] | None = self._batch(self._channel, handout) if handout else None
        if pass_to_loop and batch is not None:
            if not pass_to_loop(batch):
                await self._channel.release(trial._lease for trial in batch)
            batch = None
        self._channel.repeats.note(reply["trial"])
        if notice := reply.get("notice"):  # only the tell that raised it has it
            warn_of_notice(notice, stacklevel=5)
        best, closest = (self._channel.leading(reply, field) for field in ("best", "closest"))
        front = FrontStanding(reply["front"]) if reply.get("front") else None
        return Told(self._channel.record(reply["trial"]), best, batch, closest, front)


def _with_metadata(result: dict[str, Any], metadata: Mapping[str, Any] | None) -> dict[str, Any]:
    """The result may have metadata of its own: the entries that were no numbers."""
    if metadata is not None and "metadata" in result:
        metadata = {**result["metadata"], **metadata}
    return result | given(metadata=metadata)


class Trial(BaseTrial["Trial"], Blocking):
    """A point to evaluate, which comes from `Session.ask` or a loop over a session.

    A background thread renews its lease until it is told, failed or released, so the evaluation
    may take any time.

    Attributes:
        id: The trial's number in its session.
        attempt: How many times it has been handed out, this time included.
        params: The value of each parameter, by name. One whose condition does not hold is absent.
        seed: For the simulator's own random numbers. It is below 2**31, differs between trials,
            and is the same for each attempt.

    Example:
        >>> trial = session.ask()[0]
        >>> told = trial.tell((trial.params["x"] - 1) ** 2)
    """


class AsyncTrial(BaseTrial["AsyncTrial"], Awaiting):
    """A `Trial` for asyncio, which comes from an `AsyncSession`. Await each of its methods.

    Attributes:
        id: The trial's number in its session.
        attempt: How many times it has been handed out, this time included.
        params: The value of each parameter, by name. One whose condition does not hold is absent.
        seed: For the simulator's own random numbers. It is below 2**31, differs between trials,
            and is the same for each attempt.

    Example:
        >>> async def evaluate_one():
        ...     async with trisect.AsyncClient("http://127.0.0.1:8000") as client:
        ...         session = await client.session("bowl")
        ...         [trial] = await session.ask()
        ...         await trial.tell((trial.params["x"] - 1) ** 2)
        >>> asyncio.run(evaluate_one())
    """
