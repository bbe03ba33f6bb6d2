"""Requests and replies that explain a session. What cannot be trusted is null, with a `reason`."""

from typing import Annotated, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from trisect_server import limits
from trisect_server.schemas.base import Body, OutputName
from trisect_server.schemas.replies import Params
from trisect_server.schemas.trials import Points


class Predict(Body):
    points: Points = Field(description="A parameter that is left out takes its value at the best.")
    outputs: (
        Annotated[list[OutputName], Field(min_length=1, max_length=limits.PREDICTED_OUTPUTS)] | None
    ) = Field(
        default=None,
        description=f"By default the first {limits.PREDICTED_OUTPUTS}, objectives first.",
    )


class ConstraintInsight(TypedDict):
    """At the best trial. `price` is the gain in the objective for one unit of loosening."""

    constraint: str
    slack: float | None
    active: bool | None
    price: float | None
    reason: str | None


class Insight(TypedDict):
    """`importance` adds up to 1. `fit` is the model's R² where it has seen no trial.

    If more trials may bring an answer, `suggested_points` lie where they are most lacking.
    """

    output: str
    importance: dict[str, float] | None
    fit: float | None
    reason: str | None
    suggested_points: list[Params]
    constraints: list[ConstraintInsight]


class Prediction(TypedDict):
    mean: float | None
    standard_error: float | None
    reason: NotRequired[str]


class Predictions(TypedDict):
    """Each point's outputs by name, and the `fit` of each output's model."""

    predictions: list[dict[str, Prediction]]
    fit: dict[str, float | None]


class SectionAxis(TypedDict):
    """Null stands for the parameter's absence."""

    name: str
    values: list[bool | int | float | str | None]


class SectionSlack(TypedDict):
    """Of one constraint at each point. Null where that cannot be told, or it does not apply."""

    constraint: str
    on_parameters: bool
    values: list[float | None]


class Section(TypedDict):
    """A grid over one or two parameters. In the lists of its points the last axis moves fastest.

    A point is `ruled_out` if it breaks a constraint on parameters, or does not exist. It is
    `unchecked` if a constraint names an output that cannot be predicted there. `slacks` has the
    constraints that some point breaks.
    """

    axes: list[SectionAxis]
    predictions: list[Prediction]
    ruled_out: list[bool]
    unchecked: list[bool]
    slacks: list[SectionSlack]


class Landscape(Insight):
    """The models had `results` results. Off its axes, a section has the values that are `held`."""

    results: int
    trial: int | None
    held: Params
    contour: Section | None
    slices: list[Section]
