"""Whether an SQP run is still getting anywhere."""

import math
from dataclasses import dataclass, field

from trisect_server.engine.goal import Rank
from trisect_server.engine.history.archive import Archive
from trisect_server.engine.searchers.sqp.merit import Merit
from trisect_server.engine.searchers.sqp.settings import SqpSettings


@dataclass(slots=True)
class Progress:
    settings: SqpSettings
    # The best when the run began, or when it last went back to the best.
    earlier_best: int
    # The run's centre after each of the latest results.
    centres: list[int] = field(default_factory=list)
    # Whether the last step gained about what was predicted.
    is_confirmed: bool = False

    def note_centre(self, centre: int, dimensions: int) -> None:
        self.centres = [*self.centres[-2 * _window(dimensions) :], centre]

    def note_ratio(self, ratio: float) -> None:
        factor = self.settings.confirmed_factor
        self.is_confirmed = 1 / factor < ratio < factor

    def has_converged(self, archive: Archive, standing: Rank, promised: float) -> bool:
        """`promised` is the reduction of the cost at the models' own optimum."""
        (violation, cost), (best_violation, best_cost) = standing, archive.rank(archive.best)
        tolerance = self.settings.cost_tolerance * abs(cost)
        # A centre that is ahead of the best has yet to be turned into a feasible trial.
        is_ahead = cost < best_cost - (0.0 if violation else tolerance)
        if not self.is_confirmed or best_violation or is_ahead:
            return False
        return abs(promised) < self.settings.converged_share * (cost - best_cost) + tolerance

    def has_stalled(self, archive: Archive, merit: Merit | None, dimensions: int) -> bool:
        """Whether its latest trials have reduced neither the violation nor the cost by much."""
        if not self.centres:
            return False
        violation, cost = standing_of(archive, self.centres[-1], merit)
        best_violation, best_cost = archive.rank(archive.best)
        is_behind = (violation > best_violation > 0) or (not best_violation and cost > best_cost)
        window = _window(dimensions) * (1 if is_behind else 2)
        if len(self.centres) <= window:
            return False
        old_violation, old_cost = standing_of(archive, self.centres[-window - 1], merit)
        share = self.settings.stall_share
        if old_violation - violation > share * violation:
            return False
        if best_violation:
            return True
        return not old_cost - cost > share * abs(cost - best_cost) + 4 * math.ulp(cost)


def standing_of(archive: Archive, trial: int, merit: Merit | None) -> Rank:
    """A trial's rank. Along the limits, it is the rank that it would have if moved onto them."""
    has_feasible = not archive.rank(archive.best)[0]
    if not (merit and merit.lagrangian and has_feasible and archive.has_value(trial)):
        return archive.rank(trial)
    residuals, modelled = archive.residuals(trial), merit.conditions
    prices = merit.prices(len(residuals))
    return 0.0, archive.cost(trial) + float(prices[modelled] @ residuals[modelled])


def _window(dimensions: int) -> int:
    return 2 * dimensions + 6
