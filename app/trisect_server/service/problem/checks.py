"""Which problems and settings can work together, and whether two problems are the same."""

from typing import Any, cast

from trisect._shared.expression_parser import parse_constraint
from trisect._shared.expressions import Comparison
from trisect._shared.needs import DEFAULT_OBJECTIVE
from trisect._shared.parameters import choice_key
from trisect_server.engine.problem import Algorithm
from trisect_server.schemas.replies import SessionProblem, SessionSettings
from trisect_server.schemas.sessions import PROBLEM_FIELDS, CreateSession
from trisect_server.service.errors import invalid
from trisect_server.service.problem.definition import Definition
from trisect_server.service.problem.goals import (
    check_conditions,
    check_names,
    check_satisfiable,
    check_several_objectives,
)
from trisect_server.service.problem.parameters import count_free
from trisect_server.service.problem.points import points_to_evaluate


def complete(request: CreateSession) -> SessionProblem:
    """The problem with its defaults filled in, so that later defaults cannot change it."""
    given = request.model_dump(include=set(PROBLEM_FIELDS) - {"parameters", "start"})
    if not given["objectives"]:
        given["objectives"] = [{"name": DEFAULT_OBJECTIVE, "direction": request.direction}]
    for objective in given["objectives"]:
        if objective.get("reference") is None:
            objective.pop("reference", None)
    given["direction"] = given["objectives"][0]["direction"]
    given["constraints"], given["start"] = request.constraints or [], []
    given["noise"] = request.noise or False
    algorithm = given["algorithm"]
    algorithm["name"] = algorithm["name"] or ("logo-op" if request.rollout else "hybrid")
    algorithm["w"] = algorithm["w"] or (1 if algorithm["name"] == "soo" else list(Algorithm().w))
    given["parameters"] = [parameter.stored() for parameter in request.parameters]
    problem = cast(SessionProblem, {field: given[field] for field in PROBLEM_FIELDS})
    if algorithm["name"] == "soo" and algorithm["w"] not in (1, [1]):
        raise invalid("algorithm.w", "SOO is LOGO with w = 1. Leave `w` out, or choose `logo`.")
    check_several_objectives(problem)
    _check_rollout(problem)
    _check_embedding(problem)
    check_names(problem)
    definition = Definition(problem)
    check_conditions(definition)
    start = points_to_evaluate(definition, request.start or [], "start")
    if not start:
        check_satisfiable(definition)
    problem["start"] = list(map(definition.params, start))
    return problem


def _check_rollout(problem: SessionProblem) -> None:
    name, rollout = problem["algorithm"]["name"], problem["rollout"]
    if rollout is None:
        if name == "logo-op":
            raise invalid("rollout", "`logo-op` needs it. Give `step_bound` and `margin`.")
        return
    if problem["noise"]:
        raise invalid(
            "rollout",
            "A rollout stops once it falls behind the best, so under `noise` only the lucky ones "
            "would finish, and no mean could be estimated. Remove one of them.",
        )
    if name in ("logo", "soo"):
        raise invalid("rollout", f"`{name}` truncates nothing. Choose `logo-op` or `hybrid`.")
    sign = 1 if problem["direction"] == "maximize" else -1
    if sign * rollout["step_bound"] > 0 and rollout["discount"] == 1 and not rollout["horizon"]:
        raise invalid(
            "rollout.horizon",
            "Undiscounted steps could gain without end, so no rollout could stop. "
            "Give a horizon, or a discount below 1.",
        )


def _check_embedding(problem: SessionProblem) -> None:
    if problem["embedding"] is None:
        return
    free = count_free(problem["parameters"])
    if problem["embedding"]["dimensions"] > free:
        raise invalid(
            "embedding.dimensions",
            f"Only {free} parameters are free. Give at most that many, or no embedding.",
        )


def check_settings(problem: SessionProblem, settings: SessionSettings) -> None:
    if "tolerance" in settings["stop"] and "patience" not in settings["stop"]:
        raise invalid("stop.tolerance", "It belongs to `stop.patience`. Give that too.")
    if len(problem["objectives"]) > 1:
        _check_rules_for_a_front(settings)
    if settings["smoothness"] is None:
        if settings["stop"]["gap"] is not None:
            raise invalid("stop.gap", "Only `smoothness` certifies a gap. Give it too.")
    elif problem["noise"]:
        raise invalid(
            "smoothness",
            "A certified gap rests on exact values, which `noise` rules out. Remove one of them.",
        )
    elif problem["constraints"]:
        raise invalid(
            "smoothness",
            "A gap cannot be certified under `constraints`: a better feasible point may lie in "
            "any cell whose centre is infeasible. Remove one of them.",
        )
    elif problem["embedding"]:
        raise invalid(
            "smoothness",
            "An embedding sees part of the box, so nothing can be certified. Remove one of them.",
        )
    elif choices := [each["name"] for each in problem["parameters"] if each["type"] == "choice"]:
        raise invalid(
            "smoothness",
            f"The choice `{choices[0]}` has no distance, so nothing can be certified. "
            "Run one session for each of its values.",
        )


def _check_rules_for_a_front(settings: SessionSettings) -> None:
    instead = "Use `stop.patience`, which goes by the hypervolume, or `stop.max_evaluations`."
    stop = settings["stop"]
    if stop["target"] is not None:
        advice = "An objective's `reference` says which part of the front is of interest."
        raise invalid("stop.target", f"Several objectives have no one best. {instead} {advice}")
    if settings["smoothness"] or stop["gap"] is not None:
        raise invalid(
            "smoothness" if settings["smoothness"] else "stop.gap",
            f"Several objectives have no one best whose gap could be certified. {instead}",
        )


def first_difference(request: CreateSession, definition: Definition) -> str | None:
    """A field that was left out matches whatever is stored."""
    given = request.model_dump(include=set(PROBLEM_FIELDS), exclude_unset=True, exclude_none=True)
    for parameter in given["parameters"]:
        if parameter.get("type") == "choice":
            parameter.pop("scale", None)
        if not parameter.get("when"):
            parameter.pop("when", None)
    for field in ("rollout", "embedding"):
        if field in request.model_fields_set:
            given.setdefault(field, None)
    if request.source:
        given |= {"from": request.source, "from_params": request.from_params or {}}
    stored = definition.problem
    # Neither their spacing nor their order makes constraints differ.
    if "constraints" in given and _parsed(given.pop("constraints")) != _parsed(
        stored["constraints"]
    ):
        return "constraints"
    start = given.pop("start", None)
    path = _difference(given, stored) or _difference_in_space(request, stored)
    if path is None and start is not None:
        points = points_to_evaluate(definition, start, "start")
        path = _difference({"start": list(map(definition.params, points))}, stored)
    return path and path.removeprefix(".")


def _difference_in_space(request: CreateSession, stored: SessionProblem) -> str | None:
    """Leaving out a step or a condition states another space, and no default."""
    for index, (given, own) in enumerate(
        zip(request.parameters, stored["parameters"], strict=True)
    ):
        if given.step is None and "step" in own:
            return f"parameters[{index}].step"
        if (given.when or {}).keys() != own.get("when", {}).keys():
            return f"parameters[{index}].when"
    return None


def _parsed(constraints: list[str]) -> set[Comparison]:
    return {comparison for text in constraints for comparison in parse_constraint(text)}


def _difference(given: Any, stored: Any) -> str | None:
    """The path to the first difference: empty if it is right here, and None if there is none."""
    if isinstance(given, dict) and isinstance(stored, dict):
        parts = [(f".{key}", value, stored.get(key)) for key, value in given.items()]
    elif isinstance(given, list) and isinstance(stored, list) and len(given) == len(stored):
        pairs = enumerate(zip(given, stored, strict=True))
        parts = [(f"[{index}]", *pair) for index, pair in pairs]
    else:
        return None if choice_key(given) == choice_key(stored) else ""
    for step, one, other in parts:
        if (below := _difference(one, other)) is not None:
            return step + below
    return None
