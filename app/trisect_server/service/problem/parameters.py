"""States a session's parameters for the engine, and refuses a `when` that makes no sense."""

import sys
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from trisect._shared.parameters import choice_key
from trisect_server import limits
from trisect_server.engine.grid import Grid
from trisect_server.engine.problem import Parameter, When
from trisect_server.schemas.base import suggestion
from trisect_server.schemas.parameters import Choice
from trisect_server.schemas.replies import SessionParameter
from trisect_server.service.errors import invalid

# For each choice, the index of each of its values.
ChoiceIndices = dict[str, dict[tuple[bool, Choice], int]]
# By a choice's index among the parameters, the entries that it may have.
_Allowed = dict[int, frozenset[int]]


def choice_indices(parameters: list[SessionParameter]) -> ChoiceIndices:
    return {
        each["name"]: {choice_key(value): index for index, value in enumerate(each["values"])}
        for each in parameters
        if each["type"] == "choice"
    }


def engine_parameters(parameters: list[SessionParameter]) -> tuple[Parameter, ...]:
    stated = list(map(engine_parameter, parameters))
    if any("when" in each for each in parameters):
        for index, allowed in _with_inherited(parameters, _conditions(parameters)).items():
            stated[index] = replace(stated[index], when=When(allowed.items()))
    return tuple(stated)


def engine_parameter(parameter: SessionParameter) -> Parameter:
    """Without its `when`, which takes the others to state."""
    name = parameter["name"]
    if parameter["type"] == "choice":
        values = parameter["values"]
        are_numbers = all(not isinstance(v, str) and abs(v) <= sys.float_info.max for v in values)
        numbers = tuple(map(float, values)) if are_numbers else ()
        return Parameter(0, len(values) - 1, "choice", name=name, choice_values=numbers)
    low, high, kind = parameter["low"], parameter["high"], parameter["type"]
    if "step" in parameter:
        grid = Grid.of(low, high, parameter["step"], is_integer=kind == "integer")
        return Parameter(grid.first, grid.last, "integer", name=name, grid=grid)
    return Parameter(low, high, kind, parameter["scale"] == "log", name)


def count_free(parameters: list[SessionParameter]) -> int:
    return sum(engine_parameter(each).is_free for each in parameters)


def _conditions(parameters: list[SessionParameter]) -> dict[int, _Allowed]:
    """Each parameter's own, by its index."""
    places = {each["name"]: index for index, each in enumerate(parameters)}
    choices = choice_indices(parameters)
    conditions: dict[int, _Allowed] = {}
    for index, parameter in enumerate(parameters):
        for name, values in parameter.get("when", {}).items():
            field = f"parameters[{index}].when.{name[:100]}"
            if name == parameter["name"]:
                raise invalid(field, f"`{name}` cannot depend on itself. Name another choice.")
            if name not in places:
                hint = suggestion(name, places)
                raise invalid(field, f"There is no parameter `{name[:100]}`. {hint}")
            if name not in choices:
                raise invalid(field, f"`{name}` is no choice. List its values, and make it one.")
            if unknown := [each for each in values if choice_key(each) not in choices[name]]:
                shown = parameters[places[name]]["values"][:20]
                raise invalid(
                    field, f"{unknown[0]!r:.50} is none of the choices of `{name}`: {shown!r:.200}."
                )
            entries = frozenset(choices[name][choice_key(each)] for each in values)
            conditions.setdefault(index, {})[places[name]] = entries
    return conditions


def _with_inherited(
    parameters: list[SessionParameter], own: dict[int, _Allowed]
) -> dict[int, _Allowed]:
    """A choice that is absent has no value, so its conditions pass to those that depend on it."""
    names = [each["name"] for each in parameters]
    try:
        order = [index for index in TopologicalSorter(own).static_order() if index in own]
    except CycleError as error:
        cycle = error.args[1][::-1]
        chain = ", which depends on ".join(f"`{names[index]}`" for index in cycle[1:20])
        raise invalid(
            f"parameters[{cycle[0]}].when",
            f"The conditions form a cycle: `{names[cycle[0]]}` depends on {chain}. Remove one.",
        ) from None
    whole: dict[int, _Allowed] = {}
    for index in order:
        field = f"parameters[{index}].when"
        whole[index] = allowed = dict(own[index])
        for switch, entries in (pair for on in own[index] for pair in whole.get(on, {}).items()):
            allowed[switch] = allowed[switch] & entries if switch in allowed else entries
            if not allowed[switch]:
                raise invalid(
                    field,
                    f"`{names[index]}` could never exist: its conditions, with those of the "
                    f"choices that they name, leave `{names[switch]}` no value.",
                )
        if len(allowed) > limits.SWITCHES:
            raise invalid(field, f"It depends on over {limits.SWITCHES} choices, the limit.")
    return whole
