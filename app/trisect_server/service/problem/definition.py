"""A session's problem, and the translation between its names and the engine's numbers."""

from collections.abc import Sequence
from functools import cache, cached_property
from itertools import repeat
from typing import Any, cast

from trisect._shared.needs import DEFAULT_OBJECTIVE
from trisect._shared.parameters import choice_key
from trisect._shared.rollout import RolloutRule
from trisect_server import limits
from trisect_server.engine import problem as engine
from trisect_server.engine.constraints.known import KnownConstraints
from trisect_server.engine.goal import Goal
from trisect_server.engine.space.axes import middle_of
from trisect_server.engine.space.presence import Presence
from trisect_server.schemas.replies import Params, SessionProblem
from trisect_server.service.problem.parameters import choice_indices, engine_parameters
from trisect_server.service.problem.seeds import Seeds


class Definition:
    def __init__(self, problem: SessionProblem) -> None:
        self.problem = problem = _with_later_fields(problem)
        self.token = object()  # equal to no other's
        self.objectives = [objective["name"] for objective in problem["objectives"]]
        self.objective = self.objectives[0]
        self.maximize = problem["direction"] == "maximize"
        self.names = [parameter["name"] for parameter in problem["parameters"]]
        noise, rollout = problem["noise"], problem["rollout"]
        self.noise = engine.Noise(None if noise is True else noise["sd"]) if noise else None
        self.seeds = Seeds(problem)
        self.rollout = RolloutRule(self.maximize, **rollout) if rollout else None
        self.parameters = engine_parameters(problem["parameters"])
        self.goal = Goal(self.for_engine(None))
        self.known = KnownConstraints(self.goal.conditions, self.parameters)
        self.presence = Presence(self.parameters)
        # The outputs that every result must have. A plain session has none.
        no_outputs = {DEFAULT_OBJECTIVE, *self.names}
        self.needed_outputs = [name for name in self.objectives if name not in no_outputs]
        self.needed_outputs += [name for name in self.goal.outputs if name not in self.objectives]
        # The parameters that the objective or a constraint names.
        named = {name for condition in self.goal.conditions for name in condition.names}
        named |= {*self.objectives} - {DEFAULT_OBJECTIVE}
        self.parameters_named = named.intersection(self.names)
        # About how much memory it takes, counted in parameters.
        self.weight = len(self.names) * (1 + len(problem["start"]) // 10)
        self.weight += sum(condition.size for condition in self.goal.conditions) // 2
        self.most_per_reply = limits.REPLY_VALUES // len(self.names)
        self._choices = {
            parameter["name"]: parameter["values"]
            for parameter in problem["parameters"]
            if parameter["type"] == "choice"
        }
        self.choice_indices = choice_indices(problem["parameters"])
        self.grids = {each.name: each.grid for each in self.parameters if each.grid}
        # The indices of the parameters that take any number within their bounds.
        self.reals = {
            index
            for index, each in enumerate(problem["parameters"])
            if each["type"] == "real" and each["name"] not in self.grids
        }

    @cached_property
    def middle(self) -> engine.Point:
        return tuple(map(middle_of, self.parameters))

    @cached_property
    def switches_first(self) -> list[int]:
        """The parameters' indices, each after those of the choices on which it depends."""
        return sorted(range(len(self.names)), key=lambda index: len(self.parameters[index].when))

    def params(self, point: engine.Point) -> Params:
        """Of the parameters that exist at this point."""
        params = self.all_params(point)
        for index in self.presence.absent(point):
            del params[self.names[index]]
        return params

    def params_of_each(self, points: Sequence[engine.Point]) -> list[Params]:
        """As `params`, but by column, which is quicker for many."""
        columns: dict[str, Any] = dict(zip(self.names, zip(*points, strict=True), strict=True))
        for name, values in self._choices.items():
            columns[name] = map(values.__getitem__, map(int, columns[name]))
        for name, grid in self.grids.items():
            columns[name] = map(cache(grid.value), map(int, columns[name]))
        rows = zip(*columns.values(), strict=True)
        found: list[Params] = list(map(dict, map(zip, repeat(self.names), rows)))
        for params, point in zip(found, points, strict=True) if self.presence else ():
            for index in self.presence.absent(point):
                del params[self.names[index]]
        return found

    def all_params(self, point: engine.Point) -> Params:
        params: Params = dict(zip(self.names, point, strict=True))
        for name, values in self._choices.items():
            params[name] = values[int(params[name])]
        for name, grid in self.grids.items():
            params[name] = grid.value(int(params[name]))
        return params

    def point(self, params: dict[str, Any]) -> engine.Point:
        """From what `params` gave."""
        if len(params) < len(self.names):
            params = self._middle_params | params
        if self._choices:
            indices = self.choice_indices.items()
            params = params | {name: index[choice_key(params[name])] for name, index in indices}
        if self.grids:
            params = params | {
                name: grid.nearest(params[name]) for name, grid in self.grids.items()
            }
        return tuple(map(params.__getitem__, self.names))

    @cached_property
    def _middle_params(self) -> Params:
        return self.all_params(self.middle)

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
            self.noise,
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

    def standard_errors(
        self,
        point: engine.Point,
        value: float,
        outputs: dict[str, float] | None,
        told: dict[str, float],
    ) -> tuple[float | None, ...]:
        """Of a completed trial. Without noise the engine has no use for them."""
        if not self.noise:
            return ()
        named = {**(outputs or {}), self.objective: value}
        return self.goal.standard_errors(point, named, told, self.objectives)


def _with_later_fields(problem: SessionProblem) -> SessionProblem:
    """Format 0001 stored a direction, and no objectives, constraints, noise or start."""
    objective = {"name": DEFAULT_OBJECTIVE, "direction": problem["direction"]}
    defaults: dict[str, Any] = {"objectives": [objective], "constraints": [], "start": []}
    defaults["noise"] = False
    lacking = {field: default for field, default in defaults.items() if field not in problem}
    return cast(SessionProblem, {**problem, **lacking})
