"""What a session aims at: its objectives and its constraints, and whether they are noisy."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from trisect._shared.expression_parser import ExpressionError, parse_constraint
from trisect._shared.needs import DEFAULT_OBJECTIVE
from trisect_server import limits
from trisect_server.schemas.base import Body, Finite, OutputName, Positive, reject


class Objective(Body):
    name: OutputName = Field(description="An output, or a parameter.")
    direction: Literal["minimize", "maximize"]
    reference: Finite | None = Field(
        None, description="With several objectives: the worst value that is still of interest."
    )


class KnownNoise(Body):
    sd: Positive | None = Field(None, description="The standard deviation of the first objective.")


def _noise(given: Any) -> Any:
    """As a session stores it."""
    if isinstance(given, bool):
        return given
    if not isinstance(given, dict):
        reject('Give true, or {"sd": 0.3} if you know the standard deviation of the objective.')
    sd = KnownNoise.model_validate(given).sd
    return True if sd is None else {"sd": sd}


def _fit_together(objectives: list[Objective]) -> list[Objective]:
    names = [objective.name for objective in objectives]
    if len(names) > limits.OBJECTIVES:
        reject(f"The limit is {limits.OBJECTIVES}. State the others as `constraints`.")
    if twice := [name for name in names if names.count(name) > 1]:
        reject(f"`{twice[0]}` is given twice. Give it once.")
    if len(names) > 1 and DEFAULT_OBJECTIVE in names:
        reject("A trial's `value` repeats the first objective. Give that output another name.")
    if len(names) == 1 and objectives[0].reference is not None:
        reject("A `reference` needs several objectives. With one, give `stop.target`.")
    return objectives


def _parses(text: str) -> str:
    try:
        comparisons = parse_constraint(text)
    except ExpressionError as error:
        reject(str(error))
    names = [name for comparison in comparisons for name in comparison.names]
    if not names:
        reject("It names no parameter and no output.")
    for name in names:
        if len(name) > limits.NAME_CHARACTERS or name != name.strip() or not name.isprintable():
            reject(f"No parameter or output can be named {name!r:.120}.")
    return text


def _short_enough(given: Any) -> Any:
    """Before any is parsed."""
    if isinstance(given, list):
        if len(given) > limits.CONSTRAINTS:
            reject(f"There are {len(given):,}; the limit is {limits.CONSTRAINTS}.")
        size = sum(len(text) for text in given if isinstance(text, str))
        if size > limits.CONSTRAINT_CHARACTERS:
            reject(
                f"They have {size:,} characters; the limit is {limits.CONSTRAINT_CHARACTERS:,}. "
                "Compute the long ones in the simulator, and tell them as outputs."
            )
    return given


Noise = Annotated[Any, PlainValidator(_noise, json_schema_input_type=bool | KnownNoise)]
Objectives = Annotated[list[Objective], Field(min_length=1), AfterValidator(_fit_together)]
Constraints = Annotated[
    list[Annotated[str, AfterValidator(_parses)]],
    Field(max_length=limits.CONSTRAINTS),
    BeforeValidator(_short_enough),
]
