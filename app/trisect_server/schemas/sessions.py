"""Requests that create and change sessions."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationError, WrapValidator, model_validator
from pydantic_core.core_schema import ValidatorFunctionWrapHandler

from trisect_server import limits
from trisect_server.schemas.base import (
    Body,
    Finite,
    LeaseSeconds,
    Metadata,
    NonNegative,
    Ordinal,
    Positive,
    reject,
    whole,
)
from trisect_server.schemas.goals import Constraints, Noise, Objectives
from trisect_server.schemas.parameters import ChoiceValue, Parameters
from trisect_server.schemas.replies import SessionProblem
from trisect_server.schemas.trials import Points

NAME = re.compile("[A-Za-z0-9][A-Za-z0-9._-]{0,99}")
NAME_RULE = "Use 1 to 100 of the characters A-Z a-z 0-9 . _ - and start with a letter or digit."
PROBLEM_FIELDS = tuple(SessionProblem.__annotations__)


def _name(name: str) -> str:
    if not NAME.fullmatch(name):
        reject(NAME_RULE)
    return name


def _one_error(given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(given)
    except ValidationError:
        reject("Give a whole number from 1 to 10,000, or a list of 1 to 100 of them.")


Name = Annotated[
    str, Field(json_schema_extra={"pattern": f"^{NAME.pattern}$"}), AfterValidator(_name)
]
Weight = Annotated[int, *whole(1, 10_000)]
Weights = Annotated[
    Weight | Annotated[list[Weight], Field(min_length=1, max_length=100)], WrapValidator(_one_error)
]
Norm = Annotated[Finite, Field(ge=1)]


class Algorithm(Body):
    name: Literal["hybrid", "logo", "logo-op", "soo"] | None = Field(
        None, description="By default `hybrid`, or `logo-op` when there is a `rollout`."
    )
    w: Weights | None = Field(
        None, description="LOGO's local weight: fixed, or a list to adapt in. [3,4,5,6,8,30]."
    )
    depth_limit: Literal["w-sqrt", "sqrt"] = "w-sqrt"
    seed: Annotated[int, *whole(0, 2**64 - 1)] = 0


class Rollout(Body):
    step_bound: Finite = Field(description="The largest reward, or smallest cost, of one step.")
    margin: NonNegative = Field(description="How far behind the best a rollout may stop.")
    discount: Annotated[Positive, Field(le=1)] = 1.0
    horizon: Ordinal | None = Field(None, description="The most steps that a rollout takes.")


class Embedding(Body):
    dimensions: Annotated[int, *whole(1, limits.EMBEDDING_DIMENSIONS)]
    seed: Annotated[int, *whole(0, 2**64 - 1)] = 0
    kind: Literal["sparse", "gaussian"] = "sparse"


class Stop(Body):
    """The first rule that is met finishes the session."""

    max_evaluations: Ordinal | None = None
    target: Finite | None = None
    gap: NonNegative | None = None
    max_seconds: Positive | None = None
    patience: Ordinal | None = Field(
        default=None, description="How many evaluations may pass without a gain above `tolerance`."
    )
    tolerance: NonNegative | None = Field(
        default=None, description="In the objective's units, or the hypervolume's. By default 0."
    )


class Smoothness(Body):
    """Asserts |f(x*) − f(x)| ≤ b·‖x − x*‖ₚ^alpha, with distances in the unit cube."""

    b: Positive
    alpha: Positive = 1.0
    p: Norm = 2.0


class Settings(Body):
    stop: Stop = Field(default_factory=Stop)
    smoothness: Smoothness | None = None
    lease_seconds: LeaseSeconds = 3600.0
    max_attempts: Ordinal = 3
    max_consecutive_failures: Ordinal | None = 25
    metadata: Metadata = Field(default_factory=dict)


class CreateSession(Settings):
    name: Name | None = None
    direction: Literal["minimize", "maximize"] | None = Field(
        None, description="Short for one objective that is named `value`."
    )
    objectives: Objectives | None = None
    parameters: Parameters
    constraints: Constraints | None = Field(None, description="Such as `stress <= 250`.")
    noise: Noise | None = Field(None, description="The simulator gives other numbers each time.")
    start: Points | None = Field(None, description="The points to evaluate first.")
    algorithm: Algorithm = Field(default_factory=lambda: Algorithm.model_validate({}))
    rollout: Rollout | None = None
    embedding: Embedding | None = None
    source: Name | None = Field(
        None, alias="from", description="A session whose results are copied, as far as they fit."
    )
    from_params: dict[str, ChoiceValue] | None = Field(
        None, description="The value of each parameter that only one of the two sessions has."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.direction or self.objectives):
            reject("This field is required. Add it, or give `objectives`.", "direction")
        if self.objectives and self.direction not in (None, self.objectives[0].direction):
            reject("It contradicts `objectives`. Leave it out.", "direction")
        if self.from_params and not self.source:
            reject("It belongs to `from`. Give that too.", "from_params")
        return self


class SmoothnessPatch(Body):
    b: Positive | None = None
    alpha: Positive | None = None
    p: Norm | None = None


class PatchSession(Body):
    """A JSON merge patch: what is left out stays, and null removes or resets."""

    stop: Stop | None = None
    smoothness: SmoothnessPatch | None = None
    lease_seconds: LeaseSeconds | None = None
    max_attempts: Ordinal | None = None
    max_consecutive_failures: Ordinal | None = None
    metadata: Metadata | None = None
    state: Literal["paused", "running"] | None = None

    @classmethod
    def explain_unknown(cls, name: str) -> str:
        if name in ("name", "from", "from_params", *PROBLEM_FIELDS):
            return "This is fixed for the session's life. Create another `from` this one."
        return super().explain_unknown(name)
