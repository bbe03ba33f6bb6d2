"""The progress bar of `minimize` and `maximize`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from trisect._estimates import shown_value
from trisect._records import SessionInfo, TrialRecord
from trisect._trials.trial import Told, Trial


@contextmanager
def progress_bar(
    session: SessionInfo, wanted: bool | None
) -> Iterator[Callable[[Told[Trial]], None]]:
    """Gives the function to call with each tell's answer. None means: only on a terminal."""
    if not (sys.stderr and sys.stderr.isatty() if wanted is None else wanted):
        yield lambda told: None
        return
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}"),
        progress.BarColumn(bar_width=24),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[summary]}"),
        console=Console(stderr=True),
        # Prints go above the bar, unless they are bound for a file.
        redirect_stdout=bool(sys.stdout and sys.stdout.isatty()),
    )
    failed = session.counts.get("failed", 0)
    task = bar.add_task(
        session.name,
        total=session.stop.get("max_evaluations"),
        completed=session.evaluations,
        summary=_summary(session.best, session.closest, session.get("front_size"), failed),
    )

    def show(told: Told[Trial]) -> None:
        nonlocal failed
        failed += told.trial.state == "failed"
        done = max(told.trial.evaluation or 0, bar.tasks[0].completed)
        summary = _summary(told.best, told.closest, told.front.size if told.front else None, failed)
        bar.update(task, completed=done, summary=summary)

    with bar:
        yield show


def _summary(
    best: TrialRecord | None, closest: TrialRecord | None, front_size: int | None, failed: int
) -> str:
    if best:
        text = f"best [bold]{shown_value(best, '.8g')}[/]"
    elif front_size:
        text = f"[bold]{front_size}[/] on the front"
    else:
        text = "[yellow]nothing feasible yet[/]" if closest else "no result yet"
    return f"{text}  [red]{failed} failed[/]" if failed else text
