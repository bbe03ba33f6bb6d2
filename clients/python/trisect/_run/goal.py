"""A study's objective and constraints, as flags and study files give them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from trisect._run.errors import WrongCommand
from trisect._shared.expression_parser import ExpressionError, parse_constraint
from trisect._shared.expressions import Comparison
from trisect._shared.needs import DEFAULT_OBJECTIVE

_DIRECTIONS = {
    **dict.fromkeys(("min", "minimize", "minimise"), "minimize"),
    **dict.fromkeys(("max", "maximize", "maximise"), "maximize"),
}
_EQUALITY_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Goal:
    """`constraints` has the comparisons in each one's text."""

    objective: str
    constraints: dict[str, list[Comparison]]

    @classmethod
    def of(cls, session: Mapping[str, Any]) -> "Goal":
        """From a study's session, or a stored one."""
        objectives = session.get("objectives")
        return cls(
            objectives[0]["name"] if objectives else DEFAULT_OBJECTIVE,
            {text: _parsed(text) for text in session.get("constraints", ())},
        )

    @property
    def names(self) -> list[str]:
        """The objective, and then what the constraints name, in their order."""
        named = (name for text in self.constraints for name in self.names_in(text))
        return list(dict.fromkeys([self.objective, *named]))

    def names_in(self, constraint: str) -> list[str]:
        return [name for comparison in self.constraints[constraint] for name in comparison.names]

    def difference_from(self, other: "Goal") -> str | None:
        """A phrase. Neither their spacing nor their order makes constraints differ."""
        if self.objective != other.objective:
            return f"the objective has changed from {other.objective} to {self.objective}"
        if self._comparisons() != other._comparisons():
            before = "; ".join(other.constraints)[:300] or "none"
            return f"the constraints have changed (they were: {before})"
        return None

    def verdict(self, constraint: str, values: Mapping[str, Any]) -> tuple[bool, float]:
        """Whether it holds, and its slack, which is NaN if it is undefined."""
        holds, least = True, math.inf
        for left, relation, right in self.constraints[constraint]:
            lesser, greater = left.evaluate(values), right.evaluate(values)
            if math.isnan(slack := greater - lesser):
                return False, math.nan
            if relation == "==":
                tolerance = _EQUALITY_TOLERANCE * max(abs(lesser), abs(greater), 1)
                slack = 0.0 if abs(slack) <= tolerance else -abs(slack)
            holds &= slack > 0 if relation == "<" else slack >= 0
            least = min(least, slack)
        return holds, least

    def _comparisons(self) -> set[Comparison]:
        return {comparison for each in self.constraints.values() for comparison in each}


def read_objectives(given: Any) -> list[dict[str, str]]:
    """`mass`, `mass:min`, a list of those, `{ mass = "minimize" }`, or the API's list."""
    if isinstance(given, dict) and "name" not in given:
        given = [{"name": name, "direction": direction} for name, direction in given.items()]
    objectives = list(map(_objective, given if isinstance(given, list) else [given]))
    if len(objectives) != 1:
        raise WrongCommand("A study has one objective. State the others as constraints.")
    return objectives


def settle_direction(session: dict[str, Any]) -> None:
    """Gives the session and its objective the same direction, wherever it was said."""
    objective = session.get("objectives", [{}])[0]
    direction = session.get("direction", objective.get("direction"))
    if direction is None:
        raise WrongCommand('Say --minimize or --maximize, or in a study, direction = "minimize".')
    if objective.setdefault("direction", direction) != direction:
        raise WrongCommand(
            f"The objective says to {objective['direction']} {objective['name']}, and the "
            f"direction says to {direction}. Give one, as in --objective {objective['name']}:max."
        )
    session["direction"] = direction


def _objective(given: Any) -> dict[str, str]:
    if isinstance(given, str):
        name, colon, word = given.rpartition(":")
        given = {"name": name, "direction": word} if colon else {"name": given}
    is_readable = isinstance(given, dict) and given.keys() <= {"name", "direction"}
    if not (is_readable and isinstance(given.get("name"), str) and given["name"].strip()):
        raise WrongCommand(f"Cannot read the objective {given!r}. Write NAME:min or NAME:max.")
    objective = {"name": given["name"].strip()}
    if "direction" in given:
        if not (direction := _DIRECTIONS.get(str(given["direction"]).strip().lower())):
            raise WrongCommand(
                f"The direction of {given['name']!r} is min or max, not {given['direction']!r}."
            )
        objective["direction"] = direction
    return objective


def _parsed(constraint: str) -> list[Comparison]:
    try:
        return parse_constraint(constraint)
    except ExpressionError as error:
        raise WrongCommand(f"Cannot read the constraint {constraint!r:.200}. {error}") from None
