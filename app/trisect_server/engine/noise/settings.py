"""The tuned constants of the search under noise. k counts the axes that the model follows."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class NoiseSettings:
    # The model is refitted after this many trials, plus so many for each axis.
    round_trials: float = 4.0
    round_trials_per_axis: float = 1.0
    # The share of a round's trials that sample around the centre. It is less after a round in which
    # the search proper found a clearly better place.
    sampling_share: float = 0.55
    descending_share: float = 0.15
    # The share that may go to repeating other sites that look better than the centre.
    racing_share: float = 0.1

    # A point is nominated each time that the session has grown by this share, and is evaluated
    # afresh for this share of the session's trials.
    nomination_growth: float = 0.25
    confirming_share: float = 0.015
    # Of a known budget, this share confirms the last nominee.
    final_share: float = 0.035
    # Under measured constraints those two shares are this many times as large.
    constrained_factor: float = 2.5
    # A nominee aims this many of its standard errors inside each measured limit.
    margin: float = 2.8
    # While no repeat has differed, the best is repeated when the session has grown by this share.
    checking_growth: float = 0.6

    # The model takes the nearest sites: this many, plus so many for each axis, up to a limit.
    model_sites: int = 80
    model_sites_per_axis: int = 20
    most_model_sites: int = 280
    # With more axes there is no model.
    most_axes: int = 30
    # The region's first radius and its largest, in the unit cube.
    first_radius: float = 0.2
    largest_radius: float = 0.45
    # At its edge the cost should have risen by this many times the noise, times k to this power.
    rise: float = 1.5
    rise_power: float = 0.5
    # It should rise by at least this share of the gain that the model expects from its step.
    rise_of_gain: float = 0.5
    # What no quadratic explains counts as a rise of this many times its size.
    misfit: float = 0.7
    # In one round the region grows and shrinks by at most these factors, along any direction.
    most_growth: float = 1.4
    most_shrinkage: float = 1.8
    # A step goes at most this many radii. One of 1 radius must gain this share of the rise.
    longest_step: float = 1.5
    damping: float = 0.2
    # A site takes the centre's place if it is better by this many of its standard errors.
    takeover: float = 2.0
