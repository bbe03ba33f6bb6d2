"""Requests about trials."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from trisect_server import limits
from trisect_server.schemas.base import (
    Body,
    Flag,
    LeaseSeconds,
    Measured,
    Metadata,
    Natural,
    NonNegative,
    Ordinal,
    Outputs,
    Printable,
    Reason,
    StandardErrors,
    reject,
    whole,
)
from trisect_server.schemas.replies import Outcome, Trial, TrialState

Points = Annotated[list[dict[str, Any]], Field(max_length=limits.QUEUED_POINTS, fail_fast=True)]


class Queue(Body):
    points: Points = Field(description="A parameter that is left out takes its range's middle.")


class Retry(Body):
    ids: Annotated[list[Ordinal], Field(max_length=limits.QUEUED_POINTS)] | None = Field(
        default=None, description="By default every failed trial."
    )


class Ask(Body):
    count: Annotated[int, *whole(1, limits.COUNT)] = 1
    worker: Annotated[str, Field(max_length=limits.WORKER_CHARACTERS), Printable] | None = None
    wait: Annotated[NonNegative, Field(le=limits.WAIT_SECONDS)] = Field(
        default=0.0, description="Seconds to hold the request rather than answer `wait`."
    )
    lease_seconds: LeaseSeconds | None = None
    resume: Flag = Field(default=False, description="First return what this worker holds.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.resume and not self.worker:
            reject("`resume` returns the trials of one worker. Give its name.", "worker")
        return self


class Holder(Body):
    attempt: Ordinal | None = Field(default=None, description="By default the latest.")


class Tell(Holder):
    value: Measured | None = Field(default=None, description="NaN or infinity fails the trial.")
    outputs: Outputs | None = None
    standard_errors: StandardErrors | None = None
    outcome: Outcome = "completed"
    steps: Natural | None = None
    reason: Reason | None = None
    metadata: Metadata | None = None
    ask: Ask | None = Field(default=None, description="Served in the same transaction.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.outcome == "failed":
            if self.value is not None and math.isfinite(self.value):
                reject("A failed trial has no value. Leave out one of the two.", "value")
        elif self.value is None and self.outputs is None:
            reject('Give the value or `outputs`, or "outcome": "failed" if there is none.', "value")
        if self.outcome == "truncated" and self.steps is None:
            reject("Say after how many steps the rollout stopped.", "steps")
        return self


class Report(Holder):
    steps: Natural
    value: Measured = Field(description="The discounted sum of the first `steps` rewards.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not math.isfinite(self.value):
            reject("A sum that is not finite has failed. Tell it, to end the trial.", "value")
        return self


class ImportedTrial(Body):
    params: dict[str, Any]
    value: Measured | None = None
    outputs: Outputs | None = None
    standard_errors: StandardErrors | None = None
    seed: Natural | None = Field(default=None, description="It tells equal replicates apart.")
    state: TrialState | None = None
    steps: Natural | None = None
    reason: Reason | None = None
    metadata: Metadata | None = None

    @model_validator(mode="before")
    @classmethod
    def _accept_listed_trials(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {name: value for name, value in given.items() if name not in _ONLY_LISTED}


_ONLY_LISTED = Trial.__annotations__.keys() - ImportedTrial.model_fields.keys()


class Import(Body):
    """A page of `GET …/trials` is taken as it is."""

    trials: Annotated[list[ImportedTrial], Field(fail_fast=True)]
    next: int | None = Field(default=None, description="Ignored.")
