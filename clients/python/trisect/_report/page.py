"""The report: the problem, the answer beside the start design, the limits, and the plots."""

import math
import shlex
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from trisect import __version__
from trisect._estimates import plus_minus, shortfall
from trisect._insight import Insight
from trisect._records import SessionInfo, TrialRecord
from trisect._report.markup import Markup, joined, shown, table, tag, with_code
from trisect._report.plots import Sample, objectives_of
from trisect._report.slices import slices
from trisect._sessions.explaining import _FITTING_SECONDS
from trisect._sessions.front import Front, objective_values
from trisect._sessions.session import Session
from trisect._shared.text import counted
from trisect._values import as_text

_MOST_FRONT_ROWS = 100
_MOST_TRIALS_BEFORE_START = 2000
# Even if some text did slip through as markup, it could run and fetch nothing.
_HEAD = Markup("""<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
:root { color-scheme: light dark; }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1, p { overflow-wrap: anywhere; }
h2 { margin-top: 2rem; font-size: 1.2rem; break-after: avoid; }
table { display: block; overflow-x: auto; margin: 1rem 0; border-collapse: collapse; }
th, td { padding: 0.25rem 1.5rem 0.25rem 0; border-bottom: 1px solid #8884; text-align: left; }
td { font-variant-numeric: tabular-nums; vertical-align: top; }
pre { overflow-x: auto; user-select: all; }
svg { margin: 0.5rem 0.25rem 0.5rem 0; }
</style>
""")


def page(session: Session) -> str:
    info, front, insight = session.refresh(), session.front(), _landscape(session)
    sample = Sample.of(session, list(insight.importance or ()))
    has_front = len(info.objectives) > 1
    answer = front.closest or (None if has_front or not front else front[0])
    parts = [tag("h1", info.name), tag("p", _summary(info)), tag("h2", "The answer")]
    parts += _front(info, front) if has_front and front else _answer(session, answer)
    parts += [*_limits(insight, info), *_importance(insight, info)]
    if answer and (charts := slices(insight, sample.parameters)):
        caption = (
            "The model's prediction as one parameter moves away from the answer, with two standard "
            "errors either way. The line is blue where the models say that every limit holds, and "
            "grey elsewhere. A gap is a place that the constraints on parameters rule out, or "
            "where the results cannot tell."
        )
        parts += [tag("h2", "What if"), tag("p", caption), *charts]
    parts += [tag("h2", "The trials"), sample.plots(front.trials), *_problem(info)]
    changed = info.updated_at[: len("2000-01-01T00:00")].replace("T", " ")
    parts.append(tag("p", f"Written by Trisect {__version__}. Last change: {changed} UTC."))
    head, body = tag("head", _HEAD, tag("title", info.name)), tag("body", *parts)
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"


def _landscape(session: Session) -> Insight:
    """The insight, with slices from the same models."""
    request = session._channel.request("GET", "/landscape", extra_seconds=_FITTING_SECONDS)
    return Insight(session._link.run(session._link.call(request)))


def _summary(info: SessionInfo) -> str:
    aims = " and ".join(f"{each['direction']} {each['name']}" for each in info.objectives)
    limits = f", under {counted(len(info.constraints), 'constraint')}" if info.constraints else ""
    reason = f" ({info.reason:.300})" if info.reason else ""
    return (
        f"The aim is to {aims}{limits}. The session is {info.state}{reason}, after "
        f"{counted(info.evaluations, 'evaluation')}. Of its trials, {info.counts['completed']} "
        f"completed and {info.counts['failed']} failed."
        + (f" {info.notice['message']}" if info.notice else "")
    )


def _answer(session: Session, answer: TrialRecord | None) -> Iterator[Markup]:
    if answer is None:
        yield tag("p", "No trial has completed.")
        return
    info = session.info
    if not answer.feasible:
        yield tag("p", tag("strong", f"No trial is feasible. The closest {shortfall(answer)}."))
    designs = {"answer" if answer.feasible else "closest": answer}
    if start := _start(session):
        designs = {"start": start} | designs
    parameters = [each["name"] for each in info.parameters]
    outputs = [
        it for it in dict.fromkeys(objectives_of(info) + info.outputs) if it not in parameters
    ]
    rows = [[name, *(_output(info, it, name) for it in designs.values())] for name in outputs]
    rows += [
        [name, *(shown(it.params.get(name)) for it in designs.values())] for name in parameters
    ]
    if info.constraints:
        rows.append(["meets the constraints", *map(_verdict, designs.values())])
    yield table(["", *(f"{role} (trial {it.id})" for role, it in designs.items())], rows)
    if answer.estimate:
        results = counted(answer.estimate.count, "result")
        single = " The start's are a single result." if start else ""
        yield tag("p", f"Its outputs are means from {results}, with one standard error.{single}")
    if info.gap is not None:
        yield tag("p", f"If the stated smoothness holds, the optimum is within {shown(info.gap)}.")


def _start(session: Session) -> TrialRecord | None:
    """The trial at the first start point. It is among the first, unless results were copied in."""
    if not session.info.start:
        return None
    start = session.info.start[0]
    first = islice(session.trials(), _MOST_TRIALS_BEFORE_START)
    alike = (it for it in first if all(it.params.get(k, v) == v for k, v in start.items()))
    return next((it for it in alike if it.origin in ("user", "imported")), None)


def _output(info: SessionInfo, trial: TrialRecord, name: str) -> str:
    is_first = name == info.objectives[0]["name"]
    value = trial.value if is_first else trial.outputs.get(name)
    if trial.get("estimate") and value is not None:
        return plus_minus(value, trial.standard_errors.get("value" if is_first else name))
    return shown(value)


def _verdict(trial: TrialRecord) -> str:
    if trial.state != "completed":
        return f"unknown: the trial is {trial.state}"
    if trial.feasible:
        return "yes"
    return f"no: {'; '.join(trial.violated):.300}" if trial.violated else "not surely"


def _front(info: SessionInfo, front: Front) -> Iterator[Markup]:
    trials = front.trials[:: len(front) // _MOST_FRONT_ROWS + 1]
    some = f" These are {len(trials)} of them." if len(trials) < len(front) else ""
    means = " Their objectives are estimated means." if info.noise else ""
    size = counted(len(front), "feasible trial")
    yield tag("p", f"The front has {size} that no other beats in every objective.{some}{means}")
    names = list(dict.fromkeys(objectives_of(info) + [each["name"] for each in info.parameters]))
    numbers = ((it.id, it.params | objective_values(it, info.objectives)) for it in trials)
    rows = ([str(id), *(shown(values.get(name)) for name in names)] for id, values in numbers)
    yield table(["trial", *names], rows)


def _limits(insight: Insight, info: SessionInfo) -> Iterator[Markup]:
    if not insight.constraints:
        return
    yield tag("h2", "The limits")
    yield tag(
        "p",
        "The slack is how far the answer is inside a limit. The price is the estimated gain in "
        f"{info.objectives[0]['name']} for one unit of loosening, and holds for small changes.",
    )
    binds = {True: "yes", False: "no", None: "–"}
    rows = (
        [
            it["constraint"],
            shown(it["slack"], 3),
            binds[it["active"]],
            it["reason"] or shown(it["price"], 3),
        ]
        for it in insight.constraints
    )
    yield table(["constraint", "slack", "binds", "price"], rows)


def _importance(insight: Insight, info: SessionInfo) -> Iterator[Markup]:
    yield tag("h2", f"What matters for {insight.output}")
    if insight.importance is None:
        yield tag("p", "The results cannot tell. ", with_code(insight["reason"]))
        if insight.suggested_points:
            yield tag("p", "This command queues them:")
            yield tag("pre", _queue_command(info.name, insight.suggested_points))
        return
    # Rounded down, so that no model is called perfect.
    fit = min(math.floor(100 * insight["fit"]), 99) / 100
    yield tag(
        "p",
        "Each parameter's share of the effect, over the whole ranges. Where it has seen no trial, "
        f"the model behind them has an R² of {fit:.2f}, where 1 is perfect.",
    )
    shares = insight.importance.items()
    yield table(
        (), ([name, f"{share:.0%}", tag("meter", value=f"{share:.3f}")] for name, share in shares)
    )


def _queue_command(name: str, points: list[dict[str, Any]]) -> str:
    texts = [",".join(f"{key}={as_text(value)}" for key, value in it.items()) for it in points]
    # Or a parameter such as `-x` would be taken for an option.
    guard = ["--"] * any(text.startswith("-") for text in texts)
    return " \\\n  ".join(
        [shlex.join(["trisect", "queue", name, *guard]), *map(shlex.quote, texts)]
    )


def _problem(info: SessionInfo) -> Iterator[Markup]:
    yield tag("h2", "The problem")
    yield table(["parameter", "values"], ([it["name"], _range(it)] for it in info.parameters))
    rules = ", ".join(f"{rule} = {shown(at)}" for rule, at in info.stop.items() if at is not None)
    yield tag("p", f"The algorithm is {info.algorithm['name']}. Stop rules: {rules or 'none'}.")


def _range(parameter: Mapping[str, Any]) -> Markup:
    if parameter["type"] == "choice":
        parts = [", ".join(map(shown, parameter["values"]))]
    else:
        parts = [f"{shown(parameter['low'])} to {shown(parameter['high'])}"]
        parts += [", whole numbers"] * (parameter["type"] == "integer")
        parts += [", on a log scale"] * (parameter.get("scale") == "log")
        parts += [f", in steps of {shown(step)}"] if (step := parameter.get("step")) else []
    for switch, choices in (parameter.get("when") or {}).items():
        parts.append(f"; only if {switch} is {' or '.join(map(shown, choices))}")
    return joined(parts)
