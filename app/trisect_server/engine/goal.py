"""What "better" and "feasible" mean. No other module compares results or knows the direction."""

import math
from collections.abc import Iterable, Mapping, Sequence

from trisect_server.engine.constraints.conditions import conditions_of
from trisect_server.engine.problem import Point, Problem
from trisect_server.engine.records import Result

# The violation, then the cost. The lesser rank is the better, so feasibility comes first.
Rank = tuple[float, float]
LAST: Rank = (math.inf, math.inf)


class Goal:
    """Turns results into costs and violations, of which less is always better."""

    def __init__(self, problem: Problem) -> None:
        self._sign = -1.0 if problem.maximize else 1.0
        self._signs = [-1.0 if each.maximize else 1.0 for each in problem.objectives] or [
            self._sign
        ]
        self.objective_count = len(self._signs)
        # For each of several objectives, the highest cost that is of interest. It may be infinite.
        self.reference = [
            math.inf if each.reference is None else sign * each.reference
            for each, sign in zip(problem.objectives, self._signs, strict=False)
        ]
        self._rollout = problem.rollout
        self.conditions = conditions_of(problem.constraints, problem.parameters)
        named = dict.fromkeys(name for each in self.conditions for name in each.names)
        self._parameters = {i: p for i, p in enumerate(problem.parameters) if p.name in named}
        for parameter in self._parameters.values():
            del named[parameter.name]
        # The outputs that the constraints need.
        self.outputs = tuple(named)
        self._scales = [abs(condition.offset) or 1.0 for condition in self.conditions]

    @property
    def has_front(self) -> bool:
        """Whether there are several objectives, and so no single best."""
        return self.objective_count > 1

    @property
    def is_plain(self) -> bool:
        return not (self.conditions or self.has_front)

    def residuals(self, point: Point, outputs: Mapping[str, float]) -> tuple[float, ...]:
        """For each condition: positive if it is broken, and infinite if it is undefined."""
        if not self.conditions:
            return ()
        values = self._values(point, outputs)
        residuals = (
            each.residual(values) if each.applies_at(point) else each.inapplicable
            for each in self.conditions
        )
        return tuple(each if math.isfinite(each) else math.inf for each in residuals)

    def residuals_of_rows(
        self, points: Sequence[Point], outputs: Mapping[str, Sequence[float]]
    ) -> list[tuple[float, ...]]:
        """As `residuals` for each point, from a column for each output."""
        if not self.conditions:
            return [()] * len(points)
        values = {name: outputs[name] for name in self.outputs}
        for index, parameter in self._parameters.items():
            values[parameter.name] = [parameter.value_of(point[index]) for point in points]
        columns = []
        for condition in self.conditions:
            column = condition.residuals(values, len(points))
            if condition.when:
                pairs = zip(column, map(condition.applies_at, points), strict=True)
                column = [each if applies else condition.inapplicable for each, applies in pairs]
            columns.append([each if math.isfinite(each) else math.inf for each in column])
        return list(zip(*columns, strict=True))

    def standard_errors(
        self,
        point: Point,
        outputs: Mapping[str, float],
        errors: Mapping[str, float],
        objectives: Sequence[str],
    ) -> tuple[float | None, ...]:
        """Of each objective and then each residual, from the `errors` of the outputs.

        It is None where an error is missing. Those of a residual's outputs are added up, which is
        the most that they can come to, however they are correlated.
        """
        if not errors:
            return ()
        found = [errors.get(name) for name in objectives]
        values = self._values(point, outputs)
        for condition in self.conditions:
            named = [name for name in condition.names if name in self.outputs]
            slopes = condition.gradient(values) if errors.keys() >= set(named) else None
            found.append(sum(abs(slopes[n]) * errors[n] for n in named) if slopes else None)
        return tuple(found)

    def violated(self, result: Result) -> list[int]:
        """The indices of the constraints that a result breaks."""
        broken: dict[int, None] = {}
        for index, residual in enumerate(result.residuals):
            if residual > 0:
                broken[self.conditions[index].constraint] = None
        return list(broken)

    def violation(self, result: Result) -> float:
        return self.violation_of(result.residuals)

    def violation_of(self, residuals: Sequence[float]) -> float:
        """The sum of the excesses, each as a share of its limit if that is a nonzero number."""
        total = 0.0
        for index, excess in enumerate(residuals):
            if excess > 0:
                total += excess / self._scales[index] or math.ulp(0.0)
        return total

    def is_feasible(self, result: Result) -> bool:
        """Whether the result may be reported as the answer."""
        return result.outcome == "completed" and max(result.residuals, default=0.0) <= 0

    def is_better(self, value: float, than: float) -> bool:
        """Compares two values of the objective, in the user's direction."""
        return self._sign * value < self._sign * than

    def cost(self, result: Result) -> float:
        """A truncated rollout costs its partial sum, and a failure costs infinitely much."""
        return math.inf if result.value is None else self._sign * result.value

    def costs(self, result: Result) -> list[float]:
        """One for each objective, of a result that completed."""
        assert result.value is not None
        return self.flipped((result.value, *result.other_values))

    def flipped(self, numbers: Iterable[float]) -> list[float]:
        """Turns the objectives' values into costs, or costs back into values."""
        return [sign * number for sign, number in zip(self._signs, numbers, strict=True)]

    def rank(self, result: Result) -> Rank:
        """Orders results by the feasibility rules of Deb (2000). A failure comes last.

        With several objectives all feasible results rank alike, and `Front` compares them.
        """
        if result.value is None:
            return LAST
        cost = 0.0 if result.other_values else self._sign * result.value
        return self.violation_of(result.residuals) if result.residuals else 0.0, cost

    def least_cost(self, result: Result) -> float:
        """The least that the point can truly cost, given this result: −∞ if it sets no limit."""
        if result.value is None:
            return -math.inf
        if result.outcome == "completed":
            return self._sign * result.value
        if self._rollout is None or result.steps is None:
            return -math.inf
        return self._sign * self._rollout.best_case(result.value, result.steps)

    def _values(self, point: Point, outputs: Mapping[str, float]) -> dict[str, float]:
        """Of all the names in the constraints."""
        values = {name: outputs[name] for name in self.outputs}
        return values | {p.name: p.value_of(point[i]) for i, p in self._parameters.items()}
