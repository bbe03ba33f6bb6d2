"""The SQP searcher's tuned constants. D counts its axes, and lengths are in radii unless said."""

from dataclasses import dataclass

from trisect_server.engine.searchers.stepping.settings import StepSettings


@dataclass(frozen=True, slots=True)
class SqpSettings(StepSettings):
    # --- Its share of the turns ---

    # It leads until this many of its trials an axis have not improved the best.
    lead_patience: float = 5.5
    # Its weight in unit weights: while it leads, and otherwise.
    lead_weight: float = 30.0
    restart_weight: float = 4.0
    # With too many axes for one model, each block of them gets this many trials an axis.
    block_trials: float = 4.0

    # --- The region. Its radii are in the unit cube. ---

    # From the best, from a restart point, and from where a survey has led.
    initial_radius: float = 0.2
    restart_radius: float = 0.1
    surveyed_radius: float = 0.05
    max_radius: float = 1.0
    # A step is accepted if it gains this share of what was predicted. The radius then becomes the
    # step's length, but at least `accepted_least_share` of what it was.
    accept_ratio: float = 0.05
    accepted_least_share: float = 0.4
    # If the step gains this share, the radius is also multiplied by this factor.
    expand_ratio: float = 0.5
    expand_factor: float = 2.0
    # After a rejected step it is multiplied by this, or by the step's length, down to the least.
    shrink_factor: float = 0.5
    least_shrink_factor: float = 0.1
    # After a trial that failed, or broke a pass-or-fail constraint, it is multiplied by this.
    failed_shrink_factor: float = 0.8
    # An integer is held once the radius is below this share of its spacing.
    hold_integer_share: float = 0.5
    # How fast the shape follows the Lagrangian's curvature. A curvature below this share of the
    # step's gain counts as flat.
    shaping_rate: float = 0.2
    curvature_floor: float = 0.01

    # --- Many workers ---

    # While the usual step is pending, further workers get steps within these lengths.
    long_step: float = 4.0
    short_step: float = 0.35
    # The radius then narrows at once to this many lengths of the step, down to this share.
    parallel_reach: float = 4.0
    parallel_least_share: float = 0.3

    # --- The merit ---

    # The exact penalty is this multiple of the sum of the multipliers, and at least the least.
    penalty_factor: float = 1.5
    least_penalty: float = 0.3
    # The augmented Lagrangian's penalty is this share of that sum over the step's length. Along a
    # surface it is at most this multiple of the Lagrangian's gain over the squared length.
    smooth_penalty_share: float = 0.3
    smooth_penalty_gain: float = 4.0

    # --- Ending a run ---

    # It has stalled if its last 2·D + 6 trials have closed less than this share of its distance to
    # the best. The run that holds the best has twice as many.
    stall_share: float = 0.03
    # It has converged if the models promise less than this share of that distance, plus this share
    # of the cost, and the last step's gain was within this factor of its prediction.
    converged_share: float = 0.03
    cost_tolerance: float = 1e-12
    confirmed_factor: float = 2.5

    # --- The survey ---

    # One restart in this many is from a far point. The others follow some rounds of the survey.
    far_restart_period: int = 3
    survey_rounds: int = 5
    # A round takes this many samples an axis, and the first twice as many.
    survey_samples: float = 1.0
    # Its radius in the unit cube: at first, the factor for each round, and where it starts over.
    survey_radius: float = 0.45
    survey_shrink_factor: float = 0.9
    survey_least_radius: float = 0.05
