"""`trisect run --dry-run`: one evaluation, shown in full and stored nowhere."""

import math
import shlex
from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import entry_points
from typing import Any

from trisect._cli import startup
from trisect._cli.common import open_client, print_json, printable
from trisect._records import SessionInfo
from trisect._run import sample_point
from trisect._run.errors import WrongCommand
from trisect._run.evaluation import Evaluation, Result, Stopped
from trisect._run.goal import Goal
from trisect._run.inputs.values import Point
from trisect._run.launch import Launch
from trisect._run.outputs.plan import Plan
from trisect._run.outputs.units import Units
from trisect._run.program import Program
from trisect._run.resuming import joining
from trisect._run.rollouts import Progress
from trisect._run.study import Study
from trisect._run.supervisor import supervising
from trisect._sessions.connect import connect
from trisect._shared.text import decode
from trisect._trials.rollouts import rule_of
from trisect._values import as_text

_NAME = "dry-run"
_LINES_SHOWN = 200


def dry_run(study: Study, *, as_json: bool) -> int:
    """Gives the exit status."""
    program = joining.checked_program(study)
    if program is None:
        with open_client(study.server, study.database) as client:
            program = joining.adopt_problem(client, study)
    goal = Goal.of(study.session)
    problem, params = _problem_and_point(study, goal)
    startup.end()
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
        point = Point(params, id=1, attempt=1, seed=1)
        evaluation = Evaluation(program, problem, point, progress, supervisor, Units({}))
        try:
            result = evaluation.run(before_start)
        except Stopped:
            return 128 + (supervisor.signal or 0)
    verdicts = _verdicts(goal, params, result)
    undefined = [each["constraint"] for each in verdicts if each["slack"] is None]
    if undefined and result.value is not None:
        reason = f"The constraint {undefined[0]} is undefined for these outputs, or overflows."
        result = replace(result, state="failed", value=None, reason=reason)
    if as_json:
        print_json(report | _outcome(result, goal, params, verdicts))
    else:
        _show_result(result, program.plan, params, verdicts)
    return int(result.value is None)


def _problem_and_point(study: Study, goal: Goal) -> tuple[SessionInfo, dict[str, Any]]:
    """A throwaway server checks the problem and finds an allowed point, if one is installed."""
    fields: dict[str, Any] = study.session | {"name": _NAME}
    if entry_points(group="trisect.servers", name="embedded"):
        with connect(None, None) as client:
            name, parameters = fields.pop("name"), fields.pop("parameters")
            session = client.create_session(name, parameters, x0=study.start or None, **fields)
            problem = session.info
            params = sample_point.middle(problem.parameters)
            needs_another = study.start or sample_point.broken_constraints(
                goal, params, problem.parameters
            )
            if needs_another and (batch := session.ask()):
                params = batch[0].params
            return problem, params
    if rollout := fields.get("rollout"):
        fields["rollout"] = {"discount": 1.0, "step_bound": 0.0, "margin": 0.0} | rollout
    problem = SessionInfo(fields)
    if study.start:
        params = sample_point.middle(problem.parameters, study.start[0])
        if broken := sample_point.broken_constraints(goal, params, problem.parameters):
            raise WrongCommand(f"The start point breaks the constraint {broken[0]}.")
        return problem, params
    return problem, sample_point.allowed_point(problem.parameters, goal)


def _verdicts(goal: Goal, params: Mapping[str, Any], result: Result) -> list[dict[str, Any]]:
    """For each constraint whose outputs are all there."""
    values = dict(params) | {name: reading.value for name, reading in result.readings.items()}
    verdicts = []
    for text in goal.constraints:
        if values.keys() >= set(goal.names_in(text)):
            holds, slack = goal.verdict(text, values)
            size = slack if math.isfinite(slack) else None
            verdicts.append({"constraint": text, "holds": holds, "slack": size})
    return verdicts


def _objective_values(
    result: Result, names: list[str], params: Mapping[str, Any]
) -> dict[str, float]:
    numbers = {**params, **result.outputs, names[0]: result.value}
    return {} if result.value is None else {name: numbers[name] for name in names}


def _outcome(
    result: Result, goal: Goal, params: Mapping[str, Any], verdicts: list[dict[str, Any]]
) -> dict[str, Any]:
    lines = {name: reading.line for name, reading in result.readings.items()}
    return {
        "value": result.value,
        "objectives": _objective_values(result, goal.objective_names, params),
        "line": lines.get(goal.objective),
        "reason": result.reason,
        "outputs": result.outputs,
        "standard_errors": result.standard_errors,
        "lines": lines,
        "missing": result.missing,
        "constraints": verdicts,
        "feasible": None if result.value is None else all(each["holds"] for each in verdicts),
    }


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


def _show_result(
    result: Result, plan: Plan, params: Mapping[str, Any], verdicts: list[dict[str, Any]]
) -> None:
    if not plan.is_plain:
        _show_outputs(result, plan)
    if verdicts:
        _show("The constraints", list(map(_describe, verdicts)))
    if result.value is None:
        _show("The trial would fail", (result.reason or "").splitlines())
    elif plan.is_plain and plan.objective in result.readings:
        _show(f"The result is {result}, from the line", [result.readings[plan.objective].line])
    else:
        is_feasible = all(each["holds"] for each in verdicts)
        standing = f", and the point is {'feasible' if is_feasible else 'infeasible'}"
        values = _objective_values(result, plan.objectives, params)
        found = ", the ".join(f"{name} is {value!r}" for name, value in values.items())
        print(printable(f"The {found}{standing if verdicts else ''}."))
    print("Nothing was stored.")


def _show_outputs(result: Result, plan: Plan) -> None:
    lines = []
    for name in plan.names:
        if reading := result.readings.get(name):
            source = "the formula" if name in plan.formulas else "the line"
            lines.append(f"{name} = {reading.value!r}, from {source}: {reading.line}")
        elif name in result.missing:
            why = "" if name in plan.needed else f", and is not needed. {result.missing[name]}."
            lines.append(f"{name} has no value{why}")
    if lines:
        _show("The outputs", lines)


def _describe(verdict: Mapping[str, Any]) -> str:
    text, slack = verdict["constraint"], verdict["slack"]
    if slack is None:
        return f"{text} is undefined"
    if verdict["holds"]:
        return f"{text} holds, with a slack of {slack:.6g}"
    return f"{text} is broken, by {abs(slack):.6g}"


def _show(heading: str, lines: list[str]) -> None:
    print(printable("\n    ".join([f"{heading}:", *lines])), flush=True)
