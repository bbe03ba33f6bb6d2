"""The tuned constants of a step on local models. Lengths are in radii, and D counts the axes."""

from dataclasses import dataclass

from trisect_server.engine.models.kriging import Kernel


@dataclass(frozen=True, slots=True)
class StepSettings:
    # --- The step ---

    # One step takes at most this share off a positive parameter, since outputs blow up near 0.
    move_limit: float = 0.9
    # It aims this many standard deviations inside each limit, between these shares of its length.
    margin_deviations: float = 1.0
    margin_least_share: float = 1e-6
    margin_most_share: float = 0.2
    # The price of the subproblem's slack, where a slope of 1 is that of every output.
    slack_penalty: float = 100.0
    # The solver stops once its aim changes by less than this.
    solver_tolerance: float = 1e-11

    # --- Where it samples ---

    # Beside the end of a pending step, at this share of its length.
    beside_step_share: float = 0.2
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

    # --- Coarse models, which follow only the trend ---

    # They take up to this many points, one from each cell of a grid of this spacing.
    coarse_points: int = 150
    coarse_spacing: float = 0.5
    # For their kernels. See `Kernel` for the terms.
    coarse_bowl: float = 10.0
    coarse_products: float = 0.1
    coarse_noise: float = 1.0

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
    def coarse_kernels(self) -> tuple[Kernel, ...]:
        """For a trend under a strong ripple, a medium one, a faint one, and none."""
        trend = Kernel(self.coarse_bowl, 1.0, self.coarse_products, 0.0, 1e-6, 1e-3)
        return (
            trend._replace(noise=10 * self.coarse_noise),
            trend._replace(noise=self.coarse_noise),
            trend._replace(products=1.0, matern=1.0, noise=self.coarse_noise / 100),
            self.kernels[0],
        )
