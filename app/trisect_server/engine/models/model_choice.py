"""Gives each output the kernel, input warp and output warp with the least leave-one-out error."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from trisect_server.engine.models.kriging import Factorization
from trisect_server.engine.models.warps import warp_outputs
from trisect_server.engine.numerics import TINY, Array, Indices

# Poles are first sought at these distances beyond an output's values, in multiples of their spread.
_POLE_DISTANCES = 10.0 ** np.arange(-3, 2.1, 1)
# The best distance is then refined by these factors, in turn.
_POLE_REFINEMENTS = (10**0.4, 10**0.15, 10**0.05, 10**0.015)
# A smaller error, as a share of the value, is rounding.
_ROUNDING = 1e-13


class Penalties(Protocol):
    @property
    def warp_penalty(self) -> float: ...
    @property
    def pole_penalty(self) -> float: ...
    @property
    def kernel_penalty(self) -> float: ...


class Outputs(NamedTuple):
    """What is known of q outputs. Every number is a difference from the output at the origin."""

    # At the m points, (m, q).
    differences: Array
    # Where its limit lies, (q,). An output warp must be defined there.
    limits: Array
    # Where a pole is likely, (p, q).
    likely_poles: Array
    # The weights (q,) of a sum of the outputs that should be predicted well, or all 0.
    combination: Array


class ModelChoice:
    """For each output: `chosen`, the index of its system, and `bends`, its b for `warp_outputs`.

    `systems` has each kernel under the plain inputs, and then under each further warp. `weights`
    (m,) say how much each point's error counts. `spare` counts the points beyond those that the
    linear trend needs: only they can tell one choice from another.
    """

    def __init__(
        self,
        penalties: Penalties,
        systems: Sequence[Factorization],
        outputs: Outputs,
        weights: Array,
        spare: int,
    ) -> None:
        self._penalties, self._systems, self._spare = penalties, systems, spare
        self._differences, self._weights = outputs.differences, weights
        count = len(outputs.limits)
        spanned = np.vstack([outputs.differences, outputs.limits, np.zeros(count)])
        self._lowest, self._highest = spanned.min(axis=0), spanned.max(axis=0)
        self.chosen, self.bends = np.zeros(count, dtype=np.intp), np.zeros(count)
        if spare > 0:
            self._choose(outputs.likely_poles)
            if np.count_nonzero(outputs.combination) > 1:
                self._choose_for_sum(outputs.combination)

    def _choose(self, likely_poles: Array) -> None:
        penalties, systems, count = self._penalties, self._systems, len(self.bends)
        beyond = _POLE_DISTANCES[:, None] * (np.median(np.abs(self._differences), axis=0) + TINY)
        poles = np.vstack([likely_poles, self._lowest - beyond, self._highest + beyond])
        is_outside = (poles < self._lowest) | (poles > self._highest)
        bends = np.vstack([np.zeros(count), np.where(is_outside, -1 / poles, 0.0)])
        of_bends = np.full(len(bends), penalties.pole_penalty)
        of_bends[0], of_bends[1 : 1 + len(likely_poles)] = 0.0, penalties.warp_penalty
        kernel_count = sum(system.inputs is systems[0].inputs for system in systems)
        warp, kernel = np.divmod(np.arange(len(systems)), kernel_count)
        of_systems = penalties.warp_penalty * (warp > 0) + penalties.kernel_penalty * (kernel > 0)
        handicaps = (of_systems[:, None] + of_bends)[..., None] / self._spare
        scores = self._errors(systems, bends, np.arange(count)) + handicaps
        self.chosen, bend = np.divmod(scores.reshape(-1, count).argmin(axis=0), len(bends))
        self.bends = bends[bend, np.arange(count)]
        is_searched = bend > len(likely_poles)
        for index in np.unique(self.chosen[is_searched]):
            self._refine_poles(systems[index], np.flatnonzero(is_searched & (self.chosen == index)))

    def _refine_poles(self, system: Factorization, outputs: Indices) -> None:
        edges = np.where(self.bends > 0, self._lowest, self._highest)[outputs]
        for factor in _POLE_REFINEMENTS:
            beyond = np.array([[1], [factor], [1 / factor]]) * (-1 / self.bends[outputs] - edges)
            bends = -1 / (edges + beyond)
            best = self._errors([system], bends, outputs)[0].argmin(axis=0)
            self.bends[outputs] = bends[best, np.arange(len(outputs))]

    def _choose_for_sum(self, combination: Array) -> None:
        """Gives all terms of the sum one system and no output warp, if that predicts it better.

        Near an optimum, the cost and the active constraints almost cancel in the Lagrangian. Their
        models' errors cancel too, but only if the models are of one kind.
        """
        terms, differences = np.flatnonzero(combination), self._differences
        warped, errors = warp_outputs(differences, self.bends), np.zeros_like(differences)
        for term in terms:
            errors[:, term] = self._systems[self.chosen[term]].left_out_errors(warped[:, term])
        apart = (errors * (1 + self.bends * differences)) @ combination
        together = [system.left_out_errors(differences @ combination) for system in self._systems]
        sizes = np.abs(differences) @ np.abs(combination)
        scores = self._score(np.column_stack([apart, *together]), _typical(sizes)[:, None])
        if best := int(scores.argmin()):
            self.chosen[terms], self.bends[terms] = best - 1, 0.0

    def _errors(self, systems: Sequence[Factorization], bends: Array, outputs: Indices) -> Array:
        """The scores of s systems, for b bends (b, a) of each of a outputs: (s, b, a)."""
        differences = self._differences[:, None, outputs]
        warped, stretch = warp_outputs(differences, bends), 1 + bends * differences
        sizes = np.abs(differences)
        rounding, typical = _ROUNDING * sizes, _typical(sizes)
        # Times the stretch, an error is in the output's own units, so that warps can be compared.
        errors = (np.abs(each.left_out_errors(warped) * stretch) + rounding for each in systems)
        return np.array([self._score(each, typical) for each in errors])

    def _score(self, errors: Array, sizes: Array) -> Array:
        """The logarithm of a typical relative error, (m, …) → (…). Roots tame the outliers."""
        scores = 2 * np.log(np.tensordot(self._weights, np.sqrt(np.abs(errors) / sizes), 1))
        return np.where(np.isnan(scores), np.inf, scores)


def _typical(sizes: Array) -> Array:
    """What an error at each point is measured against. It is not 0 even where the value is."""
    typical: Array = sizes + np.median(sizes, axis=0) + TINY
    return typical
