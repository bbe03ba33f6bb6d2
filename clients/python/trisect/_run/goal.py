"""A study's objectives, constraints and noise, as flags and study files give them."""

import json
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from trisect._problem.objectives import describe_objectives
from trisect._run.errors import WrongCommand, suggestion
from trisect._shared.expression_parser import ExpressionError, parse_constraint
from trisect._shared.expressions import Comparison
from trisect._shared.needs import DEFAULT_OBJECTIVE
from trisect._shared.numbers import parse_number

_DIRECTIONS = {
    **dict.fromkeys(("min", "minimize", "minimise"), "minimize"),
    **dict.fromkeys(("max", "maximize", "maximise"), "maximize"),
}
_EQUALITY_TOLERANCE = 1e-8
_TWO_IN_ONE = re.compile(r":\s*(min|max)(imi[sz]e)?\s*[ ,;]\s*\S", re.IGNORECASE)


@dataclass(frozen=True)
class Goal:
    """`objectives` are the API's. `constraints` has the comparisons in each one's text."""

    objectives: list[dict[str, Any]]
    constraints: dict[str, list[Comparison]]
    noise: bool | dict[str, Any]

    @classmethod
    def of(cls, session: Mapping[str, Any]) -> "Goal":
        """From a study's session, or a stored one."""
        objectives = session.get("objectives") or [{"name": DEFAULT_OBJECTIVE}]
        default = {"direction": session.get("direction", "minimize")}
        return cls(
            [default | each for each in objectives],
            {text: _parsed(text) for text in session.get("constraints", ())},
            session.get("noise", False),
        )

    @property
    def objective_names(self) -> list[str]:
        return [each["name"] for each in self.objectives]

    @property
    def objective(self) -> str:
        """The first one, which a trial repeats as its `value`."""
        return self.objective_names[0]

    @property
    def has_front(self) -> bool:
        return len(self.objectives) > 1

    @property
    def names(self) -> list[str]:
        """The objectives, and then what the constraints name, in their order."""
        named = (name for text in self.constraints for name in self.names_in(text))
        return list(dict.fromkeys([*self.objective_names, *named]))

    def names_in(self, constraint: str) -> list[str]:
        return [name for comparison in self.constraints[constraint] for name in comparison.names]

    def difference_from(self, other: "Goal") -> str | None:
        """A phrase. Neither their spacing nor their order makes constraints differ."""
        if self.has_front or other.has_front:
            before, now = (describe_objectives(each.objectives) for each in (other, self))
            if before != now:
                return f"the objectives have changed from {before} to {now}"
        elif self.objective != other.objective:
            return f"the objective has changed from {other.objective} to {self.objective}"
        if self._comparisons() != other._comparisons():
            before = "; ".join(other.constraints)[:300] or "none"
            return f"the constraints have changed (they were: {before})"
        if self.noise != other.noise:
            before, now = (json.dumps(each.noise) for each in (other, self))
            return f"the noise has changed from {before} to {now}"
        return None

    def verdict(self, constraint: str, values: Mapping[str, Any]) -> tuple[bool, float]:
        """Whether it holds, and its slack, which is NaN if it is undefined.

        A comparison that names an absent parameter does not apply.
        """
        holds, least = True, math.inf
        applying = [it for it in self.constraints[constraint] if values.keys() >= set(it.names)]
        for left, relation, right in applying:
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


def read_objectives(given: Any) -> list[dict[str, Any]]:
    """`mass`, `mass:min`, a list of those, `{ mass = "minimize" }`, or the API's list."""
    if isinstance(given, dict) and "name" not in given:
        given = [
            (form if isinstance(form, dict) else {"direction": form}) | {"name": name}
            for name, form in given.items()
        ]
    objectives = list(map(_objective, given if isinstance(given, list) else [given]))
    names = [each["name"] for each in objectives]
    if not names:
        raise WrongCommand('Name an objective, as in objectives = { mass = "minimize" }.')
    if twice := [name for name in names if names.count(name) > 1]:
        raise WrongCommand(f"The objective {twice[0]!r} is given twice.")
    return objectives


def set_references(session: dict[str, Any], given: Any) -> None:
    """`given` is `{ mass = 20 }`, or texts such as `mass=20`."""
    if not isinstance(given, dict):
        texts = map(str, given if isinstance(given, list) else [given])
        given = dict(map(_reference_pair, texts))
    objectives = {each["name"]: each for each in session.get("objectives", ())}
    for name, number in given.items():
        if name not in objectives:
            hint = suggestion(name, list(objectives)) or " Name each with --objective."
            raise WrongCommand(f"{name!r} has a reference, but is no objective.{hint}")
        objectives[name]["reference"] = _reference(name, number)


def settle_direction(session: dict[str, Any]) -> None:
    """An objective without a direction takes the session's, which then repeats the first one's."""
    objectives, direction = session.get("objectives", [{}]), session.get("direction")
    for objective in objectives:
        if objective.setdefault("direction", direction) is None:
            own = (
                f" Or give each its own: --objective {objective['name']}:min."
                if objectives[1:]
                else ""
            )
            raise WrongCommand(
                f'Say --minimize or --maximize, or in a study, direction = "minimize".{own}'
            )
    first = objectives[0]
    if direction and all(each["direction"] != direction for each in objectives):
        raise WrongCommand(
            f"The objective says to {first['direction']} {first['name']}, and the "
            f"direction says to {direction}. Give one, as in --objective {first['name']}:max."
        )
    session["direction"] = first["direction"]


def _objective(given: Any) -> dict[str, Any]:
    if isinstance(given, str):
        if _TWO_IN_ONE.search(given):
            raise WrongCommand(f"Cannot read the objective {given!r}. Give each on its own.")
        name, colon, word = given.rpartition(":")
        given = {"name": name, "direction": word} if colon else {"name": given}
    is_readable = isinstance(given, dict) and given.keys() <= {"name", "direction", "reference"}
    if not (is_readable and isinstance(given.get("name"), str) and given["name"].strip()):
        raise WrongCommand(f"Cannot read the objective {given!r}. Write NAME:min or NAME:max.")
    objective = {"name": given["name"].strip()}
    if "direction" in given:
        if not (direction := _DIRECTIONS.get(str(given["direction"]).strip().lower())):
            raise WrongCommand(
                f"The direction of {given['name']!r} is min or max, not {given['direction']!r}."
            )
        objective["direction"] = direction
    if "reference" in given:
        objective["reference"] = _reference(given["name"], given["reference"])
    return objective


def _reference_pair(text: str) -> tuple[str, str]:
    name, equals, number = text.rpartition("=")
    if not equals:
        raise WrongCommand(f"Cannot read the reference {text!r}. Write NAME=VALUE, as in mass=20.")
    return name.strip(), number


def _reference(name: str, given: Any) -> float:
    with suppress(ValueError):
        if math.isfinite(number := parse_number(str(given).strip())):
            return number
    raise WrongCommand(f"The reference of {name!r} must be a finite number, not {given!r}.")


def _parsed(constraint: str) -> list[Comparison]:
    try:
        return parse_constraint(constraint)
    except ExpressionError as error:
        raise WrongCommand(f"Cannot read the constraint {constraint!r:.200}. {error}") from None
