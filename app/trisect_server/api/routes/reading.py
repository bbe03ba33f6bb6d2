"""What dashboards and scripts read."""

import hashlib
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

from fastapi import Response

from trisect_server.api.calls import SESSION, TRIAL, After, Call, Limit, TrialId
from trisect_server.api.responses import Json, as_json
from trisect_server.api.routing import Router
from trisect_server.schemas import replies
from trisect_server.service.reads import front, reading
from trisect_server.service.transactions.snapshot import Snapshot

viewer = Router("viewer", "reading")
_UNCHANGED: dict[int | str, dict[str, Any]] = {
    304: {"description": "It is as the ETag in `If-None-Match` had it."}
}


@viewer.get(SESSION + "/best", response_model=replies.Best, responses=_UNCHANGED)
async def get_best(call: Call) -> Response:
    """The best so far, at a constant cost. Poll it with `If-None-Match`."""
    return await _with_etag(call, reading.best)


@viewer.get(SESSION + "/front", response_model=replies.Front, responses=_UNCHANGED)
async def get_front(call: Call, after: After = 0, limit: Limit = 1000) -> Response:
    """The feasible trials that none dominates, and their hypervolume. It has an `ETag`."""
    return await _with_etag(call, partial(front.page, after=after, limit=limit))


@viewer.get(SESSION + "/hypervolume", response_model=replies.HypervolumeHistory)
async def get_hypervolume(call: Call) -> Response:
    """How the front's hypervolume has grown with the evaluations."""
    return Json(await call.poll(front.hypervolume_history))


async def _with_etag(call: Call, look: Callable[[Snapshot], object]) -> Response:
    def tagged(snapshot: Snapshot) -> tuple[bytes, str]:
        body = as_json(look(snapshot))
        return body, f'"{snapshot.session.id}-{hashlib.sha256(body).hexdigest()[:16]}"'

    body, tag = await call.poll(tagged)
    headers = {"ETag": tag, "Cache-Control": "no-cache"}
    known = call.headers.get("if-none-match", "").split(",")
    if {tag, "*"} & {each.strip().removeprefix("W/") for each in known}:
        return Response(status_code=304, headers=headers)
    return Json(body, headers=headers)


@viewer.get(SESSION + "/trials", response_model=replies.TrialPage)
async def list_trials(
    call: Call,
    state: replies.TrialState | None = None,
    order: Literal["ascending", "descending"] = "ascending",
    after: After = 0,
    limit: Limit = 100,
) -> Response:
    """Trials in id order, or the newest first."""
    look = partial(
        reading.trial_page, state=state, after=after, limit=limit, descending=order == "descending"
    )
    return Json(await call.read(look))


@viewer.get(TRIAL, response_model=replies.TrialWithAttempts)
async def get_trial(call: Call, trial_id: TrialId) -> Response:
    """One trial, with who held it, when, and how each attempt ended."""
    return Json(await call.read(lambda seen: reading.trial_with_attempts(seen, trial_id)))


@viewer.get(SESSION + "/history", response_model=replies.History)
async def get_history(call: Call, after: After = 0, limit: Limit = 100) -> Response:
    """Each result that was the best, or joined the front, when it came."""
    return Json(await call.read(lambda seen: reading.history(seen, after, limit)))


@viewer.get(SESSION + "/tree", response_model=replies.Tree)
async def get_tree(
    call: Call, leaves: bool = False, after: After = 0, limit: Limit = 100
) -> Response:
    """The partition tree's cells, in the order in which they were made."""
    look = partial(reading.tree, after=after, limit=limit, only_leaves=leaves)
    return Json(await call.inspect(look))


@viewer.get(SESSION + "/bound", response_model=replies.Bound)
async def get_bound(call: Call) -> Response:
    """The certified gap, the paper's a-priori figure, and what each rests on."""
    return Json(await call.inspect(reading.bound))
