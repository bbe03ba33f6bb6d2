"""Refuses an objective or a constraint that no search could honour."""

from trisect._shared.expression_parser import parse_constraint
from trisect._shared.needs import DEFAULT_OBJECTIVE
from trisect_server import limits
from trisect_server.engine.constraints.conditions import Condition
from trisect_server.engine.constraints.known import KnownConstraints
from trisect_server.engine.constraints.repair import any_point
from trisect_server.schemas.replies import SessionProblem
from trisect_server.service.errors import Refusal, invalid
from trisect_server.service.problem.definition import Definition
from trisect_server.service.problem.parameters import engine_parameter


def check_names(problem: SessionProblem) -> None:
    """Whatever the objective or a constraint names must stand for a number."""
    choices = [engine_parameter(each) for each in problem["parameters"] if each["type"] == "choice"]
    texts = {each.name for each in choices if not each.choice_values}
    parameters = {each["name"]: each for each in problem["parameters"]}
    objective = problem["objectives"][0]["name"]
    # The objective `value` is always the result, even beside a parameter of that name.
    named = {
        f"objectives[{index}].name": [each["name"]]
        for index, each in enumerate(problem["objectives"])
        if each["name"] != DEFAULT_OBJECTIVE
    }
    for field, (name,) in named.items():
        if "when" in parameters.get(name, ()):
            raise invalid(field, f"`{name}` has a `when`, and an objective must always exist.")
    is_ambiguous = objective == DEFAULT_OBJECTIVE and objective in parameters
    for index, text in enumerate(problem["constraints"]):
        field = f"constraints[{index}]"
        named[field] = [name for each in parse_constraint(text) for name in each.names]
        if is_ambiguous and objective in named[field]:
            raise invalid(
                field, "`value` may be the parameter or the result. Name the objective otherwise."
            )
    for field, names in named.items():
        for name in filter(texts.__contains__, names):
            raise invalid(
                field,
                f"The choices of `{name}` are not all numbers. "
                "Have the simulator tell the number that is meant, as an output.",
            )
    if problem["rollout"] and objective in parameters.keys() - {DEFAULT_OBJECTIVE}:
        raise invalid(
            "rollout", f"The objective `{objective}` is a parameter, and no sum of steps."
        )


def check_several_objectives(problem: SessionProblem) -> None:
    if len(problem["objectives"]) == 1:
        return
    if problem["rollout"]:
        raise invalid(
            "rollout",
            "A rollout stops once it cannot beat the best, and several objectives have none. "
            "Leave it out, or keep one objective and state the others as `constraints`.",
        )
    if (name := problem["algorithm"]["name"]) != "hybrid":
        raise invalid(
            "algorithm.name",
            f"`{name}` ranks by one number. For several objectives, choose `hybrid`.",
        )


def check_conditions(definition: Definition) -> None:
    if len(definition.needed_outputs) > limits.OUTPUTS:
        raise invalid(
            "constraints", f"They need over {limits.OUTPUTS:,} outputs, which is the limit."
        )
    for condition in definition.goal.conditions:
        if condition.is_undefined:
            raise _refusal(condition, "One of its sides is undefined, or overflows.")
        if condition.is_equality and not condition.is_known:
            output = next(name for name in condition.names if name not in definition.names)
            raise _refusal(
                condition,
                f"`{output}` is no parameter, and a simulator's output never meets == exactly. "
                "Give a band, as in 0.99 <= ratio <= 1.01.",
            )
        if condition.is_equality and not condition.is_linear:
            raise _refusal(
                condition, "Only a linear equality can be held exactly. Give a band with <= twice."
            )
        if condition.is_known and definition.problem["embedding"]:
            raise _refusal(
                condition,
                "An embedding's subspace may hold no point that meets a constraint on parameters. "
                "Leave out the embedding.",
            )


def check_satisfiable(definition: Definition) -> None:
    """The search begins with this very computation, so it has a first point if this has."""
    known, parameters = definition.known, definition.parameters
    low, high = tuple(p.low for p in parameters), tuple(p.high for p in parameters)
    for condition in known.conditions:
        if not KnownConstraints([condition], parameters).may_hold(low, high):
            raise _refusal(condition, "No point within the parameters' bounds meets it.")
    if known and any_point(known, definition.middle, low, high) is None:
        raise invalid(
            "constraints",
            "No point was found that meets all the constraints on parameters at once. "
            "If there is one, give it as `start`.",
        )


def _refusal(condition: Condition, message: str) -> Refusal:
    return invalid(f"constraints[{condition.constraint}]", message)
