"""What dashboards and scripts read."""

import hashlib
from functools import partial
from typing import Literal

from fastapi import Response

from trisect_server.api.calls import SESSION, TRIAL, After, Call, Limit, TrialId, router
from trisect_server.api.responses import Json
from trisect_server.schemas import replies
from trisect_server.service.reads import reading

viewer = router("viewer", "reading")


@viewer.get(
    SESSION + "/best",
    response_model=replies.Best,
    responses={304: {"description": "It is as the ETag in `If-None-Match` had it."}},
)
async def get_best(call: Call) -> Response:
    """The best so far, at a constant cost. Poll it with `If-None-Match`."""
    session_id, best = await call.read(lambda seen: (seen.session.id, reading.best(seen)))
    reply: Response = Json(best)
    tag = f'"{session_id}-{hashlib.sha256(reply.body).hexdigest()[:16]}"'
    known = call.headers.get("if-none-match", "").split(",")
    if {tag, "*"} & {each.strip().removeprefix("W/") for each in known}:
        reply = Response(status_code=304)
    reply.headers.update({"ETag": tag, "Cache-Control": "no-cache"})
    return reply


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
    """Each result that was the best when it came."""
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
