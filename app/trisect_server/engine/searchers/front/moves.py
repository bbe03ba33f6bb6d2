"""The four moves toward a gap. They share the turns by what they have lately gained.

That is known as probability matching.
"""

from dataclasses import dataclass, field

import numpy as np

from trisect_server.engine.numerics import TINY
from trisect_server.engine.searchers.front.settings import FrontSettings

# A step on local models, one on the trend alone, and two that need no model.
STEP, TREND, BLEND, MUTATION = MOVES = ("step", "trend", "blend", "mutation")


@dataclass(slots=True)
class Moves:
    settings: FrontSettings
    # For each move, a running average of its credit. A usual gain earns one half.
    credits: dict[str, float] = field(default_factory=lambda: {STEP: 0.5, BLEND: 0.1})
    # A running average of all their gains, in scaled hypervolume.
    usual_gain: float = 0.0

    def is_futile(self, move: str) -> bool:
        return self.credits.get(move, 0.0) < self.settings.futile_credit

    def credit(self, move: str, gain: float) -> None:
        """All gains fall as the front fills, so an early one must not count for ever."""
        settings, old = self.settings, self.credits.get(move, 0.0)
        self.usual_gain += settings.usual_gain_rate * (gain - self.usual_gain)
        credit = gain / (gain + self.usual_gain + TINY)
        self.credits[move] = old + settings.credit_rate * (credit - old)

    def draw(self, has_choices: bool, random: np.random.Generator) -> str:
        settings = self.settings
        weights = np.array([self.credits.get(move, 0.0) for move in MOVES]) ** settings.credit_power
        shares = np.maximum(weights / (weights.sum() + TINY), settings.least_share)
        shares[0] = max(shares[0], settings.least_step_share)
        if has_choices:
            shares[-1] = max(shares[-1], settings.least_choice_share)
        return MOVES[random.choice(len(MOVES), p=shares / shares.sum())]
