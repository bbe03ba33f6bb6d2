"""How well a run is doing, and its stopping tests."""

import math
from dataclasses import dataclass, field

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.models.quadratic import fit_size
from trisect_server.engine.searchers.trust_region.settings import TrustRegionSettings


@dataclass(slots=True)
class Progress:
    settings: TrustRegionSettings
    start: int
    # How often its latest trials improved on the centre, as a multiple of the usual rate.
    success: float
    # The centre after each of the latest results.
    centres: list[int] = field(default_factory=list)
    # The last step's reduction, if that was about as predicted. Otherwise 0.
    confirmed_reduction: float = 0.0

    def note(self, centre: int, reduction: float | None, predicted: float, dimensions: int) -> None:
        """Takes a step's result. The reduction is None if its trial failed."""
        settings = self.settings
        outcome = settings.failure_success if reduction is None else float(reduction > 0)
        usual = settings.usual_success * (5 / max(dimensions, 4)) ** settings.usual_success_power
        memory = settings.success_memory * (dimensions + 2)
        self.success += (outcome / usual - self.success) / memory
        least, most = settings.least_predicted_ratio, settings.most_predicted_ratio
        self.confirmed_reduction = 0.0
        if reduction is not None and least * predicted < reduction < most * predicted:
            self.confirmed_reduction = reduction
        longest = 2 * _stall_window(dimensions) + fit_size(dimensions, settings.points_per_term)
        self.centres = [*self.centres[-longest:], centre]

    def has_stalled(self, archive: Archive, centre: int, dimensions: int, pending: int) -> bool:
        if not archive.has_value(centre):  # it has turned out to be a penalty
            return True
        cost = archive.cost(centre)
        behind = cost - archive.cost(archive.best)
        # The run that holds the best gets twice as long, and any reduction will do. With many
        # workers, it takes a round of them before a result shows in the steps.
        window = _stall_window(dimensions) * (1 if behind else 2) + pending
        if len(self.centres) <= window:
            return False
        reduction = archive.cost(self.centres[-window - 1]) - cost
        return not reduction > self.settings.stall_share * behind + 4 * math.ulp(cost)

    def has_converged(self, archive: Archive, centre: int, predicted: float) -> bool:
        """Given the reduction that is predicted for a step to the model's unconstrained minimum."""
        if not self.confirmed_reduction:
            return False
        settings, cost = self.settings, archive.cost(centre)
        behind, reduced = cost - archive.cost(archive.best), archive.cost(self.start) - cost
        tolerance = min(settings.cost_tolerance * abs(cost), settings.reduction_tolerance * reduced)
        expected = max(predicted, self.confirmed_reduction / settings.fastest_convergence)
        return expected < settings.converged_share * behind + tolerance


def _stall_window(dimensions: int) -> int:
    return 2 * dimensions + 4
