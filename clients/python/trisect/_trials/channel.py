"""The requests of one session. A session and its trials both send theirs through it."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import quote

from trisect._errors import NotFound, TrisectError
from trisect._http.link import Link, Request, log
from trisect._problem.choices import GivenChoices
from trisect._records import TrialRecord, leading
from trisect._shared.needs import Needs
from trisect._trials.leases import PARTING_SECONDS, Lease, Leases
from trisect._trials.noise import Repeats
from trisect._trials.rollouts import rule_of

_QUIET_SECONDS = 60.0


class Handout(NamedTuple):
    """The answer to an ask. Its trials' leases are already being renewed."""

    ask: Mapping[str, Any]
    status: str
    retry_after: float | None
    trials: list[tuple[Mapping[str, Any], Lease]]


def session_path(name: str) -> str:
    if not name.strip("."):  # such a path would address something else
        raise NotFound(f"No session can be named {name!r}.", 404, "session_not_found")
    return f"/v1/sessions/{quote(name, safe='', errors='replace')}"


class Channel:
    def __init__(
        self, link: Link, leases: Leases, session: Mapping[str, Any], choices: GivenChoices
    ) -> None:
        self.link, self.leases, self.choices = link, leases, choices
        self.name: str = session["name"]
        self.rollout_rule = rule_of(session)
        self.needs = Needs.of(session)
        self.repeats = Repeats(session, self.needs)
        self._path = session_path(self.name)
        # With the id, the server refuses our requests if another session has taken the name.
        self._headers = {"Trisect-Session": str(session["id"])}
        self._seconds_idle = 0.0

    def request(self, method: str, path: str, body: Any = None, **options: Any) -> Request:
        return Request(method, self._path + path, body, headers=self._headers, **options)

    def record(self, trial: Mapping[str, Any]) -> TrialRecord:
        """A trial from the server, with its choices as the user gave them."""
        return TrialRecord(trial, params=self.choices.restore(trial["params"]))

    def record_or_none(self, trial: Mapping[str, Any] | None) -> TrialRecord | None:
        return None if trial is None else self.record(trial)

    def leading(self, reply: Mapping[str, Any], field: str) -> TrialRecord | None:
        return self.record_or_none(leading(reply, field))

    async def get(self, path: str, **query: Any) -> Any:
        return await self.link.call(self.request("GET", path, query=query or None))

    async def ask(
        self, ask: Mapping[str, Any], *, wait: float = 0, resume: bool = False
    ) -> Handout:
        body = {**ask, "wait": wait, "resume": resume}
        _, handout = await self.exchange(
            self.request("POST", "/ask", body, extra_seconds=wait), ask
        )
        assert handout is not None
        self._note_waiting(handout.status == "wait" and not self.leases.holds_any(), wait)
        return handout

    def _note_waiting(self, is_idle: bool, seconds: float) -> None:
        """Says why nothing happens, once for each long wait."""
        before = self._seconds_idle
        self._seconds_idle = before + seconds if is_idle else 0.0
        if before < _QUIET_SECONDS <= self._seconds_idle:
            log.warning(
                "Session %r is waiting for trials that other workers hold. If such a worker has "
                "died, its trial goes out again when its lease ends.",
                self.name,
            )

    async def exchange(
        self, request: Request, ask: Mapping[str, Any] | None
    ) -> tuple[Any, Handout | None]:
        """Sends an ask or a tell, and holds the trials that come back."""
        try:
            reply = await self.link.call(request, retry_faults=True)
            return reply, self._hold(reply, ask) if ask else None
        except (Exception, GeneratorExit):
            raise
        except BaseException:
            # Ctrl-C or a cancellation. One more try under the same idempotency key stores a result
            # that was on its way, and tells us which trials the server has handed out.
            with suppress(TrisectError):
                reply = await self.link.call(request, within=PARTING_SECONDS)
                if ask:
                    await self.release(lease for _, lease in self._hold(reply, ask).trials)
            raise

    async def release(self, leases: Iterable[Lease]) -> None:
        await self.leases.release(self.link, leases)

    def _hold(self, reply: Mapping[str, Any], ask: Mapping[str, Any]) -> Handout:
        answer = reply.get("next", reply)
        trials = [(fields, self._lease(fields, ask)) for fields in answer["trials"]]
        for _, lease in trials:
            self.leases.hold(lease)
        return Handout(ask, answer["status"], answer.get("retry_after"), trials)

    def _lease(self, trial: Mapping[str, Any], ask: Mapping[str, Any]) -> Lease:
        return Lease(
            f"{self._path}/trials/{trial['id']}",
            self._headers,
            trial["attempt"],
            ask["lease_seconds"],
            trial.get("cutoff"),
            is_rollout=self.rollout_rule is not None,
        )
