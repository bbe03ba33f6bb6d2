"""`trisect run --dry-run`: one evaluation, shown in full and stored nowhere."""

import math
import shlex
from collections.abc import Mapping
from importlib.metadata import entry_points
from typing import Any

from trisect._cli.common import open_client, print_json, printable
from trisect._records import SessionInfo
from trisect._run.errors import WrongCommand
from trisect._run.evaluation import Evaluation, Result, Stopped
from trisect._run.inputs.placeholders import as_text
from trisect._run.launch import Launch
from trisect._run.program import Program
from trisect._run.resuming import joining
from trisect._run.rollouts import Progress
from trisect._run.study import Study
from trisect._run.supervisor import supervising
from trisect._sessions.connect import connect
from trisect._shared.text import decode
from trisect._trials.rollouts import rule_of

_NAME = "dry-run"
_LINES_SHOWN = 200


def dry_run(study: Study, *, as_json: bool) -> int:
    """Gives the exit status."""
    program = joining.checked_program(study)
    if program is None:
        with open_client(study.server, study.database) as client:
            program = joining.adopt_problem(client, study)
    problem = _checked_problem(study)
    params = {parameter["name"]: _middle(parameter) for parameter in problem.parameters}
    program.try_out(problem.parameters)
    rule = rule_of(problem)
    progress = Progress(program.progress_pattern, rule, None) if rule else None
    report: dict[str, Any] = {"params": params, "command": None, "files": {}}

    def before_start(launch: Launch) -> None:
        files = {path.relative_to(launch.folder).as_posix(): path for path in launch.written}
        report["files"] = {name: decode(path.read_bytes()) for name, path in files.items()}
        report["command"] = launch.arguments
        if not as_json:
            _show_inputs(report, program)

    with supervising() as supervisor:
        values = params | {"id": 1, "attempt": 1}
        try:
            result = Evaluation(program, problem, values, progress, supervisor).run(before_start)
        except Stopped:
            return 128 + (supervisor.signal or 0)
    if as_json:
        line = result.reading and result.reading.line
        print_json(report | {"value": result.value, "line": line, "reason": result.reason})
    else:
        _show_result(result)
    return int(result.value is None)


def _checked_problem(study: Study) -> SessionInfo:
    """A throwaway server checks the problem, if one is installed."""
    fields: dict[str, Any] = study.session | {"name": _NAME}
    if entry_points(group="trisect.servers", name="embedded"):
        with connect(None, None) as client:
            return client.create_session(
                fields.pop("name"), fields.pop("parameters"), **fields
            ).info
    if rollout := fields.get("rollout"):
        fields["rollout"] = {"discount": 1.0, "step_bound": 0.0, "margin": 0.0} | rollout
    return SessionInfo(fields)


def _middle(parameter: Mapping[str, Any]) -> Any:
    try:
        if values := parameter.get("values"):
            return values[(len(values) - 1) // 2]
        low, high = parameter["low"], parameter["high"]
        is_log = parameter.get("scale") == "log"
        middle = math.sqrt(low) * math.sqrt(high) if is_log else low / 2 + high / 2
        middle = min(max(middle, low), high)
    except (KeyError, TypeError, ValueError):
        raise WrongCommand(f"The parameter {parameter['name']!r} has no usable range.") from None
    return round(middle) if parameter.get("type") == "integer" else float(middle)


def _show_inputs(report: Mapping[str, Any], program: Program) -> None:
    _show("The point", [f"{name} = {as_text(value)}" for name, value in report["params"].items()])
    templates, study = program.folders.templates.values(), program.study
    originals = {line for template in templates for line in template.content.splitlines()}
    for name, content in report["files"].items():
        lines = content.splitlines()
        if len(lines) > _LINES_SHOWN:
            filled = [f"{n}: {line}" for n, line in enumerate(lines, 1) if line not in originals]
            _show(f"{name}, the filled lines of its {len(lines):,}", filled)
        else:
            _show(name, lines)
    redirection = f" < {shlex.quote(study.stdin)}" if study.stdin else ""
    _show("The command", [shlex.join(report["command"]) + redirection])


def _show_result(result: Result) -> None:
    if result.reading:
        _show(f"The result is {result}, from the line", [result.reading.line])
    else:
        _show("The trial would fail", (result.reason or "").splitlines())
    print("Nothing was stored.")


def _show(heading: str, lines: list[str]) -> None:
    print(printable("\n    ".join([f"{heading}:", *lines])), flush=True)
