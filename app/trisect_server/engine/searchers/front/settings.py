"""The front searcher's tuned constants. Costs are measured in extents of the front."""

from dataclasses import dataclass

from trisect_server.engine.searchers.stepping.settings import StepSettings


@dataclass(frozen=True, slots=True)
class FrontSettings(StepSettings):
    # In unit weights.
    weight: float = 25.0
    # A point need not be placed as exactly as an optimum, but an infeasible one is wasted.
    solver_tolerance: float = 1e-5
    margin_deviations: float = 2.5
    margin_least_share: float = 0.003

    # --- The front's scale ---

    # Points within a cell of this size, in the unit cube, count as one place. The extent is
    # widened by the costs' spread, times `extent_doubt` for each place of the front but the first.
    place_size: float = 0.07
    extent_doubt: float = 0.5
    # It looks this far past the front's worst, unless the user's reference is nearer.
    margin: float = 0.7

    # --- Which gap to fill ---

    # At each ask it measures the gaps beside the ends, the leaders and this many other members.
    members_sampled: int = 40
    # How far it expects to get past an end.
    extension: float = 0.1
    # With three or more costs, a gap spans at least a random share of the front, to this power.
    span_power: float = 3.0
    # A member's surplus adds to the promise of its gaps, times this.
    surplus_weight: float = 0.3
    # Each failure multiplies the promise by this.
    failure_discount: float = 0.3
    # How many members' records are kept.
    sites_kept: int = 100

    # --- The step. Its radii are in the unit cube. ---

    # From a member without a record, from one that another move found, and on the trend.
    initial_radius: float = 0.2
    jumped_radius: float = 0.05
    trend_radius: float = 0.3
    max_radius: float = 0.6
    # The region reaches at least this share of the way to the member across the gap.
    reach: float = 0.7
    # The gap's edges are rounded off over this share of its sides.
    softness: float = 0.05
    # A step is taken only if it is predicted to gain this share of the promise.
    least_gain_share: float = 1e-3
    # It is accepted if it gains this share of the prediction. The new member's radius is then this
    # many lengths of the step, and at least this share of the old member's.
    accept_ratio: float = 0.2
    expand_factor: float = 2.0
    accepted_least_share: float = 0.5
    # After a rejected step, the radius is this many lengths of it.
    shrink_factor: float = 0.5

    # --- The moves ---

    # A result counts this much in its move's average gain. The others are multiplied by this.
    learning_rate: float = 0.1
    resting_decay: float = 0.98
    # The least share of the turns for any move, for the step, and for mutation if there are
    # choices, since no other move tries them.
    least_share: float = 0.04
    least_step_share: float = 0.3
    least_choice_share: float = 0.2
