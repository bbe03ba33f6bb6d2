"""Turns what a worker or an import tells into a result, or says what it lacks."""

import math
from typing import Any, NamedTuple

from trisect._shared.needs import DEFAULT_OBJECTIVE
from trisect_server.engine.problem import Point
from trisect_server.engine.records import Outcome, Result
from trisect_server.schemas.base import suggestion
from trisect_server.schemas.trials import ImportedTrial, Tell
from trisect_server.service.errors import invalid
from trisect_server.service.problem.definition import Definition

# A simulator that echoes a parameter may round it by this share of its size or its range.
_ECHO_TOLERANCE = 1e-2


class Finding(NamedTuple):
    """A result, with its reason and its outputs. Every number in it is finite."""

    outcome: Outcome
    value: float | None = None
    steps: int | None = None
    reason: str | None = None
    outputs: dict[str, float] | None = None
    residuals: tuple[float, ...] = ()
    other_values: tuple[float, ...] = ()
    # By name, as they were told, and then as the engine takes them.
    told_errors: dict[str, float] | None = None
    standard_errors: tuple[float | None, ...] = ()

    @property
    def result(self) -> Result:
        return Result(
            self.outcome,
            self.value,
            self.steps,
            self.residuals,
            self.other_values,
            self.standard_errors,
        )

    @property
    def told(self) -> dict[str, Any]:
        """As an attempt keeps it."""
        fields = ("outcome", "value", "steps", "reason", "outputs")
        return {field: getattr(self, field) for field in fields}


def finding_of(
    definition: Definition, point: Point, outcome: Outcome, told: Tell | ImportedTrial
) -> Finding:
    """The one place where NaN and infinity become failures."""
    outputs = {name: math.nan if v is None else v for name, v in (told.outputs or {}).items()}
    value = _objective(definition, point, told.value, outputs)
    finite = {name: each for name, each in outputs.items() if math.isfinite(each)} or None
    needed = {} if value is None else {definition.objective: value}
    if outcome == "completed":
        needed |= {name: outputs[name] for name in definition.needed_outputs if name in outputs}
    # A run that broke down may well lack its other outputs too.
    for name, number in needed.items():
        if not math.isfinite(number):
            return Finding("failed", None, told.steps, told.reason or _why(name, number), finite)
    if outcome != "failed":
        _require_outputs(definition, outcome, value, outputs)
        _require_no_namesakes(definition, point, outputs)
    if outcome == "failed" or value is None:
        return Finding("failed", None, told.steps, told.reason, finite)
    residuals = definition.residuals(point, value, finite) if outcome == "completed" else ()
    for condition, residual in zip(definition.goal.conditions, residuals, strict=False):
        if residual == math.inf and not condition.is_known:
            text = definition.problem["constraints"][condition.constraint]
            reason = f"The constraint `{text:.200}` is undefined for these outputs, or overflows."
            return Finding("failed", None, told.steps, reason, finite)
    others = definition.other_values(point, finite)
    finding = Finding(outcome, value, told.steps, told.reason, finite, residuals, others)
    if told.standard_errors and (errors := _errors_by_name(definition, told, outputs)):
        finding = finding._replace(told_errors=errors)
        if outcome == "completed":
            for_engine = definition.standard_errors(point, value, finite, errors)
            finding = finding._replace(standard_errors=for_engine)
    return finding


def _errors_by_name(
    definition: Definition, told: Tell | ImportedTrial, outputs: dict[str, float]
) -> dict[str, float]:
    """One that is not finite, as that of a single sample is, counts as unknown."""
    names = {name: name for name in outputs}
    is_output = told.value is not None and definition.objective in outputs
    if is_output or definition.objective == DEFAULT_OBJECTIVE:
        names.setdefault(DEFAULT_OBJECTIVE, definition.objective)
    errors = {}
    for name, error in (told.standard_errors or {}).items():
        if name not in names:
            hint = suggestion(name, names)
            raise invalid(f"standard_errors.{name}", f"No such output was told. {hint}")
        if error is not None and math.isfinite(error) and math.isfinite(outputs.get(name, 0.0)):
            errors[names[name]] = error
    return errors


def _objective(
    definition: Definition, point: Point, value: float | None, outputs: dict[str, float]
) -> float | None:
    """Its value, however it was told. It stays among the outputs unless it is named `value`."""
    name = definition.objective
    if name == DEFAULT_OBJECTIVE:
        as_output = outputs.pop(name, None)
    elif name in definition.names:
        own = definition.parameter_value(name, point)
        if value is not None and math.isfinite(value) and value != own:
            raise invalid("value", f"The objective is the parameter `{name}`. Tell only `outputs`.")
        return own if value is None else value
    else:
        as_output = outputs.get(name)
        if as_output is None and value is not None:
            outputs[name] = value
    if value is None or as_output is None:
        return as_output if value is None else value
    if value != as_output and (math.isfinite(value) or math.isfinite(as_output)):
        raise invalid("value", f"It is {value}, but the output `{name}` is {as_output}. Give one.")
    return value


def _require_outputs(
    definition: Definition, outcome: Outcome, value: float | None, outputs: dict[str, float]
) -> None:
    needed = definition.needed_outputs if outcome == "completed" else []
    missing = [name for name in needed if name not in outputs]
    if value is None and definition.objective not in missing:
        missing.insert(0, definition.objective)
    if not missing:
        return
    name, unused = missing[0], outputs.keys() - definition.needed_outputs
    role = "A constraint needs it"
    if name in definition.objectives:
        role = f"It is {'an' if definition.goal.has_front else 'the'} objective"
    others = f" So are: {', '.join(missing[1:20])}." if missing[1:] else ""
    hint = suggestion(name, sorted(unused) + definition.names, or_list=False)
    told = f"The outputs told are: {', '.join(list(outputs)[:20]) or 'none'}."
    raise invalid(f"outputs.{name}", f"`{name}` is missing.{others} {role}. {told} {hint}".rstrip())


def _require_no_namesakes(definition: Definition, point: Point, outputs: dict[str, float]) -> None:
    """A name in the problem means the parameter, so an output of that name may only echo it."""
    for name in outputs.keys() & definition.parameters_named:
        index = definition.names.index(name)
        parameter = definition.parameters[index]
        if not parameter.when.holds_at(point):
            continue
        own, (low, high) = parameter.value_of(point[index]), parameter.value_range
        if abs(outputs[name] - own) > _ECHO_TOLERANCE * max(abs(own), high - low):
            raise invalid(
                f"outputs.{name}",
                f"It is {outputs[name]}, but the objective or a constraint takes `{name}` to be "
                f"the parameter, which is {own}. Give the output another name.",
            )


def _why(name: str, number: float) -> str:
    word = "NaN (or *****)" if math.isnan(number) else f"{number}inity"
    what = "The value" if name == DEFAULT_OBJECTIVE else f"The output `{name}`"
    return f"{what} was {word}."
