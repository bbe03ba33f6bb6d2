"""The tuned constants of the search under noise.

k counts the axes that the models follow, and σ is the standard deviation of one result.
"""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class NoiseSettings:
    # --- Rounds ---

    # The models are refitted after this many trials, plus so many for each axis.
    round_trials: float = 4.0
    round_trials_per_axis: float = 1.0
    # The share of a round that samples the region, while its level falls and once it has settled.
    # The difference halves in so many rounds.
    sampling_share: float = 0.65
    settled_share: float = 0.35
    settling_rounds: float = 4.0
    # Once the budget has less than this share of the session left, all of a round does.
    closing_share: float = 0.2
    # A searcher's point within this many radii of the centre gives way to a sample.
    diverted_within: float = 0.5
    # The share that may go to repeating promising sites: beside a region, and in place of one.
    racing_share: float = 0.1
    unmodelled_racing_share: float = 0.3
    # While no repeat has differed, the best is repeated when the session has grown by this share,
    # or by the second once the simulator seems exact.
    checking_growth: float = 0.2
    exact_checking_growth: float = 1.0

    # --- Nominees ---

    # A point is nominated each time that the session has grown by this share, and is evaluated
    # afresh for this share of the session's trials.
    nomination_growth: float = 0.5
    confirming_share: float = 0.015
    # Of a known budget, this share confirms the last nominee.
    final_share: float = 0.03
    # Under measured constraints those two shares are this many times as large.
    constrained_factor: float = 2.0
    # A nominee aims this many of its standard errors inside each measured limit.
    margin: float = 3.0

    # --- When there is a region ---

    # It takes this many results, plus so many for each axis, within `crowd_band` σ of the best.
    crowd: float = 3.0
    crowd_per_axis: float = 1.0
    crowd_band: float = 3.0
    # With more axes there is none.
    most_axes: int = 30
    # A site takes the centre's place if it is better by this many of its standard errors. Within
    # the region it takes more, since some of the many sites there are lucky.
    takeover: float = 2.0
    takeover_inside: float = 4.0
    # If it is better by this many σ, the region is given up.
    leap: float = 8.0

    # --- Its size and shape ---

    # Its radius in the unit cube where nothing tells a better one, and the most for k = 1.
    first_radius: float = 0.35
    largest_radius: float = 0.45
    # At its edge the cost should have risen by so many σ·√k at first and at least, and by at most
    # so many σ.
    first_rise: float = 5.0
    least_rise: float = 1.3
    most_rise: float = 300.0
    # The rise grows until the models miss left-out results by this many σ, at this power a round.
    tolerated_miss: float = 2.1
    rise_rate: float = 0.7
    # It is at least this share of the gain that the models expect from their step.
    rise_of_gain: float = 0.5
    # What no quadratic explains counts as a rise of this many times its size.
    misfit: float = 0.9
    # In one round the region grows and shrinks by at most these factors, along any direction.
    most_growth: float = 2.0
    most_shrinkage: float = 1.8
    # Samples lie between these many radii from the centre, and mostly near the latter.
    shortest_sample: float = 0.42
    longest_sample: float = 1.2

    # --- The models and their step ---

    # They take the nearest sites: this many, plus so many for each axis, up to a limit.
    model_sites: int = 80
    model_sites_per_axis: int = 20
    most_model_sites: int = 280
    # A step goes at most this many radii. One of 1 radius must gain this many σ.
    longest_step: float = 1.5
    damping: float = 0.4

    # --- Several objectives ---

    # The shares of a round that sample around the latest nominee, and that repeat members.
    front_sampling_share: float = 0.3
    front_repeating_share: float = 0.3
    # Of a known budget, this share goes to the last repeats of the members.
    front_final_share: float = 0.12
    # The share of the nominees that aim at an end of the front.
    end_share: float = 0.3
    # A noise below this share of the front's extent needs no models.
    negligible_noise: float = 0.003
