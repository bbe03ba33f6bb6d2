"""Whose turn it is: a smooth weighted round robin, in which the tree is sure of a share."""

import math
from dataclasses import dataclass, field

from trisect_server.engine.searchers.context import Context

TREE = "tree"
SCATTER = "scatter"


@dataclass(frozen=True, slots=True)
class ScheduleSettings:
    # Under an embedding, the tree takes the first trials, this many an axis. A descent from the
    # centre did worse there.
    embedded_opening_trials: float = 4.0
    # The first workers step this far from the first point, in the unit cube.
    first_probe_length: float = 0.14
    # After n trials the tree divides cells down to depth D + log₃ n, less this.
    depth_reduction: float = 2.3
    # Its weight is multiplied by the square of the trust region's success, since it does little on
    # a rugged function. The factor is at least this, and at most 1.
    least_tree_factor: float = 0.16
    # Once it has had its share and this many trials an axis, the weight is also multiplied by this.
    mature_tree_trials: int = 25
    mature_tree_factor: float = 0.3
    # The paper's convergence proof needs the tree to keep a share of all trials.
    tree_share: float = 0.21
    # It may fall behind at first. From this many trials an axis, it then has this many unit weights
    # whenever no searcher leads.
    catch_up_from: int = 60
    catch_up_weight: float = 0.5
    # From this many trials an axis, it catches up with this share of the turns, whoever leads.
    forced_catch_up_from: int = 130
    forced_catch_up_share: float = 0.4
    # On a plain problem, a leader's patience is longer by this many rounds of the other workers.
    lead_rounds: int = 4
    # How many of a searcher's trials are remembered, to credit it with a best that comes late.
    trials_remembered: int = 32


@dataclass(slots=True)
class Account:
    # The turns that it is owed.
    credit: float = 0.0
    trial_count: int = 0
    latest_trials: list[int] = field(default_factory=list)
    numerical_failures: int = 0


@dataclass(slots=True)
class Schedule:
    settings: ScheduleSettings
    # For the tree, the scattered points and each searcher, by name.
    accounts: dict[str, Account] = field(default_factory=dict)

    def finder_of(self, trial: int) -> str:
        """Who suggested a recent trial. An import counts as the tree's."""
        finders = (name for name, each in self.accounts.items() if trial in each.latest_trials)
        return next(finders, TREE)

    def record(self, name: str, trial: int) -> None:
        account = self.accounts[name]
        account.trial_count += 1
        account.latest_trials = [*account.latest_trials, trial][-self.settings.trials_remembered :]

    def take_turn(self, weights: dict[str, float]) -> str:
        """Who is owed most. The turn counts even if unused, or a waiting searcher would get all."""
        total = sum(weights.values())
        if total == math.inf:
            return max(weights, key=weights.__getitem__)
        for name, weight in weights.items():
            self.accounts[name].credit += weight / total
        name = max(weights, key=lambda name: self.accounts[name].credit)
        self.accounts[name].credit -= 1
        return name

    @property
    def has_tree_had_its_share(self) -> bool:
        return self.accounts[TREE].trial_count > self.settings.tree_share * self._trial_count

    def must_tree_catch_up(self, dimensions: int) -> bool:
        settings, total = self.settings, self._trial_count
        since = total - settings.forced_catch_up_from * dimensions
        due = min(settings.tree_share * total, settings.forced_catch_up_share * since)
        return self.accounts[TREE].trial_count < due

    def tree_weight(self, context: Context) -> float:
        settings, total, own = self.settings, self._trial_count, self.accounts[TREE].trial_count
        factor = min(max(context.board.success**2, settings.least_tree_factor), 1.0)
        weight = context.settings.tree_weight * factor
        if context.leader:
            return weight
        if own >= settings.tree_share * total:
            is_mature = own > settings.mature_tree_trials * context.dimensions
            return weight * (settings.mature_tree_factor if is_mature else 1.0)
        if total > settings.catch_up_from * context.dimensions:
            return max(weight, context.unit_weight * settings.catch_up_weight)
        return weight

    @property
    def _trial_count(self) -> int:
        return sum(account.trial_count for account in self.accounts.values())
