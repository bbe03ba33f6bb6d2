"""The trust region's tuned constants. D counts its axes, and lengths are in radii unless said."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class TrustRegionSettings:
    # --- Its share of the turns ---

    # It leads until this many of its trials an axis have not improved the best.
    lead_patience: float = 5.5
    # While it leads, its weight is multiplied by this.
    lead_factor: float = 12.0
    # A very long run may be crawling along a kink. So the weight is capped, in unit weights, at
    # `final_weight_cap` plus `initial_weight_cap`, which decays by e in this many trials an axis.
    weight_decay_trials: float = 18.0
    initial_weight_cap: float = 60.0
    final_weight_cap: float = 0.8

    # --- Starting a run ---

    # The first radius in the unit cube. A restart should keep to its own basin, so it is smaller.
    initial_radius: float = 0.25
    restart_radius: float = 0.07
    # Axes without effect are looked for until this many trials an axis have values.
    flat_axis_trials: int = 3
    # With too many axes for one model, a run takes a block of this many, for this many trials.
    block_size: int = 10
    block_trials: int = 50

    # --- The radius ---

    # Thresholds on the reduction ratio: the actual reduction of the cost over the predicted one.
    accept_ratio: float = 0.05
    expand_ratio: float = 0.43
    # The radius after a step above `expand_ratio`, as a multiple of that step's length.
    expand_factor: float = 2.0
    # In the unit cube.
    max_radius: float = 0.5
    # Each trial improves the model by less the larger D is, so the region must shrink more slowly.
    # Otherwise it collapses before the model is accurate. The logarithm of the radius falls by at
    # most these rates over D, after an accepted step and after a failed trial.
    accepted_shrink_rate: float = 2.5
    failed_shrink_rate: float = 0.5
    # After a rejected step it falls by this rate over D to this power, with D held in this range.
    rejected_shrink_rate: float = 6.4
    rejected_shrink_power: float = 2.5
    rejected_shrink_least_axes: float = 3.4
    rejected_shrink_most_axes: float = 11.0
    # That rate doubles after about this many trials an axis without a reduction.
    stagnation_trials: float = 1.4
    # The least share of the radius that is kept, after an accepted and after a rejected step.
    accepted_least_share: float = 0.5
    rejected_least_share: float = 0.3

    # --- The region's shape ---

    # How fast it follows the model's curvatures.
    shape_learning_rate: float = 0.43
    # It also stretches along each step by this logarithm, which follows curved valleys and ridges.
    step_stretch: float = 0.1
    # It narrows by this logarithm along a geometry step that failed.
    failure_squeeze: float = 0.6
    # An integer is held once the region reaches less than this share of the way to the next one.
    hold_integer_share: float = 0.6

    # --- Steps ---

    # A shorter step is lost in rounding.
    shortest_step: float = 1e-4
    # A step shorter than this was not held back by the region.
    interior_step: float = 0.7
    # With many workers, steps are also tried within these multiples of the radius.
    long_step: float = 2.0
    short_step: float = 0.4
    # At most this many are pending. Further workers sample around the step's end, this many of
    # its lengths away, and at random once every direction has this coverage.
    most_steps: int = 6
    spare_step_length: float = 0.66
    spare_coverage: float = 0.5
    # For that, a step counts as at least this long.
    least_spare_length: float = 0.05
    # Points within this distance count toward the geometry of the model.
    near_distance: float = 1.7
    # A point closer than this counts for less.
    close_distance: float = 0.3
    # A geometry step is due if the near points' squared components along a direction sum to less.
    least_coverage: float = 0.16
    geometry_step_length: float = 0.33
    # A new point keeps this share of its step's length away from others, or it would add nothing.
    least_separation: float = 0.25
    # How many of the nearest points an axis define the failure boundary, which may be curved.
    boundary_points: int = 8

    # --- The model ---

    # How many points a fit takes for each term of a quadratic.
    points_per_term: float = 1.35
    # Variances by which the model may miss a point: any point, a far one, and one that is much
    # steeper than the others, as beside a kink.
    nugget: float = 1e-5
    far_nugget: float = 7e-8
    steep_nugget: float = 3e-5
    # Scaling the last Hessian is this much cheaper than any other change to it. Near a cone's tip
    # or a flat minimum, the curvature keeps its shape and changes its size with every step.
    hessian_scaling: float = 10.0
    # Two more changes are likelier than any other, by these factors: the same curvature in every
    # direction, and a curvature along one parameter alone.
    bowl_variance: float = 2.0
    diagonal_variance: float = 3.0
    # A warp must raise twice the logarithm of the likelihood by about this much to be chosen.
    warp_penalty: float = 4.0
    # The last Hessian is dropped if it predicts value differences this many times the actual ones.
    stale_hessian_ratio: float = 1e3
    # Up to this many axes, a second model allows for cubic and quartic terms. Beyond, a fit has too
    # few points to tell them from quadratic ones.
    higher_order_most_axes: int = 6
    # Its points for each term, its nugget, and each order's variance as a share of the last's.
    higher_order_points_per_term: float = 2.5
    higher_order_nugget: float = 1e-9
    higher_order_variance: float = 1e-2
    # The two models are compared by a running mean of the logarithm of their errors' ratio. These
    # are the latest step's weight in it, and the most that one logarithm counts for.
    comparison_rate: float = 0.25
    comparison_limit: float = 2.0

    # --- Ending a run ---

    # In five dimensions about half of the trials improve on their centre if the function is smooth,
    # and a tenth if it is rugged. The usual share lies between, and falls as this power of D.
    usual_success: float = 0.35
    usual_success_power: float = 0.35
    # Success is a running mean over about this many trials an axis.
    success_memory: float = 5.0
    # A failed trial counts as this much of a success, since it shows where the boundary is.
    failure_success: float = 0.15
    # A run has stalled if its latest trials closed less than this share of its gap to the best.
    stall_share: float = 0.035
    # A step went as predicted if its reduction ratio is in this range.
    least_predicted_ratio: float = 0.4
    most_predicted_ratio: float = 2.5
    # After such a step, a run has converged if the next promises less than this share of the
    # distance to the best, plus the lesser of these shares of the cost and of the run's reduction.
    converged_share: float = 0.03
    cost_tolerance: float = 1e-12
    reduction_tolerance: float = 1e-9
    # Reductions seldom fall by more than this factor in a step, whatever a model says.
    fastest_convergence: float = 100.0
