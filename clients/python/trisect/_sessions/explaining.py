"""The methods that ask a model of the session's results."""

from collections.abc import Iterable
from typing import Any

from trisect._http.drivers import operation
from trisect._insight import ConstraintInsight, Insight, Prediction, Predictions
from trisect._problem.points import read_points
from trisect._sessions.base import SessionBase
from trisect._values import given

# A model of each output is fitted first, after those that others have asked for.
_FITTING_SECONDS = 300


class Explaining(SessionBase):
    @operation
    async def insight(self, output: str | None = None) -> Insight:
        """Explains the answer: which parameters matter, and what each constraint costs.

        Args:
            output: The output whose `importance` is wanted. By default, the first objective.

        Returns:
            An `Insight`, with each parameter's importance and each constraint's price. A figure
            that the results cannot support is None, and a `reason` says why.

        Raises:
            InvalidRequest: The session has no such output.

        Example:
            >>> session.insight().importance is None  # one result is too few
            True
        """
        request = self._channel.request(
            "GET", "/insight", query=given(output=output), extra_seconds=_FITTING_SECONDS
        )
        reply = await self._link.call(request)
        return Insight(reply, constraints=list(map(ConstraintInsight, reply["constraints"])))

    @operation
    async def predict(
        self, points: Any, *, outputs: str | Iterable[str] | None = None
    ) -> Predictions:
        """Tells what the outputs would be at points that have not been tried.

        Args:
            points: One point or several. Each is a dict, in which a parameter that is left out
                takes its value at the best trial, or an array with a value for each parameter.
            outputs: The names of up to ten outputs. By default the session's first ten, starting
                with the objectives.

        Returns:
            `Predictions`: a list with a dict for each point, which has a `Prediction` for each
            output. Where the results cannot support one, its `mean` is None and it has a `reason`.

        Raises:
            InvalidRequest: A point is out of bounds, or the session has no such output.

        Example:
            >>> session.predict({"x": 1.5})[0]["value"].mean is None
            True
        """
        channel = self._channel
        body = given(
            points=read_points(points, channel.needs.parameters, channel.choices, "points"),
            outputs=[outputs] if isinstance(outputs, str) else outputs and list(outputs),
        )
        request = channel.request("POST", "/predict", body, extra_seconds=_FITTING_SECONDS)
        reply = await self._link.call(request)
        entries = (
            {name: Prediction({"reason": None} | each) for name, each in outputs_there.items()}
            for outputs_there in reply["predictions"]
        )
        return Predictions(entries, reply["fit"])
