"""The constraints on parameters alone, which are checked before a point is handed out."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from trisect_server.engine.constraints.conditions import Condition
from trisect_server.engine.numerics import Array
from trisect_server.engine.problem import Parameter, Point


class KnownConstraints:
    """c conditions on the p parameters that they name. It is false if there are none."""

    def __init__(
        self,
        conditions: Sequence[Condition],
        parameters: Sequence[Parameter],
        canonical: Callable[[Point], Point] = tuple,
    ) -> None:
        self.conditions = [condition for condition in conditions if condition.is_known]
        names = {name for condition in self.conditions for name in condition.names}
        # The named parameters, by their index in a point.
        self.parameters = {i: each for i, each in enumerate(parameters) if each.name in names}
        # The choices that decide whether a condition applies.
        self.switches = {i: parameters[i] for each in self.conditions for i, _ in each.when}
        # Resets the parameters that a repair has made absent, by changing such a choice.
        self.canonical = canonical
        self.is_equality = np.array([each.is_equality for each in self.conditions], dtype=bool)
        self.size = sum(condition.size for condition in self.conditions)
        self._columns = {each.name: column for column, each in enumerate(self.parameters.values())}
        self._steps = np.array([p.grid.step if p.grid else 1.0 for p in self.parameters.values()])

    def __bool__(self) -> bool:
        return bool(self.conditions)

    def broken_by(self, point: Sequence[float]) -> list[Condition]:
        values = self._values(point)
        applying = (each for each in self.conditions if each.applies_at(point))
        return [each for each in applying if not each.residual(values) <= 0]

    def may_hold(self, low: Point, high: Point) -> bool:
        """False only if it is certain that no point between these corners meets them all."""
        ranges = {
            each.name: each.values_between(low[index], high[index])
            for index, each in self.parameters.items()
        }
        applying = (c for c in self.conditions if not c.when or c.when.holds_between(low, high))
        return all(condition.may_hold(ranges) for condition in applying)

    def differences(self, point: Sequence[float]) -> Array:
        """Each condition's `difference`, (c,). The point's integers need not be whole."""
        values = self._values(point)
        return np.array(
            [
                each.difference(values) if each.applies_at(point) else each.inapplicable
                for each in self.conditions
            ]
        )

    def jacobian(self, point: Sequence[float]) -> Array:
        """The derivatives of `differences` by the named entries, (c, p). 0 where undefined."""
        values = self._values(point)
        jacobian = np.zeros((len(self.conditions), len(self.parameters)))
        for row, condition in zip(jacobian, self.conditions, strict=True):
            gradient = condition.gradient(values) if condition.applies_at(point) else None
            for name, derivative in (gradient or {}).items():
                row[self._columns[name]] = derivative
        jacobian *= self._steps
        return jacobian

    def slopes(self, point: Sequence[float]) -> Array:
        """As `jacobian`, but by the unit-cube coordinate of every entry, (c, len(point))."""
        slopes, by_entry = np.zeros((len(self.conditions), len(point))), self.jacobian(point)
        for column, (index, parameter) in enumerate(self.parameters.items()):
            slopes[:, index] = by_entry[:, column] * parameter.slope_at(point[index])
        return slopes

    def _values(self, point: Sequence[float]) -> Mapping[str, float]:
        return {each.name: each.value_of(point[index]) for index, each in self.parameters.items()}
