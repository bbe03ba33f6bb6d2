"""The exact penalty by which a step is judged: the cost, plus a multiple of the worst violation."""

from dataclasses import dataclass

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.models.warps import warp_outputs
from trisect_server.engine.numerics import Array


@dataclass(slots=True)
class Merit:
    """It measures outputs as one step's models did: warped, and divided by their slopes.

    Each array has an entry for the cost, and then one for each of the c modelled conditions.
    """

    # The indices of those conditions.
    conditions: list[int]
    # The outputs at the centre of that step, and their warps and slopes there.
    origin: Array
    bends: Array
    slopes: Array
    penalty: float = 0.0

    def scaled(self, warped: Array) -> Array:
        """From warped differences, to the cost's change and the signed distance to each limit."""
        limits = warp_outputs(-self.origin, self.bends)
        limits[0] = 0.0
        return (warped - limits) / self.slopes

    def of_scaled(self, scaled: Array) -> float:
        return float(scaled[0] + self.penalty * scaled[1:].max(initial=0.0))

    def of_trial(self, archive: Archive, trial: int) -> float:
        outputs = np.append(archive.cost(trial), archive.residuals(trial)[self.conditions])
        return self.of_scaled(self.scaled(warp_outputs(outputs - self.origin, self.bends)))
