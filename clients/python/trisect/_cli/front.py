"""`trisect front`: the trade-off between a session's objectives."""

from typing import TYPE_CHECKING, Any

from trisect._cli.common import (
    Database,
    Json,
    Server,
    open_client,
    plain_errors,
    print_json,
    printable,
)
from trisect._cli.sessions import Name
from trisect._cli.tables import mean_of, print_table
from trisect._estimates import shortfall, shown_value
from trisect._records import SessionInfo, TrialRecord
from trisect._run.goal import Goal
from trisect._shared.text import counted
from trisect._values import as_text

if TYPE_CHECKING:
    from trisect._sessions.front import Front
    from trisect._sessions.session import Session

_PARAMETERS_SHOWN = 12


def front(
    name: Name, server: Server = None, database: Database = None, as_json: Json = False
) -> None:
    """Show the feasible trials that no other beats in every objective."""
    with plain_errors(), open_client(server, database) as client:
        show_front(client.session(name), as_json=as_json)


def show_front(session: "Session", *, as_json: bool, most_rows: int | None = None) -> "Front":
    info, found = session.refresh(), session.front()
    if as_json:
        progress = {"evaluations": info.evaluations, "state": info.state}
        print_json(vars(found) | {"size": len(found), "next": None} | progress)
        return found
    print(f"{info.name}: {info.state}, after {info.evaluations} evaluations.")
    if found:
        rows = _spread(found.trials, most_rows or len(found))
        print(printable(f"The front has {counted(len(found), 'trial')}{_measure(found)}:"))
        _print_trials(info, rows)
        if len(rows) < len(found):
            print(f"These are {len(rows)} of them. `trisect front {info.name}` lists all.")
    elif found.closest:
        print(printable(f"No trial is feasible. The closest {shortfall(found.closest)}:"))
        _print_trials(info, [found.closest])
    else:
        print("No trial has completed.")
    return found


def _measure(found: "Front") -> str:
    if found.hypervolume is None or not found.reference:
        return ""
    about = "about " if found.is_estimate else ""
    corner = " ".join(f"{name}={_cell(value)}" for name, value in found.reference.items())
    return f", and a hypervolume of {about}{_cell(found.hypervolume)} up to {corner}"


def _spread(trials: list[TrialRecord], count: int) -> list[TrialRecord]:
    """Evenly along the front, with both its ends."""
    if len(trials) <= count:
        return trials
    return [trials[round(step * (len(trials) - 1) / (count - 1))] for step in range(count)]


def _print_trials(info: SessionInfo, trials: list[TrialRecord]) -> None:
    """The objectives come first, then what a broken constraint names, and then the parameters."""
    goal = Goal.of(info)
    parameters = [each["name"] for each in info.parameters]
    limited = [name for trial in trials for text in trial.violated for name in goal.names_in(text)]
    names = list(
        dict.fromkeys(
            [*goal.objective_names, *limited[:_PARAMETERS_SHOWN], *parameters[:_PARAMETERS_SHOWN]]
        )
    )
    rows = []
    for trial in trials:
        numbers = trial.outputs | trial.params | {goal.objective: trial.value}
        cells = {name: _cell(numbers.get(name, "")) for name in names}
        if trial.estimate:
            cells |= {name: mean_of(trial, name) for name in cells.keys() & trial.outputs}
            cells |= {} if goal.objective in trial.params else {goal.objective: shown_value(trial)}
        count = [str(trial.estimate.count)] if trial.estimate else []
        rows.append([str(trial.id), *cells.values(), *count])
    print_table(["trial", *names, *(["results"] if goal.noise else [])], rows)
    if goal.noise:
        print("Each objective is a mean, with one standard error.")
    if hidden := len({*parameters} - {*names}):
        print(f"--json has {counted(hidden, 'more parameter')}.")


def _cell(value: Any) -> str:
    return f"{value:.8g}" if isinstance(value, float) else as_text(value)
