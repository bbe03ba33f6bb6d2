"""A run from start to end: the session, the progress shown, and the exit status."""

import math
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from trisect import Session, SessionInfo, Told, Trial, TrialRecord
from trisect._cli import startup
from trisect._cli.common import open_client, print_json, printable, say, server_named
from trisect._cli.front import show_front
from trisect._cli.retry import describe_retry
from trisect._cli.sessions import describe_import, import_data
from trisect._cli.tables import out_of, print_best
from trisect._estimates import shown_value
from trisect._minimize.progress import progress_bar
from trisect._problem.sources import describe_copy
from trisect._run.errors import WrongCommand, warn
from trisect._run.evaluation import Result
from trisect._run.inputs.databases import Databases
from trisect._run.outputs.plan import Plan
from trisect._run.program import Program
from trisect._run.resuming import joining
from trisect._run.study import Study
from trisect._run.supervisor import supervising
from trisect._run.workers import OnResult, Workers
from trisect._shared.needs import DEFAULT_OBJECTIVE
from trisect._values import as_text

_NAMES_SHOWN = 12
_FRONT_ROWS_SHOWN = 20


def search(study: Study, *, unpause: bool, accept_changes: bool, quiet: bool, as_json: bool) -> int:
    """Gives the exit status."""
    program = joining.checked_program(study)
    earlier = _earlier_results(study)
    with open_client(study.server, study.database, creating=program is not None) as client:
        startup.end()
        program = program or joining.adopt_problem(client, study)
        session, record = joining.open_session(client, program, accept_changes=accept_changes)
        if study.progress_pattern and not session.info.get("rollout"):
            raise WrongCommand(
                "A progress pattern needs a rollout: give --step-bound and --margin."
            )
        is_local = not server_named(study.server, study.database)
        if earlier is not None:
            _import(session, study, earlier)
        _prepare(session, study, unpause=unpause or is_local)
        with supervising() as supervisor, _progress(session.info, program.plan, quiet) as show:
            workers = Workers(program, session, record, supervisor, show)
            try:
                workers.run()
            finally:
                for message in workers.unstored.copy().values():
                    say(message)
        if supervisor.signal:
            say("Interrupted. The same command resumes the search.")
            return 128 + supervisor.signal
        record.watch_files(at_once=True)
        return _conclude(session, program, is_local=is_local, as_json=as_json)


def _earlier_results(study: Study) -> bytes | None:
    if not study.import_file:
        return None
    path = Databases(study.own_databases).readable(study.home / study.import_file, "imported")
    try:
        return path.read_bytes()
    except OSError as error:
        raise WrongCommand(f"Cannot read {study.import_file}: {error.strerror}.") from None


def _import(session: Session, study: Study, earlier: bytes) -> None:
    counts = import_data(
        session,
        earlier,
        columns=study.import_columns,
        skip_out_of_bounds=study.skip_out_of_bounds,
        sheet=study.import_sheet,
    )
    say(f"Earlier results: {describe_import(counts)}.")


def _prepare(session: Session, study: Study, *, unpause: bool) -> None:
    if study.from_session and "copied" in session.info:
        say(describe_copy(session.info))
    if study.retry_failed:
        say(describe_retry(session.retry()))
    if unpause and session.info.state == "paused":
        session.resume()
    session.release_abandoned()
    session.refresh()


@contextmanager
def _progress(info: SessionInfo, plan: Plan, quiet: bool) -> Iterator[OnResult]:
    """A bar on a terminal, with failures above it. In a log, a line for each trial."""
    live, lock = not quiet and sys.stderr.isatty(), threading.Lock()
    budget, has_shown_a_line = info.stop.get("max_evaluations"), quiet
    is_noisy = bool(info.get("noise"))
    if not quiet:
        endless = "" if any(rule is not None for rule in info.stop.values()) else ", until Ctrl-C"
        say(f"{info.name}: {out_of(info.evaluations, budget)} evaluations so far{endless}.")

    with progress_bar(info, live) as advance:

        def show(told: Told[Trial], result: Result) -> None:
            nonlocal has_shown_a_line
            with lock:
                advance(told)
                if not quiet and (not live or told.trial.state == "failed"):
                    done = out_of(told.trial.evaluation or 0, budget)
                    say(f"[{done}] {_line(told, plan.objectives, is_noisy=is_noisy)}")
                if result.state == "completed" and not has_shown_a_line:
                    has_shown_a_line = True
                    _show_sources(result, plan)

        yield show


def _show_sources(result: Result, plan: Plan) -> None:
    read = [name for name in result.readings if name in plan.sources]
    for name in read[:_NAMES_SHOWN]:
        reading, label = result.readings[name], "" if plan.is_plain else f"{name} = "
        say(f"Read {label}{reading.value!r} from the line: {reading.line}")


def _line(told: Told[Trial], objectives: list[str], *, is_noisy: bool) -> str:
    trial = told.trial
    start = f"trial {trial.id} {_pairs(trial.params)}:"
    if trial.state == "failed":
        cause, *words = printable(trial.reason or "").splitlines() or [""]
        return " ".join([start, "failed.", cause, " | ".join(words[-3:])[-300:]]).rstrip()
    outputs = {objectives[0]: trial.value} | {
        name: trial.params.get(name) for name in objectives[1:]
    }
    outputs |= trial.get("outputs", {})
    parts = [_short(trial.value) if [*outputs] == [DEFAULT_OBJECTIVE] else _pairs(outputs)]
    if trial.state == "truncated":
        parts.append(f"truncated at step {trial.steps}")
    if violated := trial.get("violated"):
        more = f" and {len(violated) - 1} more" if violated[1:] else ""
        verdict = "this result breaks" if is_noisy else "infeasible: breaks"
        parts.append(f"{verdict} {violated[0]:.100}{more}")
    return f"{start} {', '.join(parts)}{_standing(told, is_noisy=is_noisy)}"


def _standing(told: Told[Trial], *, is_noisy: bool) -> str:
    if told.best:
        return f" (best {shown_value(told.best, '.8g')})"
    if told.front and told.front.size:
        place = "on a " if is_noisy else "joins a "
        return f" ({place if told.front.has_trial else ''}front of {told.front.size})"
    return f" (nothing {'surely ' if is_noisy else ''}feasible yet)" if told.closest else ""


def _pairs(values: Mapping[str, object]) -> str:
    shown = [f"{name}={_short(value)}" for name, value in values.items()]
    shown[_NAMES_SHOWN:] = ["…"] if len(shown) > _NAMES_SHOWN else []
    return " ".join(shown)


def _short(value: object) -> str:
    return f"{value:.8g}" if isinstance(value, float) else as_text(value)


def _conclude(session: Session, program: Program, *, is_local: bool, as_json: bool) -> int:
    if program.plan.objectives[1:]:
        front = show_front(session, as_json=as_json, most_rows=_FRONT_ROWS_SHOWN)
        found, closest, state = front.trials, front.closest, session.info.state
    else:
        best = session.best()
        if as_json:
            print_json(best)
        else:
            print_best(session.info, best)
        found, closest, state = [best.trial] if best.trial else [], best.closest, best.state
    _warn_of_rounding(program, found)
    if state == "paused":
        again = "the same command" if is_local else "the same command with --unpause"
        say(f"The session is paused: {session.refresh().reason}\nTo go on, run {again}.")
        if session.info.counts.get("failed"):
            say("With --retry-failed, the failed trials run again.")
    elif not found and closest:
        none = "No point surely meets" if closest.estimate else "No trial met"
        say(
            f"{none} every constraint. To go on, raise --max-evaluations, or give a --start "
            "that you know to be feasible."
        )
    elif not found and (failed := next(session.trials("failed"), None)):
        say(f"No trial gave a value. Trial {failed.id} failed: {failed.reason}")
        say(
            "Once the cause is fixed, add --retry-failed. Or raise --max-evaluations, which goes "
            "on with other points. To start afresh, give another --name, or run "
            f"`trisect delete {session.name}` first."
        )
    return 0 if found and state != "paused" else 1


def _warn_of_rounding(program: Program, found: list[TrialRecord]) -> None:
    """The recorded point is what the user will build, and a coarse format simulated another."""
    for trial in found:
        if rounded := _rounded(program, trial):
            which = (
                f"Trial {trial.id} of the front"
                if program.plan.objectives[1:]
                else "The best trial"
            )
            warn(f"{which} ran with {' '.join(rounded[:_NAMES_SHOWN])}, as its format gave.")
            return


def _rounded(program: Program, trial: TrialRecord) -> list[str]:
    rounded = []
    for name, texts in program.formatted(trial.params).items():
        value = trial.params[name]
        with suppress(ValueError):
            if isinstance(value, float) and not math.isclose(float(texts[0]), value, rel_tol=1e-4):
                rounded.append(f"{name}={texts[0].strip()}")
    return rounded
