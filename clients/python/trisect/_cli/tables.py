"""Sessions and trials as people read them."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from trisect._cli.common import printable
from trisect._estimates import plus_minus, shortfall, shown_value
from trisect._records import Best, SessionInfo, TrialRecord
from trisect._run.goal import Goal
from trisect._shared.text import counted
from trisect._values import as_text


def print_sessions(sessions: Iterable[SessionInfo]) -> None:
    rows = [
        (
            session.name,
            session.state,
            _directions(session),
            session.algorithm["name"],
            out_of(session.evaluations, session.stop.get("max_evaluations")),
            _best_cell(session),
        )
        for session in sessions
    ]
    print_table(("name", "state", "direction", "algorithm", "evaluations", "best"), rows)


def print_best(session: SessionInfo, best: Best) -> None:
    print(f"{session.name}: {best.state}, after {best.evaluations} evaluations.")
    objective, trial = printable(Goal.of(session).objective), best.trial or best.closest
    if trial is None:
        print("No trial has completed.")
        return
    if trial.estimate:
        _print_recommendation(objective, trial)
    elif best.trial:
        gap = "" if best.gap is None else f", within {best.gap:.6g} of the optimum"
        what = f"feasible {objective}" if session.get("constraints") else objective
        print(f"The best {what} is {trial.value!r}{gap}, in trial {trial.id}:")
    else:
        value = f"{objective} {trial.value!r}"
        print(f"No trial is feasible. The closest is trial {trial.id}, with {value}:")
    _print_values("parameter", trial.params)
    if outputs := trial.get("outputs"):
        print()
        if trial.estimate:
            print_table(("output", "mean"), [(name, mean_of(trial, name)) for name in outputs])
        else:
            _print_values("output", outputs)
    if slacks := best.get("slacks"):
        print()
        print_table(("constraint", "slack", ""), [_slack_row(each, trial) for each in slacks])


def mean_of(trial: TrialRecord, output: str) -> str:
    return plus_minus(trial.outputs[output], trial.standard_errors.get(output))


def _print_recommendation(objective: str, trial: TrialRecord) -> None:
    estimate = trial.estimate
    assert estimate
    error = (
        "its error is not known yet" if estimate.standard_error is None else "one standard error"
    )
    mean = f"Its mean {objective} is {shown_value(trial)} ({error})"
    mean += f", from {counted(estimate.count, 'result')}"
    if not trial.feasible:
        print(printable(f"No point is known to be feasible. The closest {shortfall(trial)}."))
    elif estimate.confidence is not None:
        sure = min(math.floor(100 * estimate.confidence), 99)
        print(f"The constraints hold on average, with {sure}% confidence.")
    which = "recommended" if trial.feasible else "closest"
    print(f"The {which} point is that of trial {trial.id}.\n{mean}:")


def _directions(session: SessionInfo) -> str:
    goal = Goal.of(session)
    if not goal.has_front:
        return session.direction
    return ",".join(each["direction"][:3] for each in goal.objectives)


def _best_cell(session: SessionInfo) -> str:
    if size := session.get("front_size"):
        return f"front of {size}"
    if session.best:
        return shown_value(session.best, ".10g")
    return "none feasible" if session.closest else ""


def _print_values(heading: str, values: Mapping[str, Any]) -> None:
    print_table((heading, "value"), [(name, as_text(value)) for name, value in values.items()])


def _slack_row(slack: Mapping[str, Any], trial: TrialRecord) -> tuple[str, str, str]:
    text, size = slack["constraint"], slack["slack"]
    if size is None and text not in trial.violated:
        return text, "", "does not apply"  # it names an absent parameter
    verdict = "broken" if text in trial.violated else "holds"
    if trial.estimate and size is not None and slack.get("standard_error") != 0:
        return text, plus_minus(size, slack.get("standard_error")), f"{verdict} on average"
    return text, "undefined" if size is None else f"{size:.6g}", verdict


def out_of(done: int, budget: int | None) -> str:
    return str(done) if budget is None else f"{done}/{budget}"


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for heading in headings:
        table.add_column(Text(printable(heading)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    # In a pipe or a log, a row stays on one line however long it is.
    console = Console(width=None if sys.stdout.isatty() else 100_000)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(map(str.rstrip, captured.get().splitlines())))
