"""A session's problem, and the translation between its names and the engine's numbers."""

import sys
from typing import Any, cast

from trisect._shared.needs import DEFAULT_OBJECTIVE
from trisect._shared.rollout import RolloutRule
from trisect_server import limits
from trisect_server.engine import problem as engine
from trisect_server.engine.constraints.known import KnownConstraints
from trisect_server.engine.goal import Goal
from trisect_server.schemas.parameters import choice_key
from trisect_server.schemas.replies import Params, SessionParameter, SessionProblem


class Definition:
    def __init__(self, problem: SessionProblem) -> None:
        self.problem = problem = _with_later_fields(problem)
        self.objectives = [objective["name"] for objective in problem["objectives"]]
        self.objective = self.objectives[0]
        self.maximize = problem["direction"] == "maximize"
        self.names = [parameter["name"] for parameter in problem["parameters"]]
        rollout = problem["rollout"]
        self.rollout = RolloutRule(self.maximize, **rollout) if rollout else None
        self.parameters = tuple(map(engine_parameter, problem["parameters"]))
        self.goal = Goal(self.for_engine(None))
        self.known = KnownConstraints(self.goal.conditions, self.parameters)
        # The outputs that every result must have. A plain session has none.
        no_outputs = {DEFAULT_OBJECTIVE, *self.names}
        self.needed_outputs = [name for name in self.objectives if name not in no_outputs]
        self.needed_outputs += [name for name in self.goal.outputs if name not in self.objectives]
        # The parameters that the objective or a constraint names.
        named = {name for condition in self.goal.conditions for name in condition.names}
        self.parameters_named = {*self.objectives, *named}.intersection(self.names)
        # About how much memory it takes, counted in parameters.
        self.weight = len(self.names) * (1 + len(problem["start"]) // 10)
        self.weight += sum(condition.size for condition in self.goal.conditions) // 2
        self.most_per_reply = limits.REPLY_VALUES // len(self.names)
        self._choices = {
            parameter["name"]: parameter["values"]
            for parameter in problem["parameters"]
            if parameter["type"] == "choice"
        }
        self.choice_indices = {
            name: {choice_key(value): index for index, value in enumerate(values)}
            for name, values in self._choices.items()
        }

    def params(self, point: engine.Point) -> Params:
        params: Params = dict(zip(self.names, point, strict=True))
        for name, values in self._choices.items():
            params[name] = values[int(params[name])]
        return params

    def point(self, params: dict[str, Any]) -> engine.Point:
        if self._choices:
            indices = self.choice_indices.items()
            params = params | {name: index[choice_key(params[name])] for name, index in indices}
        return tuple(map(params.__getitem__, self.names))

    def for_engine(self, embedding_matrix: list[list[float]] | None) -> engine.Problem:
        algorithm, embedding = self.problem["algorithm"], self.problem["embedding"]
        w = algorithm["w"]
        objectives = tuple(
            engine.Objective(each["direction"] == "maximize", each.get("reference"))
            for each in self.problem["objectives"]
        )
        return engine.Problem(
            self.maximize,
            self.parameters,
            engine.Algorithm(
                algorithm["name"],
                tuple(w) if isinstance(w, list) else (w,),
                algorithm["depth_limit"],
                algorithm["seed"],
            ),
            self.rollout,
            engine.Embedding(
                embedding["kind"], embedding["dimensions"], tuple(map(tuple, embedding_matrix))
            )
            if embedding and embedding_matrix
            else None,
            tuple(self.problem["constraints"]),
            objectives if len(objectives) > 1 else (),
        )

    def other_values(
        self, point: engine.Point, outputs: dict[str, float] | None
    ) -> tuple[float, ...]:
        """Of a completed trial: the objectives after the first, each an output or a parameter."""
        return tuple(
            self.parameter_value(name, point) if name in self.names else (outputs or {})[name]
            for name in self.objectives[1:]
        )

    def parameter_value(self, name: str, point: engine.Point) -> float:
        index = self.names.index(name)
        return float(self.parameters[index].value_of(point[index]))

    def residuals(
        self, point: engine.Point, value: float, outputs: dict[str, float] | None
    ) -> tuple[float, ...]:
        """Of a completed trial. See `Goal.residuals`."""
        if not self.goal.conditions:
            return ()
        return self.goal.residuals(point, {**(outputs or {}), self.objective: value})


def _with_later_fields(problem: SessionProblem) -> SessionProblem:
    """Format 0001 stored a direction, and no objectives, constraints or start."""
    objective = {"name": DEFAULT_OBJECTIVE, "direction": problem["direction"]}
    defaults: dict[str, Any] = {"objectives": [objective], "constraints": [], "start": []}
    return cast(SessionProblem, {**problem, **(defaults if "start" not in problem else {})})


def engine_parameter(parameter: SessionParameter) -> engine.Parameter:
    name = parameter["name"]
    if parameter["type"] == "choice":
        values = parameter["values"]
        are_numbers = all(not isinstance(v, str) and abs(v) <= sys.float_info.max for v in values)
        numbers = tuple(map(float, values)) if are_numbers else ()
        return engine.Parameter(0, len(values) - 1, "choice", name=name, choice_values=numbers)
    log = parameter["scale"] == "log"
    return engine.Parameter(parameter["low"], parameter["high"], parameter["type"], log, name)


def count_free(parameters: list[SessionParameter]) -> int:
    return sum(bounds.low < bounds.high for bounds in map(engine_parameter, parameters))
