"""The comparisons that a problem's constraints consist of, and by how much a trial misses each."""

import math
import sys
from collections.abc import Mapping, Sequence

from trisect._shared.expression_parser import parse_constraint
from trisect._shared.expressions import Comparison
from trisect_server.engine.constraints import calculus
from trisect_server.engine.constraints.intervals import Interval, value_range
from trisect_server.engine.problem import Parameter, When

# An equality holds to this share of the widest range among its terms.
EQUALITY_TOLERANCE = 1e-9
# On a grid of decimals, sides that differ by this share are equal, as 0.1 + 0.2 and 0.3 are.
_DECIMAL_ROUNDING = 1e-12


class Condition:
    """One comparison. A constraint such as `0.9 <= ratio <= 1.1` has two."""

    def __init__(
        self, constraint: int, comparison: Comparison, parameters: Mapping[str, Parameter]
    ) -> None:
        # The index of its constraint in the problem.
        self.constraint = constraint
        self._left, self._relation, self._right = comparison
        self.names = comparison.names
        # How many numbers, names and operations it has.
        self.size = len(self._left.nodes) + len(self._right.nodes)
        # A known condition names only parameters, so it can be checked before an evaluation.
        self.is_known = all(name in parameters for name in self.names)
        self.is_equality = self._relation == "=="
        # For `stress <= 250` this is −250: the residual if the output were 0. Otherwise it is 0.
        self.offset = 0.0
        if not self._right.names:
            self.offset = -self._right.evaluate({})
        elif not self._left.names:
            self.offset = self._left.evaluate({})
        # A side without names, such as `log(0)`, is then undefined at every point.
        self.is_undefined = math.isnan(self.offset)
        free = {name for name in self.names if name not in parameters or parameters[name].is_free}
        self.is_linear = all(calculus.is_linear(side, free) for side in (self._left, self._right))
        named = [parameters[name] for name in self.names if name in parameters]
        # It applies only where all the parameters that it names exist.
        self.when = When(dict.fromkeys(pair for each in named for pair in each.when))
        # What stands for its difference and its residual where it does not apply.
        self.inapplicable = 0.0 if self.is_equality else -(abs(self.offset) or 1.0)
        self._is_on_decimals = self.is_known and _are_on_decimals(named)
        self.tolerance = self._tolerance(named) if self.is_equality and self.is_known else 0.0

    def applies_at(self, point: Sequence[float]) -> bool:
        return not self.when or self.when.holds_at(point)

    def difference(self, values: Mapping[str, float]) -> float:
        """The side that should be the lesser, less the other. NaN if it is undefined."""
        return self._less(self._left.evaluate(values), self._right.evaluate(values))

    def residual(self, values: Mapping[str, float]) -> float:
        """At most 0 just if the condition holds, and NaN if it is undefined."""
        return self._residual_of(self.difference(values))

    def residuals(self, columns: Mapping[str, Sequence[float]], count: int) -> list[float]:
        """As `residual`, for each of `count` rows."""
        left, right = (side.evaluate_rows(columns, count) for side in (self._left, self._right))
        return list(map(self._residual_of, map(self._less, left, right)))

    def gradient(self, values: Mapping[str, float]) -> dict[str, float] | None:
        """The derivatives of `difference`, by name."""
        left, right = (calculus.gradient(side, values) for side in (self._left, self._right))
        if left is None or right is None:
            return None
        return {name: left.get(name, 0.0) - right.get(name, 0.0) for name in self.names}

    def may_hold(self, ranges: Mapping[str, Interval]) -> bool:
        """False only if it is certain to be broken throughout a box."""
        left, right = value_range(self._left, ranges), value_range(self._right, ranges)
        if left is None or right is None:
            return False
        least, most = self._less(left[0], right[1]), self._less(left[1], right[0])
        if self.is_equality:
            return not (least > self.tolerance or most < -self.tolerance)
        return not (least > 0 or (least == 0 and self._relation == "<"))

    def bounds_on_name(self) -> tuple[str, float | None, float | None] | None:
        """For a bare name against a number: the name, and its least and greatest value."""
        for bare, other in ((self._left, self._right), (self._right, self._left)):
            if len(bare.nodes) == len(bare.names) == 1 and not other.names:
                limit, is_upper = other.evaluate({}), bare is self._left
                low = limit if self.is_equality or not is_upper else None
                return bare.names[0], low, limit if self.is_equality or is_upper else None
        return None

    def _residual_of(self, difference: float) -> float:
        if self.is_equality:
            return abs(difference) - self.tolerance
        return math.ulp(0.0) if difference == 0 and self._relation == "<" else difference

    def _less(self, left: float, right: float) -> float:
        is_rounding = self._is_on_decimals and math.isclose(left, right, rel_tol=_DECIMAL_ROUNDING)
        return 0.0 if is_rounding else left - right

    def _tolerance(self, parameters: list[Parameter]) -> float:
        ranges = {parameter.name: parameter.value_range for parameter in parameters}
        slopes = self.gradient({name: low for name, (low, _) in ranges.items()}) or {}
        spans, rounding = [0.0], 0.0
        for parameter in parameters:
            slope, (low, high) = abs(slopes.get(parameter.name, 0.0)), ranges[parameter.name]
            rounding += 4 * sys.float_info.epsilon * slope * max(abs(low), abs(high))
            if parameter.kind == "real":
                spans.append(slope * (high - low))
        return max(EQUALITY_TOLERANCE * max(spans), rounding)


def _are_on_decimals(parameters: list[Parameter]) -> bool:
    has_real = any(each.kind == "real" and each.is_free for each in parameters)
    return not has_real and any(each.grid and each.grid.unit > 1 for each in parameters)


def conditions_of(constraints: Sequence[str], parameters: Sequence[Parameter]) -> list[Condition]:
    by_name = {parameter.name: parameter for parameter in parameters} if constraints else {}
    return [
        Condition(index, comparison, by_name)
        for index, text in enumerate(constraints)
        for comparison in parse_constraint(text)
    ]
