"""The predicted objective along each parameter, with the others as they are at the answer."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from trisect._report.chart import BLUE, GREY, ORANGE, Chart, Scale
from trisect._report.markup import Markup
from trisect._report.plots import scale_of
from trisect._shared.parameters import choice_key


class _Place(NamedTuple):
    x: Any
    mean: float
    band: tuple[float, float]
    is_feasible: bool


def slices(landscape: Mapping[str, Any], parameters: Sequence[Mapping[str, Any]]) -> list[Markup]:
    """All on one scale, so that they can be compared. What the model declines is left blank."""
    by_name = {each["axes"][0]["name"]: each for each in landscape["slices"]}
    drawn = [(it, list(_places(by_name[it["name"]]))) for it in parameters if it["name"] in by_name]
    # One point alone is only the answer itself.
    drawn = [(parameter, places) for parameter, places in drawn if sum(map(bool, places)) > 1]
    ends = [end for _, places in drawn for each in places if each for end in each.band]
    charts = []
    for parameter, places in drawn:
        chart = Chart(scale_of(parameter), Scale(f"predicted {landscape['output']}", ends))
        for is_predicted, stretch in groupby(places, bool):
            if is_predicted:
                _draw(chart, list(filter(None, stretch)), is_choice=parameter["type"] == "choice")
        held = landscape["held"][parameter["name"]]
        at_answer = (it for it in places if it and choice_key(it.x) == choice_key(held))
        chart.dots([(it.x, it.mean) for it in at_answer], ORANGE, radius=3.5)
        charts.append(chart.svg())
    return charts


def _places(section: Mapping[str, Any]) -> Iterator[_Place | None]:
    """A place is feasible only if the models say so of every limit."""
    for index, x in enumerate(section["axes"][0]["values"]):
        prediction = section["predictions"][index]
        if (mean := prediction["mean"]) is None:
            yield None
            continue
        reach = 2 * prediction["standard_error"]
        is_broken = any((each["values"][index] or 0) < 0 for each in section["slacks"])
        is_feasible = not (is_broken or section["unchecked"][index])
        yield _Place(x, mean, (mean - reach, mean + reach), is_feasible)


def _draw(chart: Chart, stretch: list[_Place], *, is_choice: bool) -> None:
    if is_choice or len(stretch) == 1:
        for x, mean, (low, high), is_feasible in stretch:
            chart.line([(x, low), (x, high)], BLUE if is_feasible else GREY)
            chart.dots([(x, mean)], BLUE if is_feasible else GREY)
        return
    lower, upper = ([(each.x, each.band[end]) for each in stretch] for end in (0, 1))
    chart.area(lower + upper[::-1], GREY)
    chart.line([(each.x, each.mean) for each in stretch], GREY)
    for is_feasible, part in groupby(stretch, lambda each: each.is_feasible):
        if is_feasible:
            chart.line([(each.x, each.mean) for each in part], BLUE)
