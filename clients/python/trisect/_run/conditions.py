"""Parameters that exist only under some choices, as flags and study files give them."""

from collections.abc import Mapping, Sequence
from typing import Any

from trisect._run.errors import WrongCommand, suggestion
from trisect._run.study_values import read_value

_FORM = "Write NAME:CHOICE=VALUE, as in flow:cooling=water,oil."


def set_conditions(parameters: Sequence[dict[str, Any]], texts: Sequence[str]) -> None:
    """Each text is as `--when` takes it. The server checks that the conditions can hold."""
    by_name = {parameter["name"]: parameter for parameter in parameters}
    seen = set()
    for text in texts:
        names, _, values = text.partition("=")
        name, _, parent = (part.strip() for part in names.rpartition(":"))
        choices = [value.strip() for value in values.split(",")]
        if not (name and parent and all(choices)):
            raise WrongCommand(f"Cannot read --when {text!r}. {_FORM}")
        if unknown := [each for each in (name, parent) if each not in by_name]:
            hint = suggestion(unknown[0], by_name)
            raise WrongCommand(f"--when names {unknown[0]!r}, which is no parameter.{hint}")
        if not by_name[parent].get("values"):
            raise WrongCommand(f"{name!r} cannot depend on {parent!r}, which is not a choice.")
        if (name, parent) in seen:
            raise WrongCommand(f"{name!r} depends on {parent!r} twice. List the values. {_FORM}")
        seen.add((name, parent))
        condition = {parent: [read_value(by_name[parent], choice) for choice in choices]}
        earlier = by_name[name].get("when")
        by_name[name]["when"] = (earlier if isinstance(earlier, dict) else {}) | condition


def without_absent(
    params: Mapping[str, Any], parameters: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    """Leaves out each parameter whose condition does not hold, and then those that need it."""
    conditions = {each["name"]: each["when"] for each in parameters if each.get("when")}
    present = dict(params)
    while absent := [n for n in conditions if n in present and not _holds(conditions[n], present)]:
        present = {name: value for name, value in present.items() if name not in absent}
    return present


def _holds(condition: Any, params: Mapping[str, Any]) -> bool:
    if not isinstance(condition, dict):
        raise WrongCommand(f'Write a condition as {{ cooling = ["water"] }}, not {condition!r}.')
    return all(
        parent in params and params[parent] in (values if isinstance(values, list) else [values])
        for parent, values in condition.items()
    )
