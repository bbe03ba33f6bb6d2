"""Sessions and trials as people read them."""

import sys
from collections.abc import Iterable, Sequence

from trisect._cli.common import printable
from trisect._records import Best, SessionInfo
from trisect._run.inputs.placeholders import as_text


def print_sessions(sessions: Iterable[SessionInfo]) -> None:
    rows = [
        (
            session.name,
            session.state,
            session.direction,
            session.algorithm["name"],
            out_of(session.evaluations, session.stop.get("max_evaluations")),
            f"{session.best.value:.10g}" if session.best else "",
        )
        for session in sessions
    ]
    _print_table(("name", "state", "direction", "algorithm", "evaluations", "best"), rows)


def print_best(name: str, best: Best) -> None:
    print(f"{name}: {best.state}, after {best.evaluations} evaluations.")
    if best.trial is None:
        print("No trial has completed.")
        return
    gap = "" if best.gap is None else f", within {best.gap:.6g} of the optimum"
    print(f"The best value is {best.value!r}{gap}, in trial {best.trial.id}:")
    params = best.trial.params.items()
    _print_table(("parameter", "value"), [(key, as_text(value)) for key, value in params])


def out_of(done: int, budget: int | None) -> str:
    return str(done) if budget is None else f"{done}/{budget}"


def _print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    # In a pipe or a log, a row stays on one line however long it is.
    console = Console(width=None if sys.stdout.isatty() else 100_000)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(map(str.rstrip, captured.get().splitlines())))
