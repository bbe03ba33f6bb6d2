"""The slopes of some outputs at the best trial, estimated several times from different trials."""

from typing import NamedTuple

import numpy as np

from trisect_server.engine.insight.coverage import Coverage
from trisect_server.engine.insight.domain import Declined, Domain
from trisect_server.engine.insight.surrogate import Surrogate
from trisect_server.engine.models.model_choice import Outputs
from trisect_server.engine.models.output_model import OutputModel
from trisect_server.engine.models.warps import InputWarp
from trisect_server.engine.numerics import Array, Indices, Mask, squared_lengths
from trisect_server.engine.searchers.stepping.settings import StepSettings

_MOST_NEIGHBOURS = 100
_PARTS = 5
# A difference over a shorter way is mostly the simulator's numerical error.
_LEAST_DISTANCE = 1e-4
# A neighbour is a twin of another within this share of its own distance from the best.
_TWIN = 0.1
# A direction is unexplored if the unit steps to all neighbours have less than this length along it.
_LEAST_COVERAGE = 1e-3
_DIFFERENCE_STEP = 1e-3


class Slopes(NamedTuple):
    """Of q outputs, by the d coordinates of the domain."""

    # From all trials, and then without each part of them: (1 + parts, q, d).
    estimates: Array
    # The directions (u, d) along which no trial has moved, and no slope is known.
    unexplored: Array


def neighbours(domain: Domain, points: Array, is_usable: Mask) -> Indices:
    """The nearest to point 0 that have its choices, without twins."""
    x = domain.coordinates(points)
    distances = np.sqrt(squared_lengths(x - x[0]))
    is_usable = is_usable & (x == x[0])[:, domain.is_choice].all(axis=1)
    candidates = np.flatnonzero(is_usable & (distances >= _LEAST_DISTANCE))
    chosen: list[int] = []
    for index in candidates[distances[candidates].argsort()]:
        if (squared_lengths(x[chosen] - x[index]) > (_TWIN * distances[index]) ** 2).all():
            chosen.append(index)
            if len(chosen) == _MOST_NEIGHBOURS:
                break
    return np.array(chosen, dtype=np.intp)


def exact_slopes(domain: Domain, points: Array, values: Array, last_digits: Array) -> Slopes:
    """From the search's local models. Row 0 is the best, and its `neighbours` follow.

    Each partial estimate also shakes the values by their `last_digits` (q,), to show what those do.
    """
    x = domain.coordinates(points)
    steps, differences = x[1:] - x[0], values[1:] - values[0]
    distances = np.sqrt(squared_lengths(steps))
    _, lengths, directions = np.linalg.svd(steps / distances[:, None])
    rank = int((lengths > _LEAST_COVERAGE).sum())
    if len(steps) < max(2 * rank, _PARTS):
        raise Declined("Too few trials lie around the best to tell its slopes.")
    settings, radius = StepSettings(), distances[rank]
    warps = _input_warps(domain, points[0], radius)
    units = np.abs(differences).max(axis=0)
    units[units == 0] = 1.0
    nothing, poles = np.zeros(len(units)), -values[:1] / units
    estimates, random = [], np.random.default_rng(0)
    for left_out in range(-1, _PARTS):
        kept = np.arange(len(steps)) % _PARTS != left_out
        shakes = random.uniform(-0.5, 0.5, values.shape) * last_digits * (left_out >= 0)
        outputs = Outputs(
            (differences + shakes[1:] - shakes[0])[kept] / units, nothing, poles, nothing
        )
        model = OutputModel(settings, steps[kept] / radius, outputs, settings.kernels, warps, rank)
        estimates.append(model.predict(np.zeros(x.shape[1]))[1] * units[:, None] / radius)
    return Slopes(np.array(estimates), directions[rank:])


def noisy_slopes(coverage: Coverage, values: Array) -> Slopes:
    """At point 0, from models of the whole box, since near differences are mostly noise."""
    domain = coverage.domain
    best, size = coverage.points[0], len(domain.free)
    low, high = np.tile(best, (2, size, 1))
    for axis, (index, parameter) in enumerate(zip(domain.free, domain.axes, strict=True)):
        if parameter.kind == "real":
            step = _DIFFERENCE_STEP * parameter.slope_at(best[index])
            low[axis, index] = max(best[index] - step, parameter.low)
            high[axis, index] = min(best[index] + step, parameter.high)
    widths = (domain.coordinates(high) - domain.coordinates(low)).diagonal()
    widths, estimates = np.where(widths > 0, widths, np.inf), []
    for column in values.T:
        surrogate = Surrogate(coverage, column, is_noisy=True)
        surrogate.require_trust()
        models = surrogate.model, *surrogate.partial_models
        estimates.append([(m.means(high) - m.means(low)) * surrogate.unit / widths for m in models])
    x = domain.coordinates(surrogate.sites.points)
    _, lengths, directions = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)
    return Slopes(np.array(estimates).swapaxes(0, 1), directions[lengths <= _LEAST_COVERAGE])


def _input_warps(domain: Domain, best: Array, radius: float) -> list[InputWarp]:
    """The plain parameters, their logarithms and their reciprocals."""
    rates = np.zeros(len(domain.free))
    for axis, (index, parameter) in enumerate(zip(domain.free, domain.axes, strict=True)):
        if parameter.kind != "choice" and not parameter.grid and parameter.low > 0:
            rates[axis] = parameter.slope_at(best[index]) / best[index]
    is_logarithmic, identity = np.array([each.log for each in domain.axes]), np.eye(len(rates))
    return [
        InputWarp(power, rates, is_logarithmic, identity * radius, identity / radius)
        for power in ((1.0, 0.0, -1.0) if rates.any() else (1.0,))
    ]
