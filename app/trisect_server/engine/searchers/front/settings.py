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
    # A failure past an end counts this much against all the members that share that end.
    end_failure_weight: float = 0.5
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

    # --- Looking for other parts of the front ---

    # It begins after this many trials an axis, or the second number if there are choices.
    explore_from: float = 20.0
    explore_choices_from: float = 8.0
    # Its share of the turns is this weight times three factors, up to a limit.
    explore_weight: float = 1.4
    most_explore_share: float = 0.7
    # The first factor is one half while the usual gain is this large.
    settled_gain: float = 1e-2
    # The second is one half if the front is this long in the unit cube, and never below this.
    short_length: float = 0.15
    least_crowding: float = 0.4
    # The third is how often scouts end apart from the front: each one's weight, and its least.
    multimodality_rate: float = 0.3
    least_multimodality: float = 0.07
    # Scouts get this share of those turns, and mutations the rest.
    scout_share: float = 0.75
    most_scouts: int = 8

    # --- A scout. Its lag is how far its weighted sum lies behind the front's least. ---

    # A start is chosen by its distance from better trials, over its lag plus this.
    least_lag: float = 0.15
    # An infeasible trial's lag counts as so much more.
    infeasible_lag: float = 0.5
    # Each cost weighs at least this much, of about 1 in all.
    scout_least_weight: float = 0.03
    # The first radius, as a share of that distance.
    scout_radius: float = 0.4
    # It expands after a step that gains this share of the prediction. After a rejected one it is
    # this many lengths of the step, and at least this share of what it was.
    scout_expand_ratio: float = 0.5
    scout_shrink_factor: float = 0.6
    scout_least_shrink_factor: float = 0.2
    # It ends unless this many trials an axis gain this share of its lag, and at least this much.
    scout_window: float = 1.5
    scout_pace: float = 0.2
    scout_least_gain: float = 0.01
    # It also ends within this many radii of a member that is ahead of it.
    scout_merge_distance: float = 0.3

    # --- The moves ---

    # A result counts this much in its move's credit, and this much in the usual gain.
    credit_rate: float = 0.1
    usual_gain_rate: float = 0.15
    # If blends have less credit than this, a turn in which no step is found goes to the scouts.
    futile_credit: float = 0.05
    # The moves' shares go by their credits to this power.
    credit_power: float = 2.0
    # The least share of the turns for any move, for the step, and for mutation if there are
    # choices, since no other move tries them.
    least_share: float = 0.04
    least_step_share: float = 0.3
    least_choice_share: float = 0.1
