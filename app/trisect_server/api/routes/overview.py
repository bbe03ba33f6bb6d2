"""What the dashboard plots. Each costs about the same, however large the session."""

from typing import Annotated

from fastapi import Query, Response

from trisect_server.api.calls import SESSION, After, Call, Limit
from trisect_server.api.responses import Json
from trisect_server.api.routing import Router
from trisect_server.schemas import overview as shapes
from trisect_server.service.reads import overview, sampling, tree_map
from trisect_server.service.replies import overdue

viewer = Router("viewer", "overview")
Search = Annotated[str, Query(max_length=200, description="Part of a name, in any letter case.")]
Names = Annotated[
    list[str],
    Query(
        alias="parameter",
        default_factory=list,
        max_length=100,
        description="A parameter to include. Repeat it for more.",
    ),
]
Outputs = Annotated[
    list[str],
    Query(
        alias="output",
        default_factory=list,
        max_length=100,
        description="An output to include. Repeat it for more.",
    ),
]
Constraint = Annotated[
    int | None, Query(ge=0, description="A constraint whose slack to include. The first is 0.")
]
RuledOut = Annotated[
    bool, Query(description="Add the boxes that the constraints on parameters rule out.")
]
_AXIS = "A parameter that is not fixed or, under an embedding, one of z1, z2, …"


@viewer.get("/summaries", response_model=shapes.Summaries)
async def list_summaries(call: Call, search: Search = "", limit: Limit = 100) -> Response:
    """The project's sessions in brief, the most recently changed first."""
    store, project = call.backend.store, call.caller.project
    return Json(
        await call.backend.threads.read(lambda: overview.summaries(store, project, search, limit))
    )


@viewer.get(SESSION + "/progress", response_model=shapes.Progress)
async def get_progress(call: Call) -> Response:
    """Whether the session is working, and still improving. It is cheap enough to poll."""
    return Json(await call.poll(overview.progress))


@viewer.get(SESSION + "/sample", response_model=shapes.Sample)
async def get_sample(
    call: Call, names: Names, outputs: Outputs, constraint: Constraint = None, limit: Limit = 1000
) -> Response:
    """Results in the order they came: all, or up to `limit` at even steps and as many improvements.

    The best, or else the closest, is always among them. With hundreds of parameters or outputs
    there are fewer.
    """
    return Json(
        await call.read(lambda seen: sampling.sample(seen, names, outputs, constraint, limit))
    )


@viewer.get(SESSION + "/map", response_model=shapes.Map)
async def get_map(
    call: Call,
    x: Annotated[str, Query(description=_AXIS)],
    y: Annotated[str | None, Query(description=_AXIS)] = None,
    limit: Limit = 4000,
    ruled_out: RuledOut = False,
) -> Response:
    """The tree's cells over one or two axes; as points, the leading trials and those off the tree.

    Of more than `limit` cells it reads a sample. A cell is left out if an earlier one has the
    same outline and is no worse. Draw the large ones first, and of equal ones the later on top.
    """
    return Json(
        await call.read(
            lambda seen: overdue.map_as_shown(
                seen, tree_map.project(seen, x, y, limit, with_ruled_out=ruled_out)
            )
        )
    )


@viewer.get(SESSION + "/attempts", response_model=shapes.AttemptPage)
async def list_attempts(call: Call, after: After = 0, limit: Limit = 100) -> Response:
    """Who held each trial, and when. `after` and `limit` count trials."""
    return Json(await call.read(lambda seen: overview.attempt_page(seen, after, limit)))
