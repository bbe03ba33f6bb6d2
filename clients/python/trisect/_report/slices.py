"""The predicted objective along each parameter, with the others as they are at the best."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from trisect._insight import Prediction
from trisect._records import TrialRecord
from trisect._report.chart import BLUE, ORANGE, Chart, Scale
from trisect._report.markup import Markup
from trisect._report.plots import scale_of
from trisect._sessions.session import Session

_STEPS = 40


def slices(
    session: Session, best: TrialRecord, output: str, parameters: Sequence[Mapping[str, Any]]
) -> list[Markup]:
    """All on one scale, so that they can be compared. What the model declines is left blank."""
    present = [each for each in parameters if each["name"] in best.params]
    asked = [(each["name"], value) for each in present for value in _values(each, best)]
    points = [best.params | {name: value} for name, value in asked]
    found = [each[output] for each in session.predict(points, outputs=output)] if points else []
    ends = [end for each in found if each.mean is not None for end in _band(each)]
    if not ends or best.value is None:
        return []
    y, charts = Scale(f"predicted {output}", [*ends, best.value]), []
    for parameter in present:
        name, chart = parameter["name"], Chart(scale_of(parameter), y)
        along = [(x, it) for (varied, x), it in zip(asked, found, strict=True) if varied == name]
        for is_declined, group in groupby(along, lambda pair: pair[1].mean is None):
            if not is_declined:
                _draw(chart, list(group), is_choice=parameter["type"] == "choice")
        chart.dots([(best.params[name], best.value)], ORANGE, radius=3.5)
        charts.append(chart.svg())
    return charts


def _values(parameter: Mapping[str, Any], best: TrialRecord) -> list[Any]:
    if parameter["type"] == "choice":
        return list(parameter["values"][:_STEPS])
    low, high = parameter["low"], parameter["high"]
    shares = [step / _STEPS for step in range(_STEPS + 1)]
    if parameter.get("scale") == "log":
        values = [low ** (1 - share) * high**share for share in shares]
    else:
        values = [low * (1 - share) + high * share for share in shares]
    if step := parameter.get("step") or (parameter["type"] == "integer" and 1):
        values = [low + step * round((each - low) / step) for each in values]
    return sorted({best.params[parameter["name"]], *(it for it in values if low <= it <= high)})


def _band(prediction: Prediction) -> tuple[float, float]:
    reach = 2 * prediction["standard_error"]
    return prediction["mean"] - reach, prediction["mean"] + reach


def _draw(chart: Chart, stretch: list[tuple[Any, Prediction]], *, is_choice: bool) -> None:
    means = [(x, each["mean"]) for x, each in stretch]
    lower, upper = ([(x, _band(each)[end]) for x, each in stretch] for end in (0, 1))
    if is_choice or len(stretch) == 1:
        for bar in zip(lower, upper, strict=True):
            chart.line(bar, BLUE)
        chart.dots(means, BLUE)
    else:
        chart.area(lower + upper[::-1], BLUE)
        chart.line(means, BLUE)
