"""The tuned constants that several searchers share."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class SharedSettings:
    # A model of all axes at once is affordable up to this many.
    most_axes: int = 40

    # The tree's weight on a smooth function.
    tree_weight: float = 2.5
    # Random sampling has the weight (D / this)².
    sampling_dimensions: float = 3.0
    # A method that needs smoothness has this many unit weights, times the trust region's success to
    # `success_power`, but times no less than `least_trust`.
    smooth_weight: float = 1.5
    success_power: float = 3.5
    least_trust: float = 0.04
    # The success that a run from a new best is credited with, until it has a record of its own.
    initial_success: float = 1.2

    # How many starts and ends of runs are remembered, so that restarts keep away from them.
    visited_kept: int = 60
    # In choosing a restart: how far apart two choices count, in the unit cube.
    choice_distance: float = 0.5
    # In choosing a restart: the power of a candidate's rank by cost, against its distance.
    restart_greed: float = 3.0
