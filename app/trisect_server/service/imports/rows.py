"""How to read an import, and its rows once they have been checked."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from trisect_server.engine.problem import Point
from trisect_server.engine.records import Result
from trisect_server.service.work.findings import Finding


class Options(NamedTuple):
    decimal: Literal["point", "comma"] | None = None
    # Each is HEADING=NAME.
    columns: Sequence[str] = ()
    skip_out_of_bounds: bool = False
    sheet: str | None = None


class Earlier(NamedTuple):
    """A result that the user already has."""

    point: Point
    result: Result
    reason: str | None
    outputs: dict[str, float] | None
    told_errors: dict[str, float] | None
    metadata: dict[str, Any] | None
    seed: int | None

    @classmethod
    def of(
        cls, point: Point, finding: Finding, metadata: dict[str, Any] | None, seed: int | None
    ) -> "Earlier":
        told = finding.reason, finding.outputs, finding.told_errors
        return cls(point, finding.result, *told, metadata or None, seed)

    @property
    def finding(self) -> Finding:
        return Finding(
            reason=self.reason,
            outputs=self.outputs,
            told_errors=self.told_errors,
            **self.result._asdict(),
        )


@dataclass
class Rows:
    results: list[Earlier] = field(default_factory=list)
    # With those that hold no result, or lie out of bounds.
    count: int = 0
    # None unless such rows may be skipped.
    out_of_bounds: int | None = None
