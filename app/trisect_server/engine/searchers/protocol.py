"""What a searcher is. CONTRIBUTING.md shows how to add one."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import ClassVar

from trisect_server.engine.goal import Goal
from trisect_server.engine.numerics import Array
from trisect_server.engine.opening import Placement
from trisect_server.engine.searchers.context import Context

# Yields positions in the unit cube, each of shape (n,), and is sent back the trial at each.
Suggestions = Generator[Array, Placement, None]
# A part of `suggest`, for `yield from`. It returns whether it got a new trial.
Attempt = Generator[Array, Placement, bool]


class Searcher(ABC):
    """A method that suggests points once some trial has a value.

    A subclass is a dataclass whose fields all have defaults. They are its whole state, and are
    stored after every ask, so they must be numbers, arrays, lists and dataclasses of those. If
    their names change, stored sessions start that searcher afresh. A field named `settings` is
    not stored: it holds a frozen dataclass of the tuned constants, which a benchmark can vary.
    """

    name: ClassVar[str]

    @classmethod
    def suits(cls, goal: Goal) -> bool:
        """Whether it takes part. One that does so under constraints must heed `Archive.rank`."""
        return goal.is_plain

    def update(self, context: Context) -> None:  # noqa: B027
        """Called at each ask, before any `weight`, to take in results that others should know."""

    @abstractmethod
    def weight(self, context: Context) -> float:
        """How much it wants a turn. Turns are shared in proportion to the weights.

        `context.unit_weight` is a usual size. 0 passes, and infinity takes the very next turn.
        """

    @abstractmethod
    def suggest(self, context: Context) -> Suggestions:
        """Yields points, the most wanted first, or none if it must wait for results.

        The engine answers each with its trial, which is an old one if the point is known.
        It moves a point that breaks a known constraint, so read the trial's position back. The turn
        ends with the first new trial: the generator may record it, but any further yield is
        ignored.
        """

    def end_run(self, context: Context) -> None:  # noqa: B027
        """Drops the work in progress. The engine calls it after a numerical failure."""

    def lead_patience(self) -> float | None:
        """For how many of its trials an axis it leads after finding the best.

        None leaves the follow-up of its finds to the registry's first searcher that takes part.
        """
        return None
