"""What workers call."""

import asyncio
import time
from collections.abc import Callable

from fastapi import Response

from trisect_server import telemetry
from trisect_server.api import plain_text
from trisect_server.api.calls import SESSION, TRIAL, Call, TrialId
from trisect_server.api.responses import Json
from trisect_server.api.routing import Router
from trisect_server.schemas import replies
from trisect_server.schemas.trials import Ask, Holder, Report, Tell
from trisect_server.service.transactions.change import Change
from trisect_server.service.transactions.idempotency import once
from trisect_server.service.work import asking, leases, telling
from trisect_server.service.work.asking import Answer

worker = Router("worker", "work")


@worker.post(
    SESSION + "/ask",
    response_model=replies.Asked,
    responses={
        200: {"content": {"text/plain": {"schema": {"type": "string"}, "example": "3 7.5 7.5\n"}}},
        204: {"description": "In plain text only: the session is finished."},
    },
)
async def ask(call: Call, body: Ask) -> Response:
    """Hands out trials. With `Accept: text/plain`, a line for each: its id, then its parameters."""
    retry = call.retry_key()

    def decide(change: Change) -> Answer:
        return asking.ask(change, body, retry)

    deadline = time.monotonic() + body.wait
    answer = await call.write(decide)
    if answer.reply["status"] == "wait" and body.wait:
        with telemetry.waiting.labels("ask").track_inprogress():
            answer = await _hold(call, decide, answer, deadline)
    return plain_text.render(answer) if plain_text.is_wanted(call) else Json(answer.reply)


async def _hold(
    call: Call, decide: Callable[[Change], Answer], answer: Answer, deadline: float
) -> Answer:
    """Held asks stand in line and only the first asks again, so a change wakes one, not all."""
    watcher, address = call.backend.watcher, call.address._replace(id=answer.session_id)
    line = call.backend.held_asks.setdefault(answer.session_id, asyncio.Lock())
    try:
        async with asyncio.timeout(deadline - time.monotonic()):
            await line.acquire()
    except TimeoutError:
        return answer
    try:
        # A trial given to a worker that has left would wait out its whole lease.
        while not watcher.is_closing and not await call.is_disconnected():
            await call.authenticate()
            answer = await call.write(decide, address)
            left = deadline - time.monotonic()
            if answer.reply["status"] != "wait" or left <= 0:
                break
            await watcher.wait(answer.session_id, answer.revision, min(left, answer.stands_for))
    finally:
        line.release()
    return answer


@worker.post(TRIAL + "/tell", response_model=replies.Told, openapi_extra={"x-plain-result": True})
async def tell(call: Call, trial_id: TrialId, body: Tell) -> Response:
    """Takes a result; 200 means that it is on disk.

    The whole body may be a bare number, or outputs in plain text: `mass=4.7 stress=243`.
    """
    retry = call.retry_key()
    _read_attempt(call, body)
    return Json(await call.write(lambda change: telling.tell(change, trial_id, body, retry)))


@worker.post(TRIAL + "/report", response_model=replies.Verdict)
async def report(call: Call, trial_id: TrialId, body: Report) -> Response:
    """Says whether a rollout may stop, against the present best, and renews its lease."""
    return await _as_holder(call, body, lambda change: leases.report(change, trial_id, body))


@worker.post(TRIAL + "/heartbeat", response_model=replies.Lease)
async def heartbeat(call: Call, trial_id: TrialId, body: Holder) -> Response:
    """Renews the lease."""
    return await _as_holder(call, body, lambda change: leases.heartbeat(change, trial_id, body))


@worker.post(TRIAL + "/release", response_model=replies.Trial)
async def release(call: Call, trial_id: TrialId, body: Holder) -> Response:
    """Gives the trial back, at no cost to its attempts."""
    return await _as_holder(call, body, lambda change: leases.release(change, trial_id, body))


async def _as_holder(call: Call, body: Holder, act: Callable[[Change], object]) -> Response:
    retry = call.retry_key()
    _read_attempt(call, body)
    return Json(await call.write(lambda change: once(change, retry, lambda: act(change))))


def _read_attempt(call: Call, body: Holder) -> None:
    """A bare number has no room for its attempt, so the ask's header may be sent back."""
    body.attempt = body.attempt or call.whole_header("Trisect-Attempt") or None
