"""A session's problem, and the translation between its names and the engine's numbers."""

from typing import Any

from trisect._shared.rollout import RolloutRule
from trisect_server import limits
from trisect_server.engine import problem as engine
from trisect_server.engine.goal import Goal
from trisect_server.schemas.parameters import choice_key
from trisect_server.schemas.replies import Params, SessionParameter, SessionProblem


class Definition:
    def __init__(self, problem: SessionProblem) -> None:
        self.problem = problem
        self.maximize = problem["direction"] == "maximize"
        self.names = [parameter["name"] for parameter in problem["parameters"]]
        rollout = problem["rollout"]
        self.rollout = RolloutRule(self.maximize, **rollout) if rollout else None
        self.goal = Goal(self.maximize, self.rollout)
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
        return engine.Problem(
            self.maximize,
            tuple(map(engine_parameter, self.problem["parameters"])),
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
        )


def engine_parameter(parameter: SessionParameter) -> engine.Parameter:
    if parameter["type"] == "choice":
        return engine.Parameter(0, len(parameter["values"]) - 1, "choice")
    log = parameter["scale"] == "log"
    return engine.Parameter(parameter["low"], parameter["high"], parameter["type"], log)


def count_free(parameters: list[SessionParameter]) -> int:
    return sum(bounds.low < bounds.high for bounds in map(engine_parameter, parameters))
