"""What models of a session's results say. They are fitted on demand, and hold no transaction.

Their modules are imported on first use, since most servers start and stop without one.
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Annotated

from fastapi import Query, Response

from trisect_server import limits
from trisect_server.api.calls import SESSION, Call
from trisect_server.api.responses import Json
from trisect_server.api.routing import Router
from trisect_server.schemas import insight as shapes

if TYPE_CHECKING:
    from trisect_server.service.insight.evidence import Evidence

viewer = Router("viewer", "insight")
Output = Annotated[str | None, Query(description="By default the first objective.")]
Axis = Annotated[str | None, Query(description="By default a parameter that matters most.")]
Through = Annotated[int | None, Query(description="By default the best, or else the closest.")]
EnoughResults = Annotated[
    int | None,
    Query(ge=0, le=limits.WHOLE, description="Models that had this many are not fitted again."),
]
# One fit at a time, on a thread that no read or write needs.
_MODELLER = ThreadPoolExecutor(1, "trisect-model")


@viewer.get(SESSION + "/insight", response_model=shapes.Insight)
async def get_insight(call: Call, output: Output = None) -> Response:
    """Each parameter's share of the effect on an output, and the price of each constraint.

    What the results cannot support is null, and a `reason` says why.
    """
    from trisect_server.service.insight import explaining

    return await _modelled(call, lambda evidence: explaining.insight(evidence, output))


@viewer.post(SESSION + "/predict", response_model=shapes.Predictions)
async def predict_outputs(call: Call, body: shapes.Predict) -> Response:
    """What the outputs would be at these points. It changes nothing.

    What the results cannot support is null, and a `reason` says why.
    """
    from trisect_server.service.insight import predicting

    return await _modelled(call, lambda evidence: predicting.predict(evidence, body))


@viewer.get(SESSION + "/landscape", response_model=shapes.Landscape)
async def get_landscape(
    call: Call,
    output: Output = None,
    x: Axis = None,
    y: Axis = None,
    trial: Through = None,
    results: EnoughResults = None,
) -> Response:
    """An insight, with predictions over the parameters `x` and `y` and along each parameter.

    The other parameters are held as they are in `trial`.
    """
    from trisect_server.service.insight.landscape import held_at, landscape

    held = await call.read(lambda snapshot: held_at(snapshot, trial))
    return await _modelled(call, lambda it: landscape(it, output, x, y, held), results)


async def _modelled(
    call: Call, answer: Callable[["Evidence"], object], enough_results: int | None = None
) -> Response:
    from trisect_server.service.insight import sharing

    read = await call.read(lambda snapshot: sharing.evidence_of(snapshot, enough_results))
    work = _MODELLER.submit(lambda: Json(answer(sharing.to_model(read, enough_results))))
    return await asyncio.wrap_future(work)
