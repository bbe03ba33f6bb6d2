"""The parameters of a session."""

import math
import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from trisect._shared.parameters import choice_key
from trisect_server import limits
from trisect_server.engine.grid import Grid
from trisect_server.schemas.base import Body, Printable, reject
from trisect_server.spreadsheet.writing import text_of

Choice = bool | int | float | str
# Doubles must tell a parameter's values apart with room to spare.
_MOST_STEPS_FROM_ZERO = 10**14


def _choice(given: Any) -> Choice:
    if not isinstance(given, Choice) or (isinstance(given, float) and not math.isfinite(given)):
        reject("A choice is a string, a finite number, true or false.")
    if isinstance(given, str) and len(given) > limits.CHOICE_CHARACTERS:
        reject(f"A choice has at most {limits.CHOICE_CHARACTERS:,} characters.")
    return given


def _bound(given: Any) -> float:
    """Leaves a whole number whole, so that one too large for a double is seen."""
    if isinstance(given, bool) or not isinstance(given, int | float):
        reject("Give a number, without quotes.")
    if not abs(given) <= math.nextafter(math.inf, 0):
        reject("It must be finite. Give the furthest value that makes sense.")
    return given


Bound = Annotated[float, PlainValidator(_bound), WithJsonSchema({"type": "number"})]
ChoiceValue = Annotated[
    Choice, PlainValidator(_choice), WithJsonSchema({"type": ["string", "number", "boolean"]})
]

ChoiceValues = Annotated[list[ChoiceValue], Field(min_length=1, max_length=limits.CHOICES)]
OneOrMore = Annotated[
    ChoiceValues, BeforeValidator(lambda given: given if isinstance(given, list) else [given])
]


class Parameter(Body):
    """A range from `low` to `high`, both included, or a choice among `values`."""

    name: Annotated[str, Field(min_length=1, max_length=limits.NAME_CHARACTERS), Printable]
    type: Literal["real", "integer", "choice"] = "real"
    low: Bound | None = None
    high: Bound | None = None
    scale: Literal["linear", "log"] = "linear"
    values: ChoiceValues | None = None
    step: Bound | None = Field(None, description="Only `low`, `low + step`, … are tried.")
    when: dict[str, OneOrMore] | None = Field(
        None, description="It exists only while each of these choices has one of these values."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.name != self.name.strip():
            reject("Remove the spaces around the name: a CSV header would lose them.", "name")
        if self.type == "choice":
            self._check_choice()
        else:
            self._check_range()
        return self

    def _check_choice(self) -> None:
        for field in ("low", "high"):
            if getattr(self, field) is not None:
                reject("A choice has `values`, and no bounds. Remove this field.", field)
        if self.step is not None:
            reject("Choices have no order, hence no step. Remove this field.", "step")
        if self.scale == "log":
            reject("Choices have no order, hence no scale. Remove this field.", "scale")
        if self.values is None:
            reject("List the values to choose from.", "values")
        seen: set[object] = set()
        for index, value in enumerate(self.values):
            # A CSV file or a command line could not tell 1 from "1".
            forms = {choice_key(value), text_of(value)}
            if forms & seen:
                reject(
                    f"{value!r} is listed twice, or reads the same. Remove one.", "values", index
                )
            seen |= forms

    def _check_range(self) -> None:
        if self.values is not None:
            reject('Add "type": "choice", or give `low` and `high` instead.', "values")
        low, high = self._typed("low", self.low), self._typed("high", self.high)
        if low > high:
            reject(f"`low` ({low}) is above `high` ({high}) for `{self.name}`. Swap them.", "low")
        if self.scale == "log" and low <= 0:
            reject(f"A log scale needs `low` above 0, not {low}. Raise it, or go linear.", "low")
        self.low, self.high = low, high
        if self.step is not None:
            self.step = self._checked_step(self.step, low, high)

    def _checked_step(self, step: float, low: float, high: float) -> float:
        if step <= 0:
            reject(f"The step of `{self.name}` must be above 0, not {step}.", "step")
        if self.scale == "log":
            reject("A step is even on a linear scale. Remove `step` or `scale`.", "step")
        if self.type == "integer" and step != int(step):
            reject(f"An integer's step is a whole number, not {step}.", "step")
        if self.type == "real" and step < max(abs(low), abs(high)) / _MOST_STEPS_FROM_ZERO:
            reject(f"{step} is too fine for numbers of this size. Leave it out.", "step")
        step = float(step) if self.type == "real" else int(step)
        grid = Grid.of(low, high, step, is_integer=self.type == "integer")
        if low < high and grid.first == grid.last:
            reject(
                f"{step} is more than the range of `{self.name}`, so only {low} would be tried. "
                "Give a smaller step, or equal bounds.",
                "step",
            )
        return step

    def _typed(self, field: str, bound: float | None) -> float:
        if bound is None:
            reject(f"`{self.name}` needs both `low` and `high`.", field)
        if self.type == "real":
            return float(bound)
        if bound != int(bound) or abs(bound) > limits.WHOLE:
            reject("An integer's bounds are whole numbers within ±2^53.", field)
        return int(bound)

    def stored(self) -> dict[str, Any]:
        own = ("values",) if self.type == "choice" else ("low", "high", "scale")
        given = (field for field in ("step", "when") if getattr(self, field))
        return {field: getattr(self, field) for field in ("name", "type", *own, *given)}


def _distinct(parameters: list[Parameter]) -> list[Parameter]:
    seen = set()
    for index, parameter in enumerate(parameters):
        if (name := unicodedata.normalize("NFC", parameter.name)) in seen:
            reject(f"`{name}` is a duplicate. Rename one of them.", index, "name")
        seen.add(name)
    return parameters


Parameters = Annotated[
    list[Parameter], Field(min_length=1, max_length=limits.PARAMETERS), AfterValidator(_distinct)
]
