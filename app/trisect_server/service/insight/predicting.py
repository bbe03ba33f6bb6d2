"""What an untried point would give."""

import math
from functools import cached_property

import numpy as np

from trisect_server import limits
from trisect_server.engine.insight.domain import Declined, declining_on_breakdown
from trisect_server.engine.insight.surrogate import Surrogate
from trisect_server.engine.numerics import Array
from trisect_server.schemas import insight as shapes
from trisect_server.service.insight.evidence import Evidence
from trisect_server.service.problem.points import points_in_bounds
from trisect_server.service.reads.sampling import require_known

_UNRELIABLE = "The model is too unsure here. A trial nearby would help."


def predict(evidence: Evidence, body: shapes.Predict) -> shapes.Predictions:
    definition = evidence.definition
    outputs = body.outputs or evidence.outputs[: limits.PREDICTED_OUTPUTS]
    for output in outputs:
        require_known("outputs", output, evidence.outputs)
    given = points_in_bounds(definition, body.points, "points", evidence.leading_point)
    points = np.array(given, dtype=float).reshape(len(given), len(definition.names))
    forecast = Forecast(evidence, points)
    rows = zip(*map(forecast.of, outputs), strict=True)
    return {
        "predictions": [dict(zip(outputs, row, strict=True)) for row in rows],
        "fit": {output: forecast.fits.get(output) for output in outputs},
    }


def declined(reason: str) -> shapes.Prediction:
    return {"mean": None, "standard_error": None, "reason": reason}


class Forecast:
    """Of any output at the `points` (n, p)."""

    def __init__(self, evidence: Evidence, points: Array) -> None:
        self._evidence, self._points = evidence, points
        # Of the models that it has used.
        self.fits: dict[str, float] = {}

    def of(self, output: str) -> list[shapes.Prediction]:
        try:
            with declining_on_breakdown():
                surrogate = self._evidence.surrogate(output)
                self.fits[output] = surrogate.fit
                return self._predictions(surrogate)
        except Declined as refusal:
            return [declined(str(refusal))] * len(self._points)

    def _predictions(self, surrogate: Surrogate) -> list[shapes.Prediction]:
        means, errors = surrogate.predict(self._points)
        columns = (
            self._objections,
            surrogate.span.unexplored_axes(self._points).tolist(),
            surrogate.is_reliable(self._points, means, errors).tolist(),
            means.tolist(),
            errors.tolist(),
        )
        return [self._prediction(*row) for row in zip(*columns, strict=True)]

    def _prediction(
        self, objection: str | None, unexplored: int, is_reliable: bool, mean: float, error: float
    ) -> shapes.Prediction:
        if objection:
            return declined(objection)
        if unexplored >= 0:
            name = self._evidence.domain.axes[unexplored].name
            return declined(f"The trials have not varied `{name}` in this way.")
        if not math.isfinite(mean + error):
            return declined("The prediction overflows.")
        return {"mean": mean, "standard_error": error} if is_reliable else declined(_UNRELIABLE)

    @cached_property
    def _objections(self) -> list[str | None]:
        """For each point, why no output can be predicted there."""
        definition, found = self._evidence.definition, list[str | None]()
        has_failed = self._evidence.coverage.is_among_failures(self._points)
        for point, is_among_failures in zip(self._points.tolist(), has_failed, strict=True):
            if broken := definition.known.broken_by(point):
                text = definition.problem["constraints"][broken[0].constraint]
                found.append(f"The point breaks `{text:.200}`, so no trial lies there.")
            else:
                found.append("The trials around it gave no value." if is_among_failures else None)
        return found
