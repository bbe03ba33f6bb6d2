"""What all request bodies share: strict types, and errors that name their field."""

import difflib
import json
import math
from collections.abc import Iterable
from functools import cache
from typing import Annotated, Any, NoReturn

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from trisect._shared.numbers import parse_number
from trisect_server import limits


def reject(message: str, *field: str | int) -> NoReturn:
    """Fails validation at `field`, which lies below the value being validated."""
    error = PydanticCustomError("invalid", "{message}", {"message": message})
    raise ValidationError.from_exception_data(
        "request", [InitErrorDetails(type=error, loc=field, input=None)]
    )


def suggestion(unknown: str, known: Iterable[str], *, or_list: bool = True) -> str:
    names = list(known)
    if nearest := difflib.get_close_matches(unknown[:200].lower(), names, n=1, cutoff=0.5):
        return f"Did you mean `{nearest[0]}`?"
    return f"The known ones are: {', '.join(names[:20])}." if or_list else ""


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_fields(cls, given: Any) -> Any:
        if isinstance(given, dict):
            for name in given:
                if name not in cls.field_names():
                    reject(cls.explain_unknown(name), name)
        return given

    @classmethod
    @cache
    def field_names(cls) -> tuple[str, ...]:
        """As a request spells them."""
        return tuple(field.alias or name for name, field in cls.model_fields.items())

    @classmethod
    def explain_unknown(cls, name: str) -> str:
        return f"Unknown field. {suggestion(name, cls.field_names())}"


def _whole(given: Any) -> Any:
    """Many languages write 200 as 200.0."""
    return int(given) if isinstance(given, float) and given.is_integer() else given


def whole(low: int, high: int = limits.WHOLE) -> tuple[Any, ...]:
    """Annotations for a whole number in this range."""
    return Field(strict=True, ge=low, le=high), BeforeValidator(_whole)


def _measured(given: Any) -> float:
    if isinstance(given, str):
        try:
            return parse_number(given)
        except ValueError:
            reject(f"{given[:50]!r} is no number. Write one such as 0.42 or 1.5D+03.")
    if isinstance(given, bool) or not isinstance(given, int | float):
        reject("Give one number, or a string that holds one.")
    try:
        return float(given)
    except OverflowError:
        return math.inf if given > 0 else -math.inf


def _storable(text: str) -> str:
    """The end says most about a failure. PostgreSQL stores no NUL."""
    return text[-limits.REASON_CHARACTERS :].replace("\0", "\N{REPLACEMENT CHARACTER}")


def _printable(text: str) -> str:
    if not text.isprintable():
        reject("Use printable characters only: no line break, tab or control character.")
    return text


def _without_spaces_around(name: str) -> str:
    if name != name.strip():
        reject("Remove the spaces around the name: a CSV header would lose them.")
    return name


def _not_negative(number: float) -> float:
    if number < 0:
        reject("A standard error cannot be negative.")
    return number


def _small_and_strict(metadata: dict[str, Any]) -> dict[str, Any]:
    try:
        size = len(json.dumps(metadata, allow_nan=False, ensure_ascii=False).encode())
    except ValueError:
        reject("JSON has no NaN or infinity. Write such a value as a string.")
    if size > limits.METADATA_BYTES:
        reject(f"It takes {size:,} bytes; the limit is {limits.METADATA_BYTES:,}. Store a path.")
    return metadata


Finite = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Finite, Field(gt=0)]
NonNegative = Annotated[Finite, Field(ge=0)]
Natural = Annotated[int, *whole(0)]
Ordinal = Annotated[int, *whole(1)]
Flag = Annotated[bool, Field(strict=True)]
LeaseSeconds = Annotated[Positive, Field(le=limits.LEASE_SECONDS)]
# A simulator's output, which may be NaN or infinite.
Measured = Annotated[
    float, PlainValidator(_measured), WithJsonSchema({"type": ["number", "string"]})
]
Reason = Annotated[str, AfterValidator(_storable)]
Printable = AfterValidator(_printable)
OutputName = Annotated[
    str,
    Field(min_length=1, max_length=limits.NAME_CHARACTERS),
    Printable,
    AfterValidator(_without_spaces_around),
]
Outputs = Annotated[
    dict[OutputName, Measured | None],
    Field(max_length=limits.OUTPUTS, description="Named numbers. Null stands for no value."),
]
StandardErrors = Annotated[
    dict[OutputName, Annotated[Measured, AfterValidator(_not_negative)] | None],
    Field(max_length=limits.OUTPUTS + 1, description="Of the outputs, or of `value`, by name."),
]
Metadata = Annotated[dict[str, Any], AfterValidator(_small_and_strict)]
