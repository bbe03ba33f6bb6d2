"""Each parameter's share of the effect on an output.

The effect is Sobol's total index: the mean squared change of the output when that parameter alone
is drawn afresh (Jansen, "Analysis of variance designs for model output", 1999). It is taken on the
model, at points spread evenly over the box, so where the trials happen to lie does not weigh in.
"""

from collections.abc import Sequence

import numpy as np

from trisect_server.engine.insight.coverage import Coverage
from trisect_server.engine.insight.domain import Declined, TooFewTrials
from trisect_server.engine.insight.surrogate import Model, Surrogate
from trisect_server.engine.numerics import TINY, Array

# A value is drawn up to this many times, until the point meets the known constraints.
_MOST_DRAWS = 6
# The most that leaving out a part of the trials may move a share, as a root mean square.
_MOST_WOBBLE = 0.08
# The share of the box that may lie where no trial tells anything.
_MOST_UNEXPLORED = 0.02
_PROBES_FOR_WOBBLE = 256


def importance(surrogate: Surrogate) -> Array:
    """The shares of the free parameters, which add up to 1."""
    coverage = surrogate.coverage
    probes = coverage.probes
    _require_coverage(surrogate)
    moved = [_redrawn(coverage, axis) for axis in range(len(coverage.domain.free))]
    few = probes[:_PROBES_FOR_WOBBLE], [each[:_PROBES_FOR_WOBBLE] for each in moved]
    whole, *partial = (_shares(it, *few) for it in (surrogate.model, *surrogate.partial_models))
    wobble = np.sqrt(np.mean((np.array(partial) - whole) ** 2, axis=0))
    if not (wobble.max() <= _MOST_WOBBLE and whole.any()):
        raise TooFewTrials(
            f"The share of `{coverage.domain.axes[wobble.argmax()].name}` depends too much on "
            "which trials are used."
        )
    return _shares(surrogate.model, probes, moved)


def _require_coverage(surrogate: Surrogate) -> None:
    coverage = surrogate.coverage
    if not coverage.is_even:
        raise Declined(
            "Constraints on the parameters, or failures, leave too little room to change one "
            "parameter alone, so none has a share of its own."
        )
    axes = surrogate.span.unexplored_axes(coverage.probes)
    if np.mean(axes >= 0) > _MOST_UNEXPLORED:
        name = coverage.domain.axes[np.bincount(axes[axes >= 0]).argmax()].name
        raise TooFewTrials(
            f"The trials have not varied `{name}` over its whole range, apart from the others."
        )
    surrogate.require_trust()


def _redrawn(coverage: Coverage, axis: int) -> Array:
    """The probes with a new value on this axis. One that finds no allowed value keeps its own."""
    domain, probes, random = coverage.domain, coverage.probes, np.random.default_rng(axis)
    moved, pending, index = probes.copy(), np.arange(len(probes)), domain.free[axis]
    for _ in range(_MOST_DRAWS):
        drawn = probes[pending]
        shares = (random.permutation(len(drawn)) + random.random(len(drawn))) / len(drawn)
        drawn[:, index] = domain.entries(axis, shares)
        is_allowed = ~coverage.is_among_failures(drawn)
        if index in domain.known.parameters or index in domain.known.switches:
            is_allowed &= domain.allows(drawn)
        moved[pending[is_allowed]] = drawn[is_allowed]
        if not len(pending := pending[~is_allowed]):
            break
    return moved


def _shares(model: Model, probes: Array, moved: Sequence[Array]) -> Array:
    process, x = model.process, model.coordinates(probes)
    correlations = process.correlations(x)
    before, effects = model.plain(process.means(correlations)), np.empty(len(moved))
    for axis, other in enumerate(map(model.coordinates, moved)):
        # Only the factors of the axes that changed are replaced. A choice may change several.
        changed = np.flatnonzero((other != x).any(axis=0)).tolist()
        ratios = process.correlations(other, changed) / process.correlations(x, changed)
        effects[axis] = np.mean((model.plain(process.means(correlations * ratios)) - before) ** 2)
    return effects / float(effects.sum() + TINY)
