"""What models of a session's results say. They are fitted on demand, and hold no transaction."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated

from fastapi import Query, Response

from trisect_server.api.calls import SESSION, Call
from trisect_server.api.responses import Json
from trisect_server.api.routing import Router
from trisect_server.schemas import insight as shapes
from trisect_server.service.insight import explaining
from trisect_server.service.insight.evidence import evidence_of

viewer = Router("viewer", "insight")
Output = Annotated[str | None, Query(description="By default the first objective.")]
# One fit at a time, on a thread that no read or write needs.
_MODELLER = ThreadPoolExecutor(1, "trisect-model")


@viewer.get(SESSION + "/insight", response_model=shapes.Insight)
async def get_insight(call: Call, output: Output = None) -> Response:
    """Each parameter's share of the effect on an output, and the price of each constraint.

    What the results cannot support is null, and a `reason` says why.
    """
    evidence = await call.read(evidence_of)
    return Json(await asyncio.wrap_future(_MODELLER.submit(explaining.insight, evidence, output)))


@viewer.post(SESSION + "/predict", response_model=shapes.Predictions)
async def predict_outputs(call: Call, body: shapes.Predict) -> Response:
    """What the outputs would be at these points. It changes nothing.

    What the results cannot support is null, and a `reason` says why.
    """
    evidence = await call.read(evidence_of)
    return Json(await asyncio.wrap_future(_MODELLER.submit(explaining.predict, evidence, body)))
