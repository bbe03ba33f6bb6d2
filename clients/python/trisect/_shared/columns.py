"""What a column of a table can hold, and the option by which a user says which holds what."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from trisect._shared.headings import Headings
from trisect._shared.needs import DEFAULT_OBJECTIVE, Needs, is_output_name
from trisect._shared.text import listed, trim

# What a row may hold beside its parameters and outputs. `value` is the first objective.
FIELDS = ("value", "state", "steps", "reason", "metadata")
# The name to give a column that is to be left out.
IGNORED = ""


class ColumnError(ValueError):
    """The message says which option to give."""


class Targets:
    """A column's target is a parameter's heading, one of the `FIELDS`, or a name with a prefix."""

    def __init__(self, needs: Needs) -> None:
        self.needs, self.headings = needs, Headings(needs.parameters)
        self._plain = {*self.headings.parameters.values(), *FIELDS, IGNORED}
        # The parameter that each target stands for.
        self.parameters = {each: name for name, each in self.headings.parameters.items()}
        # The target of each output that the problem gives a name.
        self.named = {
            name: "value" if name == needs.objective else self.headings.prefix + name
            for name in needs.outputs
            if not name == needs.objective == DEFAULT_OBJECTIVE
        }

    def of_output(self, name: str) -> str:
        is_objective = name == self.needs.objective and name in self.needs.outputs
        return "value" if is_objective else self.headings.prefix + name

    def of_renames(self, renames: Mapping[str, str]) -> dict[str, str]:
        """For each heading, the target that the user's name stands for."""
        targets = {heading: self._of_name(heading, name) for heading, name in renames.items()}
        _require_distinct(targets)
        return targets

    def _of_name(self, heading: str, name: str) -> str:
        if name in self.named and name != "value":
            return self.named[name]
        # A parameter comes before a field, except that nothing else could name the result.
        if name in self.headings.parameters and name != "value":
            return self.headings.parameters[name]
        if name in self._plain:
            return name
        if is_output_name(output := self.headings.marked_output(str(name))):
            return self.of_output(str(output))
        if is_output_name(output := self.headings.marked_error(str(name))):
            return f"{self.headings.error_prefix}{output}"
        raise ColumnError(
            f"The column {heading!r:.100} cannot be named {name!r:.100}. "
            f"Give one of {listed([*(self.needs.outputs or ['value']), *self.needs.parameters])}, "
            f"or {self.headings.prefix}NAME for another output."
        )


def parse_renames(options: Iterable[str], known: Sequence[str]) -> dict[str, str]:
    """Reads `HEADING=NAME`. Either side may hold an equals sign, so the `known` names decide."""
    names = sorted((*known, *FIELDS, IGNORED), key=len, reverse=True)
    renames: dict[str, str] = {}
    for option in options:
        if "=" not in option:
            raise ColumnError(f"{option!r:.100} is not HEADING=NAME, as in 'x (mm)=x'.")
        name = next((name for name in names if option.endswith(f"={name}")), None)
        if name is None:
            heading, name = map(str.strip, option.rsplit("=", 1))
        else:
            heading = option.removesuffix(f"={name}")
        if renames.setdefault(heading, name) != name:
            raise ColumnError(f"The column {heading!r:.100} is given two names. Keep one.")
    _require_distinct(renames)
    return renames


def translate_trial(trial: Any, renames: Mapping[str, str], targets: Targets) -> Any:
    """For a trial in the API's own form. `renames` gives each heading's target.

    Its headings are its keys, and those of its `params` and its `outputs`.
    """
    if not (isinstance(trial, Mapping) and isinstance(trial.get("params"), Mapping)):
        return trial
    if "id" in trial and trial.get("outputs") and targets.needs.objective != DEFAULT_OBJECTIVE:
        # It was listed by another session, whose objective may be another of its outputs.
        trial = {key: trial[key] for key in trial if key not in ("id", "value") or key in renames}
        if "value" not in trial and isinstance(errors := trial.get("standard_errors"), Mapping):
            trial["standard_errors"] = {name: errors[name] for name in errors if name != "value"}
    return _renamed(trial, renames, targets) if renames else trial


def _renamed(trial: Mapping[str, Any], renames: Mapping[str, str], targets: Targets) -> Any:
    told, told_errors = trial.get("outputs") or {}, trial.get("standard_errors") or {}
    if not (isinstance(told, Mapping) and isinstance(told_errors, Mapping)):
        return trial
    fields, params, outputs, errors = (
        {key: content for key, content in part.items() if key not in renames}
        for part in (trial, trial["params"], told, told_errors)
    )
    given = {**told, **trial, **trial["params"]}
    if "value" in renames.values():
        outputs.pop(targets.needs.objective, None)
        errors.pop(targets.needs.objective, None)
    for heading, target in renames.items():
        output, error = (
            targets.headings.marked_output(target),
            targets.headings.marked_error(target),
        )
        part = outputs if output else errors if error else fields if target in FIELDS else params
        key = output or error or targets.parameters.get(target, target)
        part.pop(key, None)  # what it held must not stand in for a missing key
        if heading in given and target != IGNORED:
            part[key] = given[heading]
        if (output or target == "value") and key in told_errors and key not in renames:
            errors.pop(key, None)
        if (output or target == "value") and heading in told_errors:
            errors[key] = told_errors[heading]
    if told_errors or errors:
        fields["standard_errors"] = errors
    return fields | {"params": params} | ({"outputs": outputs} if told or outputs else {})


def rename_option(heading: str, name: str) -> str:
    heading = trim(heading)[:100]
    return (
        f"--column {shlex.quote(f'{heading}={name}')} "
        f"(over HTTP, column={heading}={name}; in Python, columns={ {heading: name} })."
    )


def _require_distinct(renames: Mapping[str, str]) -> None:
    seen = set()
    for name in renames.values():
        if name in seen and name != IGNORED:
            raise ColumnError(f"Two columns are given the name {name!r}. Keep one.")
        seen.add(name)
