"""A model of one output over the whole box, and the test of whether it can be trusted.

A search crowds its trials, and a trial with a near twin is easy to predict. So the test leaves out
whole neighbourhoods, as wide as the gaps that the model must bridge, and counts each once.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from trisect_server.engine.insight.coverage import (
    MOST_SITES,
    SEPARATION,
    Coverage,
    Span,
    spread_out,
)
from trisect_server.engine.insight.domain import Declined, Domain, TooFewTrials
from trisect_server.engine.insight.process import Process, Shape, gaussian, matern
from trisect_server.engine.numerics import TINY, Array, Indices, Mask

# The least R² at which a model is used over the whole box.
LEAST_FIT = 0.8
# A poorer one is used only where its standard error is below this share of the values' spread.
_MOST_LOCAL_ERROR = 0.3
_LEAST_SITES = 10
# Sites within this distance in the unit cube are one place. A model of a few places can fit them
# by chance, as if a parameter had no effect, and still pass its test.
_PLACE = 0.1
_FOLDS = 8
# The radius of a left-out neighbourhood, as a share of a typical point's distance to the trials.
_NEIGHBOURHOOD = 0.7
# If that leaves fewer than this many, they narrow, but to no less than this share of that radius.
_ENOUGH_NEIGHBOURHOODS = 16
_NARROWEST = 0.15
# Standard errors are widened by this, since the hyperparameters are taken as if they were known.
_CAUTION = 1.5
# A logarithm's prediction is not followed further than this, so that it cannot overflow.
_MOST_LOGARITHM = 50.0
# A penalty lies at least this many times the range of the other values beyond them.
_PENALTY_GAP = 10


class Sites(NamedTuple):
    """Points (n, p) that lie apart, each with the mean of its `counts` results."""

    points: Array
    values: Array
    counts: Array

    def only(self, which: Indices) -> "Sites":
        return Sites(*(each[which] for each in self))


class Form(NamedTuple):
    """Engineering outputs are mostly power laws, which logarithms make straight."""

    log_inputs: bool
    log_output: bool
    shape: Shape


class Model:
    """A process of some form, which answers on the plain scales."""

    def __init__(self, domain: Domain, sites: Sites, form: Form) -> None:
        self._domain, self.form, self._sign = domain, form, np.sign(sites.values[0])
        values = np.log(np.abs(sites.values)) if form.log_output else sites.values
        self.process = Process(
            domain, form.shape, self.coordinates(sites.points), values, sites.counts
        )
        # Of the plain values, so that forms can be compared. The sum is the logarithm's Jacobian.
        self.log_likelihood = self.process.log_likelihood() - form.log_output * values.sum()

    def coordinates(self, points: Array) -> Array:
        return self._domain.coordinates(points, as_logarithms=self.form.log_inputs)

    def plain(self, values: Array) -> Array:
        if not self.form.log_output:
            return values
        plain: Array = self._sign * np.exp(np.minimum(values, _MOST_LOGARITHM))
        return plain

    def means(self, points: Array) -> Array:
        return self.plain(self.process.means(self.process.correlations(self.coordinates(points))))

    def predict(self, points: Array, scatter: Array | float) -> tuple[Array, Array]:
        """The means and standard errors, with this multiple of one result's scatter."""
        process = self.process
        correlations = process.correlations(self.coordinates(points))
        means = process.means(correlations)
        errors = np.sqrt(process.variances(correlations) + scatter * process.scatter)
        if self.form.log_output:
            errors = np.abs(self.plain(means + errors) - self.plain(means - errors)) / 2
        return self.plain(means), errors


class Surrogate:
    """Of the `values` (n,) at the coverage's points, which are NaN where there is none."""

    def __init__(self, coverage: Coverage, values: Array, *, is_noisy: bool) -> None:
        self.coverage, self._is_noisy = coverage, is_noisy
        domain, told = coverage.domain, values[np.isfinite(values)]
        # Models see values of at most 1, whose squares cannot overflow.
        self.unit = float(np.abs(told).max(initial=0.0)) or 1.0
        self.sites = sites = _sites(coverage, values / self.unit, is_noisy)
        needed = max(_LEAST_SITES, 2 * len(domain.free) + 2)
        if len(sites.values) < needed:
            raise TooFewTrials(
                f"A model needs results at {needed} points that lie apart, and the session has "
                f"{len(sites.values)}."
            )
        if np.ptp(sites.values) < 1e-13:
            raise Declined("It has the same value in every trial.")
        self.span = Span(domain, sites.points)
        self.model = _best_model(domain, sites)
        # Each is fitted afresh without one part of the trials.
        self.partial_models: list[Model] = []
        # R² on left-out trials, and by how much their errors exceeded the standard errors.
        tested, self._inflation = self._test()
        means, errors = self.model.predict(coverage.probes, float(not is_noisy))
        # Even left-out trials are nearer to the others than most of the box is. So R² is marked
        # down to what the standard errors, as the test has corrected them, promise over all of it.
        promised = means.var() / (means.var() + self._inflation**2 * np.mean(errors**2) + TINY)
        self.fit = min(tested, float(promised))
        self._x = domain.coordinates(sites.points)
        self._places = len(
            spread_out(domain.squared_distances(self._x, self._x), _PLACE, _LEAST_SITES)
        )
        # A line has no room for so many places, and no other parameter to be mistaken for.
        self._is_crowded = self._places < _LEAST_SITES and len(domain.free) > 1
        self.is_trusted = self.fit >= LEAST_FIT and not self._is_crowded

    def require_trust(self) -> None:
        if self.is_trusted:
            return
        if self.fit >= LEAST_FIT:
            raise _crowded(self._places)
        fit = f"{math.floor(100 * self.fit) / 100:.2f}" if self.fit >= 0 else "below 0"
        finding = (
            "The model predicts too poorly where it has seen no trial: its R² is "
            f"{fit}, and {LEAST_FIT} is needed."
        )
        if (penalty := _penalty(self.sites.values)) is not None:
            raise Declined(
                f"{finding} The value {self.unit * penalty:.3g} looks like a penalty, which no "
                "model can follow. Report such trials as failed, or state a constraint."
            )
        raise TooFewTrials(finding)

    def predict(self, points: Array) -> tuple[Array, Array]:
        """The means and their standard errors. With noise, those of the mean of many results."""
        means, errors = self.model.predict(points, float(not self._is_noisy))
        return self.unit * means, self.unit * _CAUTION * self._inflation * errors

    def is_reliable(self, points: Array, means: Array, errors: Array) -> Mask:
        """Of what `predict` gave. A model that fails over the box may still hold near trials."""
        if self.is_trusted:
            return np.ones(len(means), dtype=bool)
        values = self.unit * self.sites.values
        if self.model.form.log_output:
            values, errors = np.log(np.abs(values)), errors / np.abs(means)
        # By the median, since one penalty value would make any error look small.
        spread = scipy.stats.median_abs_deviation(values, scale="normal")
        is_precise: Mask = errors <= _MOST_LOCAL_ERROR * min(spread, np.ptp(values) / 3)
        if self._is_crowded:
            domain = self.coverage.domain
            squares = domain.squared_distances(domain.coordinates(points), self._x)
            is_precise &= squares.min(axis=1) <= _PLACE**2
        return is_precise

    def _test(self) -> tuple[float, float]:
        sites, (centres, neighbourhoods) = self.sites, self._neighbourhoods()
        misses, errors = np.empty((2, len(centres)))
        for fold in range(_FOLDS):
            rest = sites.only(np.flatnonzero(neighbourhoods % _FOLDS != fold))
            self.partial_models.append(Model(self.coverage.domain, rest, self.model.form))
            unseen = sites.only(centres[fold::_FOLDS])
            means, errors[fold::_FOLDS] = self.partial_models[-1].predict(
                unseen.points, 1 / unseen.counts
            )
            misses[fold::_FOLDS] = means - unseen.values
        fit = 1 - np.mean(misses**2) / (sites.values[centres].var() + 1e-30)
        return float(fit), max(float(np.sqrt(np.mean((misses / (errors + 1e-15)) ** 2))), 1.0)

    def _neighbourhoods(self) -> tuple[Indices, Indices]:
        """The sites at their centres, and the neighbourhood of each site.

        Distances go by the axes that matter: trials that differ only in the others are twins too.
        """
        domain, model = self.coverage.domain, self.model
        x, weights = model.coordinates(self.sites.points), np.sqrt(model.process.roughness())
        to_sites = domain.squared_distances(model.coordinates(self.coverage.probes), x, weights)
        radius = _NEIGHBOURHOOD * math.sqrt(np.median(to_sites.min(axis=1)))
        squares = domain.squared_distances(x, x, weights)
        centres = spread_out(squares, radius, len(x))
        if len(centres) < _ENOUGH_NEIGHBOURHOODS:
            centres = spread_out(squares, radius * _NARROWEST, _ENOUGH_NEIGHBOURHOODS)
        if len(centres) < _LEAST_SITES:
            raise _crowded(len(centres))
        return centres, squares[centres].argmin(axis=0)


def _crowded(places: int) -> TooFewTrials:
    return TooFewTrials(
        f"The trials crowd in {places} places, and a test of the model needs {_LEAST_SITES}."
    )


def _sites(coverage: Coverage, values: Array, is_noisy: bool) -> Sites:
    """With noise, the results around a site are averaged."""
    told = np.flatnonzero(np.isfinite(values))
    if not len(told):
        raise Declined("No completed trial has it yet.")
    squares, values = coverage.squared_distances[np.ix_(told, told)], values[told]
    chosen = spread_out(squares, SEPARATION, MOST_SITES)
    points = coverage.points[told[chosen]]
    if not is_noisy:
        return Sites(points, values[chosen], np.ones(len(chosen)))
    is_near = squares[chosen].min(axis=0) <= SEPARATION**2
    site = squares[chosen].argmin(axis=0)[is_near]
    counts = np.bincount(site).astype(float)
    return Sites(points, np.bincount(site, values[is_near]) / counts, counts)


def _penalty(values: Array) -> float | None:
    """A value that several sites share, and that lies far beyond all the others."""
    for extreme in (values.max(), values.min()):
        others = values[values != extreme]
        is_shared = 2 < len(others) < len(values) - 1
        if is_shared and np.abs(others - extreme).min() > _PENALTY_GAP * np.ptp(others):
            return float(extreme)
    return None


def _best_model(domain: Domain, sites: Sites) -> Model:
    has_one_sign = bool((sites.values > 0).all() or (sites.values < 0).all())
    models = (
        Model(domain, sites, Form(log_inputs, log_output, shape))
        for shape in (matern, gaussian)
        for log_inputs in (False, True)[: 1 + domain.has_positive_axes]
        for log_output in (False, True)[: 1 + has_one_sign]
    )
    return max(models, key=lambda it: it.log_likelihood)
