"""The SQP searcher's tuned constants. D counts its axes, and lengths are in radii unless said."""

from dataclasses import dataclass

from trisect_server.engine.models.output_model import Kernel


@dataclass(frozen=True, slots=True)
class SqpSettings:
    lead_patience: float = 5.5
    lead_weight: float = 30.0
    restart_weight: float = 4.0
    initial_radius: float = 0.2
    restart_radius: float = 0.1
    max_radius: float = 1.0
    block_trials: float = 4.0
    accept_ratio: float = 0.05
    expand_ratio: float = 0.5
    expand_factor: float = 2.0
    accepted_least_share: float = 0.4
    shrink_factor: float = 0.5
    failed_shrink_factor: float = 0.8
    hold_integer_share: float = 0.5
    long_step: float = 2.5
    short_step: float = 0.35
    near_distance: float = 4.0
    close_distance: float = 0.1
    least_coverage: float = 0.03
    geometry_step_length: float = 0.7
    least_separation: float = 0.2
    boundary_points: int = 8
    margin_deviations: float = 1.0
    margin_most_share: float = 0.2
    penalty_factor: float = 1.5
    least_penalty: float = 0.3
    slack_penalty: float = 100.0
    points_per_term: float = 1.3
    extra_points: int = 6
    length_scale: float = 2.0
    warp_penalty: float = 0.5
    pole_penalty: float = 3.0
    kernel_penalty: float = 0.5
    locality: float = 2.0
    zero_shift: float = 1e-3
    smooth_matern: float = 1.0
    rough_matern: float = 100.0
    smooth_nugget: float = 1e-8
    smooth_far_nugget: float = 1e-5
    rough_nugget: float = 1e-3
    rough_far_nugget: float = 1e-2
    separable_products: float = 1e-4
    stall_share: float = 0.03
    converged_share: float = 0.03
    cost_tolerance: float = 1e-12

    @property
    def kernels(self) -> tuple[Kernel, ...]:
        return (
            Kernel(1.0, 1.0, self.rough_matern, self.rough_nugget, self.rough_far_nugget),
            Kernel(1.0, 1.0, self.smooth_matern, self.smooth_nugget, self.smooth_far_nugget),
            Kernel(
                1.0,
                self.separable_products,
                self.separable_products,
                self.smooth_nugget,
                self.smooth_far_nugget,
            ),
        )
