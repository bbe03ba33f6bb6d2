"""What a searcher is given at each ask: the trials, who leads, and what the others have found."""

from collections.abc import Callable
from dataclasses import dataclass, field

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.numerics import Array
from trisect_server.engine.searchers.settings import SharedSettings


@dataclass(slots=True)
class Lead:
    """Who found the best trial, and who is expected to improve on it."""

    best: int = 0
    # An import counts as the tree's.
    finder: str = "tree"
    leader: str = ""
    # How many trials the leader had had when the best was found.
    leader_trials: int = 0
    # Whether the leader's run has ended since.
    has_ended: bool = False

    @property
    def is_handed_over(self) -> bool:
        return self.finder != self.leader

    def end(self, name: str) -> None:
        """A searcher whose run has ended leads no more."""
        self.has_ended |= self.leader == name


@dataclass(slots=True)
class Blackboard:
    """What searchers have learnt for one another. It is stored with the session."""

    # How often the latest trust-region trials improved on their centre, as a multiple of the usual
    # rate. Above 1 the function looks smooth, and well below 1 rugged.
    success: float
    # How many local runs have begun, and the trials at which the latest began and ended.
    local_runs: int = 0
    visited: list[int] = field(default_factory=list)
    # The axes along which the first steps changed nothing.
    flat_axes: list[int] = field(default_factory=list)
    # The axes that seemed idle, but changed the value near the best.
    woken_axes: list[int] = field(default_factory=list)


@dataclass(slots=True)
class Hints:
    """What searchers offer one another in `update`. Each is worked out only if it is used."""

    # The trials that differ from the best in one integer or choice.
    neighbours: Callable[[], list[int]] = list
    # The trials on the lines of the coordinate search.
    line_points: Callable[[], list[int]] = list
    # A matrix (k, k) whose columns span the valley around the best along its axes, if known.
    valley_frame: Callable[[], Array | None] = lambda: None


@dataclass(slots=True)
class Context:
    archive: Archive
    board: Blackboard
    lead: Lead
    settings: SharedSettings
    seed: int
    # The searcher that follows up a best whose finder does not lead.
    refiner: str
    # Whether the best has changed since the last `update`.
    has_new_best: bool
    hints: Hints = field(default_factory=Hints)
    # Set in `update` by a searcher whose work is more promising than the leader's.
    is_lead_suspended: bool = False

    # The rest is filled in after `update`.

    # The axes that have had no effect so far.
    idle_axes: set[int] = field(default_factory=set)
    # The k axes that a model can follow: those that are ordered and not idle.
    axes: list[int] = field(default_factory=list)
    # The D by which weights and patience scale: the axes that are not idle, up to a limit.
    dimensions: int = 0
    # The searcher that leads at this ask, if any does.
    leader: str | None = None

    def visit(self, trial: int) -> None:
        """Notes that a local run began or ended at this trial."""
        self.board.visited = [*self.board.visited, trial][-self.settings.visited_kept :]

    def axes_at(self, trial: int) -> list[int]:
        """The `axes` whose parameters exist under this trial's choices."""
        absent = self.archive.space.absent_axes(self.archive.point(trial))
        return [axis for axis in self.axes if axis not in absent]

    @property
    def age(self) -> float:
        """How many trials an axis the session has had."""
        return self.archive.trial_count / self.dimensions

    @property
    def best_needs_refining(self) -> bool:
        return self.lead.is_handed_over and self.archive.best not in self.board.visited

    @property
    def fits_full_model(self) -> bool:
        """Whether there are axes to model, and few enough to model them all at once."""
        return 0 < len(self.axes) <= self.settings.most_axes

    @property
    def sampling_weight(self) -> float:
        """The weight of random sampling. It grows with D, as covering the box pays ever less."""
        return (self.dimensions / self.settings.sampling_dimensions) ** 2

    @property
    def unit_weight(self) -> float:
        """The usual weights of the global methods together: sampling and the tree."""
        return self.sampling_weight + self.settings.tree_weight

    @property
    def smooth_weight(self) -> float:
        """The weight of a method that needs a smooth function. It is tiny on a rugged one."""
        settings = self.settings
        trust = max(self.board.success**settings.success_power, settings.least_trust)
        return self.unit_weight * settings.smooth_weight * float(trust)
