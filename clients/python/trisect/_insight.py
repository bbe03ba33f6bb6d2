"""What a model of a session's results says."""

from collections.abc import Iterable
from typing import Any

from trisect._records import Record


class ConstraintInsight(Record):
    """How a constraint stands at the best trial. A figure that is not known is None.

    Attributes:
        constraint: Its text.
        slack: How far the best trial, or else the closest, is inside it.
        active: Whether the best trial lies at its limit, or within one step of an integer.
        price: The gain in the objective for one unit of loosening. It holds for small changes.
        reason: If `price` is None, why.

    Example:
        >>> prices = {each.constraint: each.price for each in session.insight().constraints}
    """

    constraint: str
    slack: float | None
    active: bool | None
    price: float | None
    reason: str | None


class Insight(Record):
    """Which parameters matter for an output, and what each constraint costs.

    Attributes:
        output: The name of the output.
        importance: Each parameter's share of the effect on it over the whole ranges, the largest
            first. They add up to 1. None if the results cannot support them.
        fit: The model's R² where it has seen no trial: 1 is perfect, and 0 is no better than the
            average. None if there is no model.
        reason: If `importance` is None, why.
        constraints: A `ConstraintInsight` for each constraint, with its slack and price.
        suggested_points: If more trials may bring an answer, points in the widest gaps between the
            trials, for `Session.queue`. Otherwise it is empty.

    Example:
        >>> shares = session.insight().importance or {}
    """

    output: str
    importance: dict[str, float] | None
    fit: float | None
    reason: str | None
    constraints: list[ConstraintInsight]
    suggested_points: list[dict[str, Any]]


class Prediction(Record):
    """One output at one point.

    Attributes:
        mean: What the model expects. None if the results cannot support a prediction there.
        standard_error: The standard error of `mean`.
        reason: If `mean` is None, why.

    Example:
        >>> session.predict({"x": 1.5})[0]["value"].mean is None
        True
    """

    mean: float | None
    standard_error: float | None
    reason: str | None


class Predictions(list[dict[str, Prediction]]):
    """A list with a dict for each point, which has each output's `mean` and `standard_error`.

    Attributes:
        fit: For each output, its model's R² where it has seen no trial. None if there is no model.

    Example:
        >>> session.predict([{"x": 1}, {"x": 2}]).fit
        {'value': None}
    """

    def __init__(
        self, entries: Iterable[dict[str, Prediction]], fit: dict[str, float | None]
    ) -> None:
        super().__init__(entries)
        self.fit = fit
