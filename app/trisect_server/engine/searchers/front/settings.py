"""The front searcher's tuned constants. Costs are in extents of the front, and D counts axes."""

from dataclasses import dataclass

from trisect_server.engine.searchers.stepping.settings import StepSettings


@dataclass(frozen=True, slots=True)
class FrontSettings(StepSettings):
    # In unit weights.
    weight: float = 12.0
    # A point need not be placed as exactly as an optimum.
    solver_tolerance: float = 1e-7

    # --- Which gap to fill ---

    # It looks this far past the front's worst in each objective, unless the user's reference is
    # nearer. It expects to get this far past the front's best.
    margin: float = 0.3
    extension: float = 0.2
    # At each ask it measures the gaps beside the members that gained most, and this many others.
    members_sampled: int = 40
    # Each failure from a member multiplies the promise of its gaps by this.
    failure_discount: float = 0.3
    # What a member gained when it was found adds to that promise, times this.
    gain_weight: float = 1.0
    # How many members' records are kept.
    sites_kept: int = 150

    # --- The step. Its radii are in the unit cube. ---

    initial_radius: float = 0.2
    max_radius: float = 0.6
    # A step succeeds if it gains this share of what was predicted. The new member's radius is then
    # this many lengths of the step.
    accept_ratio: float = 0.2
    expand_factor: float = 2.0
    # After a failure, the radius is this many lengths of the step.
    shrink_factor: float = 0.5
    # The region reaches this share of the way to the member across the gap.
    reach: float = 0.7
    # The gap's edges are rounded off over this share of its sides.
    softness: float = 0.05
    # With too many axes for one model, a step moves this many.
    block_size: int = 10

    # --- The moves, which share the turns by what they have lately gained ---

    # Each result counts this much in a move's average gain.
    learning_rate: float = 0.1
    # The share that each move other than the step has at first, and always.
    least_share: float = 0.04
    step_share: float = 0.3
    forget: float = 0.98
    fresh_radius: float = 0.05
    # A step on the trend has this radius.
    trend_radius: float = 0.3
