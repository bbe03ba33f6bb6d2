"""The parameters of a session."""

import math
import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, WithJsonSchema, model_validator

from trisect_server import limits
from trisect_server.schemas.base import Body, Printable, reject
from trisect_server.spreadsheet.writing import COLUMNS, text_of

Choice = bool | int | float | str


def choice_key(value: Choice) -> tuple[bool, Choice]:
    """Tells true from 1, which Python holds equal."""
    return isinstance(value, bool), value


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
        reject("A bound must be finite. Give the furthest value that makes sense.")
    return given


Bound = Annotated[float, PlainValidator(_bound), WithJsonSchema({"type": "number"})]
ChoiceValue = Annotated[
    Choice, PlainValidator(_choice), WithJsonSchema({"type": ["string", "number", "boolean"]})
]


class Parameter(Body):
    """A range from `low` to `high`, both included, or a choice among `values`."""

    name: Annotated[str, Field(min_length=1, max_length=limits.NAME_CHARACTERS), Printable]
    type: Literal["real", "integer", "choice"] = "real"
    low: Bound | None = None
    high: Bound | None = None
    scale: Literal["linear", "log"] = "linear"
    values: Annotated[list[ChoiceValue], Field(min_length=1, max_length=limits.CHOICES)] | None = (
        None
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.name != self.name.strip():
            reject("Remove the spaces around the name: a CSV header would lose them.", "name")
        if _folded(self.name) in COLUMNS:
            reject(f"`{self.name}` is a column of the CSV export. Choose another name.", "name")
        if self.type == "choice":
            self._check_choice()
        else:
            self._check_range()
        return self

    def _check_choice(self) -> None:
        for field in ("low", "high"):
            if getattr(self, field) is not None:
                reject("A choice has `values`, and no bounds. Remove this field.", field)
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
        return {field: getattr(self, field) for field in ("name", "type", *own)}


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _distinct(parameters: list[Parameter]) -> list[Parameter]:
    seen = set()
    for index, parameter in enumerate(parameters):
        if _folded(parameter.name) in seen:
            message = f"`{parameter.name}` is a duplicate, letter case aside. Rename one of them."
            reject(message, index, "name")
        seen.add(_folded(parameter.name))
    return parameters


Parameters = Annotated[
    list[Parameter], Field(min_length=1, max_length=limits.PARAMETERS), AfterValidator(_distinct)
]
