"""The way in: a connection to one server."""

import os
import ssl
from collections.abc import AsyncGenerator, Callable, Mapping
from typing import Any, Generic, Self, TypeVar

from trisect._errors import Conflict, invalid
from trisect._http import streams
from trisect._http.drivers import (
    Awaiting,
    AwaitingLink,
    Blocking,
    BlockingLink,
    iteration,
    operation,
)
from trisect._http.endpoint import Endpoint, with_scheme
from trisect._http.link import Link, Request
from trisect._problem.choices import KINDS_KEY, GivenChoices
from trisect._problem.constraints import read_constraints
from trisect._problem.objectives import Objectives, overall_direction, read_objectives
from trisect._problem.parameters import Space, read_space
from trisect._problem.points import read_points
from trisect._problem.settings import Noise, read_noise, spelt_out, with_finite_numbers
from trisect._problem.sources import read_source
from trisect._records import SessionInfo
from trisect._sessions.joining import apply_settings, check_references, queue_start, raise_budgets
from trisect._sessions.session import AsyncSession, BaseSession, Session
from trisect._trials.channel import Channel, session_path
from trisect._trials.leases import Leases
from trisect._trials.noise import warn_of_notice
from trisect._values import given

SessionT = TypeVar("SessionT", bound=BaseSession[Any])

_DEFAULT_URL = "http://127.0.0.1:8000"


class BaseClient(Generic[SessionT]):
    _link_type: Callable[[Endpoint], Link]
    _session_type: type[SessionT]
    _owns_database = False
    _recovers_choices = True

    def __init__(
        self,
        url: str | None = None,
        key: str | None = None,
        *,
        lease_seconds: float | None = None,
        timeout: float = 60.0,
        retry_seconds: float = 3600.0,
        first_contact_seconds: float = 3.0,
        verify: ssl.SSLContext | bool = True,
    ) -> None:
        """Prepares the connection. Nothing is sent until the first request.

        Args:
            url: The server's address. By default `TRISECT_URL`, or `http://127.0.0.1:8000`.
                Proxy variables such as `HTTPS_PROXY` are obeyed, except for a loopback address.
            key: An API key. By default `TRISECT_KEY`. An empty string sends none.
            lease_seconds: How long a trial stays reserved if this process dies or hangs. By
                default 60, or the session's `lease_seconds` if that is less.
            timeout: How many seconds to wait for one reply.
            retry_seconds: How long to keep trying one request while the server is away.
            first_contact_seconds: The same, until the server has answered once. Raise it if
                workers may start before the server.
            verify: Whether to check an HTTPS certificate, or an `ssl.SSLContext` that trusts a
                private certificate authority.

        Raises:
            ConnectionFailed: `url` is not an address.

        Example:
            >>> client = trisect.Client("http://127.0.0.1:8000", first_contact_seconds=60)
        """
        url = (url or os.environ.get("TRISECT_URL") or _DEFAULT_URL).strip()
        self.url = with_scheme(url).rstrip("/")
        key = (os.environ.get("TRISECT_KEY", "") if key is None else key).strip()
        endpoint = Endpoint(self.url, key, timeout, retry_seconds, first_contact_seconds, verify)
        self._link, self._leases = self._link_type(endpoint), Leases(endpoint)
        self._lease_seconds = lease_seconds

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.url!r})"

    @operation
    async def create_session(
        self,
        /,
        name: str | None,
        parameters: Space,
        *,
        direction: str | None = None,
        objective: str | None = None,
        objectives: Objectives | None = None,
        constraints: Any = None,
        noise: Noise | None = None,
        x0: Any = None,
        from_session: Any = None,
        from_params: Mapping[str, Any] | None = None,
        algorithm: str | Mapping[str, Any] | None = None,
        seed: int | None = None,
        max_evaluations: int | None = None,
        target: float | None = None,
        gap: float | None = None,
        max_seconds: float | None = None,
        patience: int | None = None,
        tolerance: float | None = None,
        rollout: Mapping[str, Any] | None = None,
        embedding: int | Mapping[str, Any] | None = None,
        smoothness: float | Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> SessionT:
        """Creates a session, or joins the one that has this name and the same problem.

        When joining, objectives, constraints and noise that are left out match the stored ones.
        Objectives that are given must have the stored references. A higher `max_evaluations` or
        `max_seconds` replaces the stored one, if the key is an admin's. Any other setting that
        differs gives a warning, and the stored one holds, because other workers may rely on it.
        Use `Session.patch` to change it.

        Args:
            name: The session's name, or None to have one made up.
            parameters: A dict from each name to `(low, high)`, `(low, high, "log")`, a `range`, a
                list of strings, or what `real`, `integer` or `choice` gives. A sequence of these
                names the parameters `x0`, `x1` and so on.
            direction: `"minimize"` or `"maximize"`. It is needed unless `objectives` gives it.
            objective: The name of the output, or the parameter, to optimize. By default `value`.
            objectives: In place of `objective`: up to six, as a dict from each name to its
                direction, or a list of names that all go in `direction`. To give the worst value
                of interest, write `{"mass": {"direction": "minimize", "reference": 20}}`, or the
                API's list of dicts.
            constraints: One or a list of them: text such as `"stress <= 250"`, on outputs and
                parameters, or SciPy's `LinearConstraint`.
            noise: True if the same point gives another result each time. If the objective's
                standard deviation is known, that number, or `{"sd": 0.3}`. Points are then
                repeated, and the best is judged by their means.
            x0: One point or several to evaluate first, as for `Session.queue`. If the session
                exists and began from other points, these are queued.
            from_session: Another session or its name. Its results are copied into a new session
                as far as they fit, at no cost to the budget. `info.copied` says how many did.
            from_params: With `from_session`: for each parameter that is new, the value that it had
                there. For each that was removed, the value that it keeps from now on.
            algorithm: `"hybrid"`, `"logo"`, `"logo-op"`, `"soo"`, or a dict such as
                `{"name": "logo", "w": 4}`. By default `hybrid`, or `logo-op` with `rollout`.
            seed: The seed of the random numbers that the algorithm and the embedding use.
            max_evaluations: Finish after this many evaluations.
            target: Finish at a value that is this good.
            gap: Finish when the best is provably this near the optimum. It needs `smoothness`.
            max_seconds: Finish after the session has run for this long.
            patience: Finish after this many results in a row without a gain above `tolerance`.
            tolerance: The gain that `patience` ignores, by default 0. It is in the objective's
                units, or with several objectives, in those of the hypervolume.
            rollout: For an objective that is a sum over steps, which may stop early: a dict with
                `step_bound` and `margin`, and perhaps `discount` and `horizon`.
            embedding: Search a random subspace: its number of dimensions, or a dict with
                `dimensions`, `kind` and `seed`.
            smoothness: How fast the objective can change, which gives an error bound: the
                constant `b`, or a dict with `b`, `alpha` and `p`.
            **settings: `lease_seconds`, `max_attempts`, `max_consecutive_failures` or `metadata`,
                which `SessionInfo` explains.

        Returns:
            The `Session`.

        Raises:
            ValueError: A parameter or a setting is wrong.
            Conflict: A session of this name has another problem.
            AccessDenied: The session does not exist, and the key is not an admin's.

        Example:
            >>> space = {"length": (1, 10), "alloy": ["steel", "brass"]}
            >>> session = client.create_session("rod", space, direction="maximize", target=0.9)
            >>> session = client.create_session(
            ...     "beam",
            ...     {"width": (5, 60), "height": (10, 120)},
            ...     objectives={"mass": "minimize"},
            ...     constraints=["stress <= 250", "height <= 6 * width"],
            ...     x0={"width": 30, "height": 60},
            ... )
            >>> session.ask()[0].tell({"mass": 4.7, "stress": 260}).trial.violated
            ['stress <= 250']
        """
        stop = dict(settings.pop("stop", None) or {}) | given(
            max_evaluations=max_evaluations,
            target=target,
            gap=gap,
            max_seconds=max_seconds,
            patience=patience,
            tolerance=tolerance,
        )
        aims = read_objectives(direction, objective, objectives)
        embedding = spelt_out(embedding, "dimensions")
        choices = GivenChoices(read_space(parameters)[0])
        names = [parameter["name"] for parameter in choices.parameters]
        if choices.kinds and isinstance(metadata := settings.get("metadata") or {}, Mapping):
            settings["metadata"] = {**metadata, KINDS_KEY: choices.kinds}
        body = settings | given(
            name=name,
            direction=overall_direction(direction, aims),
            objectives=aims,
            constraints=None if constraints is None else read_constraints(constraints, names),
            noise=read_noise(noise),
            parameters=choices.parameters,
            algorithm=given(seed=seed) | spelt_out(algorithm, "name") or None,
            rollout=rollout,
            embedding=given(seed=seed) | embedding if embedding else None,
            smoothness=spelt_out(smoothness, "b") or None,
            stop=stop or None,
        )
        body = with_finite_numbers(body) | read_source(from_session, from_params, choices)
        if x0 is not None and "start" in body:
            raise invalid("x0", "Give `x0` or `start`, not both.")
        info, to_queue = await self._create(
            body, [] if x0 is None else read_points(x0, names, choices, "x0")
        )
        choices.check_against(info)
        session = self._session(info, choices)
        check_references(session, aims or [])
        if "from" in body and info.get("notice") and not info["evaluations"]:  # about the copies
            warn_of_notice(info["notice"], stacklevel=4)
        await (apply_settings if self._owns_database else raise_budgets)(session, body)
        if to_queue:
            await queue_start(session, to_queue)
        return session

    @operation
    async def session(self, name: str) -> SessionT:
        """Opens a session that exists.

        Choices that are literals, such as None and tuples, or paths come back as they were given.
        To get functions and other objects, join with `create_session` and the same parameters.

        Args:
            name: The session's name.

        Returns:
            The `Session`.

        Raises:
            NotFound: The key's project has no session of this name.

        Example:
            >>> client.session("bowl").info.direction
            'minimize'
        """
        info = await self._link.call(Request("GET", session_path(name)))
        choices = GivenChoices.recovered(info) if self._recovers_choices else GivenChoices()
        return self._session(info, choices)

    @iteration
    def sessions(self) -> AsyncGenerator[SessionInfo, None]:
        """Lists the sessions of the key's project.

        Yields:
            A `SessionInfo` for each session, oldest first.

        Example:
            >>> [(info.name, info.state) for info in client.sessions()]
            [('bowl', 'running')]
        """
        return streams.pages(self._link, Request("GET", "/v1/sessions"), "sessions", SessionInfo)

    @operation
    async def access(self) -> dict[str, Any]:
        """Asks what this client's key may do.

        Returns:
            The key's `role` and `project`, and whether the server is `open` to all.

        Raises:
            AccessDenied: The server does not accept the key.

        Example:
            >>> client.access()["role"]
            'admin'
        """
        return dict(await self._link.call(Request("GET", "/v1/access")))

    @operation
    async def close(self) -> None:
        """Releases the trials still held, and closes the connections.

        Leaving a `with` block does the same. Python's exit also releases the trials.

        Example:
            >>> client.close()
        """
        await self._leases.close(self._link)

    async def _create(
        self, body: dict[str, Any], start: list[dict[str, Any]]
    ) -> tuple[Any, list[dict[str, Any]]]:
        """The session, and the start points if it exists with others."""
        if start:
            try:
                request = Request("POST", "/v1/sessions", body | {"start": start})
                return await self._link.call(request), []
            except Conflict as conflict:
                if not any(error["field"].startswith("start") for error in conflict.errors):
                    raise
        return await self._link.call(Request("POST", "/v1/sessions", body)), start

    def _session(self, info: Mapping[str, Any], choices: GivenChoices) -> SessionT:
        channel = Channel(self._link, self._leases, info, choices)
        return self._session_type(channel, self._lease_seconds, info)


class Client(BaseClient[Session], Blocking):
    """A connection to a Trisect server. Threads may share it, and forked processes inherit it.

    A request that gets no answer is tried again, and never takes effect twice. Beside the errors
    that it lists, any method of a client, a session or a trial may raise `ConnectionFailed` or
    `Unavailable` once it has stopped trying, `AccessDenied` if the key is refused, and `NotFound`
    if the session has been deleted.

    Attributes:
        url: The server's address.

    Example:
        >>> with trisect.Client("http://127.0.0.1:8000") as client:
        ...     session = client.create_session(
        ...         "valley", {"x": (-5, 5)}, direction="minimize", max_evaluations=20
        ...     )
        ...     for trial in session:
        ...         told = trial.tell((trial.params["x"] - 1) ** 2)
        ...     print(round(session.best().params["x"]))
        1
    """

    _link_type = BlockingLink
    _session_type = Session

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class AsyncClient(BaseClient[AsyncSession], Awaiting):
    """A `Client` for asyncio. Await each of its methods, and use `async for` on `sessions()`.

    Attributes:
        url: The server's address.

    Example:
        >>> async def best_value():
        ...     async with trisect.AsyncClient("http://127.0.0.1:8000") as client:
        ...         session = await client.session("bowl")
        ...         return (await session.best()).value
        >>> asyncio.run(best_value())
        1.0
    """

    _link_type = AwaitingLink
    _session_type = AsyncSession

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()
