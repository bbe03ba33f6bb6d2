"""The coordinate search's tuned constants."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class CoordinateSettings:
    # --- Its share of the turns ---

    # Its usual weight, as a share of the weight of a method that needs smoothness.
    smooth_share: float = 0.3
    # That is divided by this while the trust region leads.
    following_divisor: float = 12.0
    # If it has not tested separability by this many trials an axis, it does so at once.
    test_trials: float = 20.0
    # Its weight, in unit weights, while the function is separable and the lines still give gains.
    productive_weight: float = 40.0
    # Lines through a smooth minimum are a cheap way to see over the ridges around it. It has this
    # many unit weights until each has this many points.
    scan_weight: float = 1.5
    scan_points: int = 17

    # --- Rounds ---

    # The first round takes this one step along each axis, which also gives others a gradient.
    first_step: float = 0.1
    # Each later round adds this many points to each line.
    points_per_round: int = 4
    # How many points a line gets: at the least, while its anchor is the best, and while some line
    # shows several local minima.
    least_points: int = 13
    points_at_best: int = 25
    most_points: int = 100
    # The function counts as separable if the sum of the lines' effects predicts their combination
    # to within this share of their sizes.
    separable_tolerance: float = 1e-3
    # How many points of each line are offered as restart candidates.
    restart_points: int = 20

    # --- One line. Costs are in multiples of the line's median height above its least. ---

    # The least predicted gain that is worth a point.
    least_gain: float = 1e-13
    # A smaller change of cost does not make a local minimum.
    ripple: float = 1e-6
    # Intervals are ranked by how easily they could hold a cost this far below the least.
    wanted_gain: float = 0.01
