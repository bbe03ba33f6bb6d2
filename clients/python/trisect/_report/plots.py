"""Plots of a session's trials, from a sample that outlasts the session."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import filterfalse
from statistics import quantiles
from typing import TYPE_CHECKING, Any

from trisect._report.chart import BLUE, GREY, ORANGE, RED, Chart, ChoiceScale, Scale
from trisect._report.markup import Markup, tag
from trisect._shared.parameters import is_fixed

if TYPE_CHECKING:
    from trisect._records import SessionInfo
    from trisect._sessions.session import Session

MOST_PARAMETERS = 12
_MOST_LIMITS = 6
_SAMPLE_SIZE = 300
# A value that is this many interquartile ranges out, as a penalty is, would flatten the plot.
_FAR_OUT = 5


@dataclass(frozen=True)
class Sample:
    """Some of a session's results, with these of its parameters and limits."""

    objectives: list[str]
    parameters: list[dict[str, Any]]
    limits: list[dict[str, Any]]
    reply: dict[str, Any]

    @classmethod
    def of(cls, session: "Session", first: Sequence[str] = ()) -> "Sample":
        """The parameters named in `first` are preferred to the others."""
        info, places = session.info, {name: place for place, name in enumerate(first)}
        objectives = objectives_of(info)
        free = sorted(
            filterfalse(is_fixed, info.parameters), key=lambda it: places.get(it["name"], 0)
        )
        parameters, outputs = free[:MOST_PARAMETERS], info.get("outputs", [])
        limits = [it for it in info.get("limits", []) if it["name"] in outputs][:_MOST_LIMITS]
        wanted = {*objectives, *(each["name"] for each in parameters + limits)}
        reading = session._channel.get(
            "/sample",
            parameter=[each["name"] for each in info.parameters if each["name"] in wanted],
            output=[name for name in outputs if name in wanted],
            limit=_SAMPLE_SIZE,
        )
        return cls(objectives, parameters, limits, session._link.run(reading))

    def plots(self, leading: Sequence[Mapping[str, Any]]) -> Markup:
        """`leading` has the best trial, or those of the front, with choices as they are stored."""
        trials = [each for each in self.reply["trials"] if each["state"] == "completed"]
        if not trials:
            return tag("p", "No trial has completed.")
        first, *others = self.objectives
        charts = [] if others else [self._progress(trials)]
        for name in others:
            x = Scale(name, [self._number(each, name) for each in (*trials, *leading)])
            charts.append(self._scatter(x, name, first, trials, leading))
        for limit in self.limits:
            charts.append(self._against_limit(limit, trials))
        for parameter in self.parameters:
            x = scale_of(parameter)
            charts.append(self._scatter(x, parameter["name"], first, trials, leading))
        return tag("div", tag("p", self._caption(len(trials))), *(each.svg() for each in charts))

    def _caption(self, count: int) -> str:
        leading = "front" if self.objectives[1:] else "best"
        return (
            f"These are {count} completed trials, of {self.reply['total']} results. Blue is "
            f"feasible, grey is not, and orange is the {leading}. A hollow dot is off the scale."
            + (" A dashed line is a limit." if self.limits else "")
        )

    def _number(self, trial: Mapping[str, Any], name: str) -> Any:
        if name in trial["params"]:
            return trial["params"][name]
        return trial["value"] if name == self.objectives[0] else trial.get("outputs", {}).get(name)

    def _progress(self, trials: list[Any]) -> Chart:
        """With noise the line follows the estimate, since the lowest draw is only luck."""
        steps = self.reply.get("recommendations", [each for each in trials if each["improved"]])
        steps = [(it["evaluation"], it["value"]) for it in steps if not it.get("withdrawn")]
        last = max(each["evaluation"] for each in self.reply["trials"])
        y = value_scale(
            self.objectives[0], [it["value"] for it in trials], steps[-1][1:] if steps else ()
        )
        chart = Chart(Scale("evaluations", (0, last)), y)
        _draw(chart, [(each["evaluation"], each["value"], each) for each in trials])
        ends = [at for at, _ in steps[1:]] + [last]
        pairs = zip(steps, ends, strict=False)
        chart.line([(x, value) for (at, value), end in pairs for x in (at, end)], ORANGE)
        return chart

    def _against_limit(self, limit: Mapping[str, Any], trials: list[Any]) -> Chart:
        levels = [limit[end] for end in ("low", "high") if limit[end] is not None]
        points = [(it["evaluation"], self._number(it, limit["name"]), it) for it in trials]
        x = Scale("evaluations", (0, *(at for at, _, _ in points)))
        chart = Chart(x, value_scale(limit["name"], [value for _, value, _ in points], levels))
        _draw(chart, points)
        for level in levels:
            chart.level(level, RED)
        return chart

    def _scatter(
        self, x: Scale, across: str, up: str, trials: list[Any], leading: Sequence[Any]
    ) -> Chart:
        values = [each["value"] for each in trials]
        chart = Chart(x, value_scale(up, values, [each["value"] for each in leading]))
        _draw(chart, [(self._number(each, across), each["value"], each) for each in trials])
        marked = ((self._number(each, across), each["value"]) for each in leading)
        chart.dots([each for each in marked if each[0] is not None], ORANGE, radius=3.5)
        return chart


def objectives_of(info: "SessionInfo") -> list[str]:
    """The first release's server does not list them."""
    return [each["name"] for each in info.get("objectives", [{"name": "value"}])]


def scale_of(parameter: Mapping[str, Any]) -> Scale:
    if parameter["type"] == "choice":
        return ChoiceScale(parameter["name"], parameter["values"])
    ends = parameter["low"], parameter["high"]
    return Scale(parameter["name"], ends, is_log=parameter.get("scale") == "log")


def value_scale(label: str, values: list[float], required: Sequence[float]) -> Scale:
    """Without the values that are far out, unless they are `required`."""
    # A search crowds its results at the best, and those would count as nearly all.
    distinct = sorted({float(f"{value:.2g}") for value in values})
    if len(distinct) >= 8:
        low, _, high = quantiles(distinct)
        reach = _FAR_OUT * (high - low)
        values = [each for each in values if not (each < low - reach or each > high + reach)]
    return Scale(label, [*values, *required])


def _draw(chart: Chart, points: list[tuple[Any, float, Mapping[str, Any]]]) -> None:
    """A trial in which the parameter is absent has no place."""
    for is_infeasible, colour in ((True, GREY), (False, BLUE)):
        alike = (each for each in points if (each[2].get("feasible") is False) == is_infeasible)
        chart.dots([(x, y) for x, y, _ in alike if x is not None], colour)
