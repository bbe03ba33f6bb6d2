"""The SQP searcher's tuned constants. D counts its axes, and lengths are in radii unless said."""

from dataclasses import dataclass

from trisect_server.engine.models.kriging import Kernel


@dataclass(frozen=True, slots=True)
class SqpSettings:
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
    # One step takes at most this share off a positive parameter, since outputs blow up near 0.
    move_limit: float = 0.9
    # An integer is held once the radius is below this share of its spacing.
    hold_integer_share: float = 0.5
    # How fast the shape follows the Lagrangian's curvature. A curvature below this share of the
    # step's gain counts as flat.
    shaping_rate: float = 0.2
    curvature_floor: float = 0.01

    # --- Where it samples ---

    # While the usual step is pending, further workers get steps within these lengths, and then
    # points beside its end, at this share of its length.
    long_step: float = 4.0
    short_step: float = 0.35
    beside_step_share: float = 0.2
    # The radius then narrows at once to this many lengths of the step, down to this share.
    parallel_reach: float = 4.0
    parallel_least_share: float = 0.3
    # A geometry step of this length is due if some direction has less than this coverage.
    geometry_step_length: float = 0.7
    least_coverage: float = 0.03
    # Points cover a direction if they are within this distance times √D. Those within
    # `close_distance` count for less.
    near_distance: float = 4.0
    close_distance: float = 0.1
    # A step must end at least this share of its length away from other trials. One that ends inside
    # the region need only keep the second share away from pending ones.
    least_separation: float = 0.2
    interior_separation: float = 0.03
    # The boundary of a failing region is fitted to this many points an axis.
    boundary_points: int = 8

    # --- The step and its merit ---

    # It aims this many standard deviations inside each limit, between these shares of its length.
    margin_deviations: float = 1.0
    margin_least_share: float = 1e-6
    margin_most_share: float = 0.2
    # The price of the subproblem's slack, where a slope of 1 is that of every output.
    slack_penalty: float = 100.0
    # The exact penalty is this multiple of the sum of the multipliers, and at least the least.
    penalty_factor: float = 1.5
    least_penalty: float = 0.3
    # The augmented Lagrangian's penalty is this share of that sum over the step's length. Along a
    # surface it is at most this multiple of the Lagrangian's gain over the squared length.
    smooth_penalty_share: float = 0.3
    smooth_penalty_gain: float = 4.0

    # --- The models ---

    # They take this many points for each term of a quadratic, and some more.
    points_per_term: float = 1.3
    extra_points: int = 6
    # The Matérn term's length scale, as a multiple of √D.
    length_scale: float = 2.0
    # In choosing a model, the errors at far points count less, by this power of their distance.
    locality: float = 2.0
    # Handicaps on the logarithm of the error, divided by the number of spare points: for a warp,
    # for a pole that had to be searched for, and for another kernel than the first.
    warp_penalty: float = 0.5
    pole_penalty: float = 3.0
    kernel_penalty: float = 0.5
    # A parameter that starts at 0 is shifted by this share of its range, to have a logarithm.
    zero_shift: float = 1e-3
    # The three kernels. See `Kernel` for the terms.
    rough_matern: float = 100.0
    rough_nugget: float = 1e-3
    rough_far_nugget: float = 1e-2
    smooth_matern: float = 1.0
    smooth_nugget: float = 1e-8
    smooth_far_nugget: float = 1e-5
    separable_products: float = 1e-4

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
    # Its models take up to this many points, one from each cell of a grid of this spacing.
    survey_points: int = 150
    survey_spacing: float = 0.5
    # For its kernels. See `Kernel` for the terms.
    survey_bowl: float = 10.0
    survey_products: float = 0.1
    survey_noise: float = 1.0

    @property
    def kernels(self) -> tuple[Kernel, ...]:
        """For a rough function, a smooth one, and one that is nearly a sum over the axes."""
        rough = Kernel(0.0, 1.0, 1.0, self.rough_matern, self.rough_nugget, self.rough_far_nugget)
        smooth = Kernel(
            0.0, 1.0, 1.0, self.smooth_matern, self.smooth_nugget, self.smooth_far_nugget
        )
        weak = self.separable_products
        return rough, smooth, smooth._replace(products=weak, matern=weak)

    @property
    def survey_kernels(self) -> tuple[Kernel, ...]:
        """For a trend under a strong ripple, a medium one, a faint one, and none."""
        trend = Kernel(self.survey_bowl, 1.0, self.survey_products, 0.0, 1e-6, 1e-3)
        return (
            trend._replace(noise=10 * self.survey_noise),
            trend._replace(noise=self.survey_noise),
            trend._replace(products=1.0, matern=1.0, noise=self.survey_noise / 100),
            self.kernels[0],
        )
