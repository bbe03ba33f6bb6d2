"""From the results at a site to means with honest standard errors."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from trisect_server.engine.noise.replicates import Sample
from trisect_server.engine.noise.sites import Sites
from trisect_server.engine.numerics import Array
from trisect_server.engine.records import Estimate, Mean

# A recommended point meets its constraints with at least this confidence.
CONFIDENCE = 0.95
# A site borrows the noise of others until it has this many degrees of freedom, and always a little.
_BORROWED_UP_TO, _LEAST_BORROWED = 10, 2
# A stated noise is disbelieved if repeats scatter as widely as it allows once in a hundred times.
_DOUBT = 0.01
# Equal repeats count as proof of an exact simulator from this weight on. A round number, such as a
# count, weighs 1, since it may well come twice by chance. Any other weighs `_UNROUND_WEIGHT`.
_PROOF, _UNROUND_WEIGHT = 10, 5
_NORMAL = NormalDist()


class Appraisal(NamedTuple):
    site: int
    sample: Sample
    # The standard error of each output's mean, (o,). NaN where the noise is unknown.
    errors: Array
    confidence: float

    @property
    def is_feasible(self) -> bool:
        return self.confidence >= CONFIDENCE

    @property
    def cost(self) -> float:
        return float(self.sample.mean[0])

    @property
    def error(self) -> float:
        """Of `cost`, or 0 if it is unknown."""
        return 0.0 if math.isnan(self.errors[0]) else float(self.errors[0])


def appraise(sites: Sites, fresh_from: Mapping[int, int]) -> list[Appraisal]:
    """Of each site that has results, from the trial id from which they had no part in choosing it.

    With an id of 0 it takes them all. The site may then be the luckiest of many, so its errors are
    widened to hold for all sites at once (Bonferroni's correction). It does the same where that
    gives the smaller error.
    """
    from scipy.special import ndtr  # only noise needs it

    widening = _widening(len(sites.completed))
    found: list[tuple[int, Sample, Sample, float]] = []
    for site, since in fresh_from.items():
        if (sample := sites.sample(site, since)) and (whole := sites.sample(site)):
            if since and len(sample.trials) * widening**2 >= len(whole.trials):
                found.append((site, sample, whole, len(sample.trials) ** -0.5))
            else:
                found.append((site, whole, whole, widening * len(whole.trials) ** -0.5))
    if not found:
        return []
    appraised, samples, wholes, factors = zip(*found, strict=True)
    errors = _deviations(sites, wholes) * np.array(factors)[:, None]
    first = sites.goal.objective_count
    residuals, doubts = np.array([each.mean for each in samples])[:, first:], errors[:, first:]
    with np.errstate(all="ignore"):
        chances = np.where(doubts == 0, residuals <= 0, ndtr(-residuals / doubts))
    confidences = np.nan_to_num(chances).prod(axis=1).tolist()
    return list(map(Appraisal, appraised, samples, errors, confidences))


def seems_exact(sites: Sites) -> bool:
    """Whether enough repeats have come out equal, and none has differed."""
    if sites.is_noisy:
        return False
    weight = 0
    for sample in filter(None, map(sites.sample, sites.repeated)):
        is_round = all(float(f"{value:.5g}") == value for value in sample.mean)
        weight += (len(sample.trials) - 1) * (1 if is_round else _UNROUND_WEIGHT)
    return weight >= _PROOF


def estimate(sites: Sites, appraisal: Appraisal) -> Estimate:
    """As the user sees it."""
    goal, sample = sites.goal, appraisal.sample
    count = goal.objective_count
    means = goal.flipped(sample.mean[:count].tolist()) + sample.mean[count:].tolist()
    errors = [error if math.isfinite(error) else None for error in appraisal.errors.tolist()]
    outputs = list(map(Mean, means, errors))
    residuals = [Mean(residual, 0.0) for residual in sites.residuals(sample)]
    for index, output in zip(sites.measured, outputs[count:], strict=True):
        residuals[index] = output
    assured = None
    if errors[0] is not None and len(sample.trials) > 1:
        assured = goal.flipped((sample.mean + 2 * appraisal.errors)[:count].tolist())[0]
    confidence = appraisal.confidence if sites.measured else None
    others = tuple(outputs[1:count])
    return Estimate(*outputs[0], sample.trials, others, tuple(residuals), confidence, assured)


def _deviations(sites: Sites, samples: Sequence[Sample]) -> Array:
    """Of one result at each of m sites, (m, o). Student's t widens a figure from few repeats."""
    if not sites.is_noisy:
        return np.full((len(samples), sites.output_count), 0.0 if seems_exact(sites) else np.nan)
    pooled, pooled_freedom, _ = sites.scatter
    own = np.array([len(each.trials) - 1 for each in samples])
    squares, told = np.array([(each.squares, each.told) for each in samples]).swapaxes(0, 1)
    # The pool may hold a site's own repeats, which must not count twice.
    borrowed = (pooled_freedom - own).clip(0, np.maximum(_BORROWED_UP_TO - own, _LEAST_BORROWED))
    freedom = own + borrowed
    variances = (squares + borrowed[:, None] * pooled) / np.maximum(freedom, 1)[:, None]
    # Equal repeats of an output that varies elsewhere may be chance.
    floor = pooled * (_LEAST_BORROWED / (own + _LEAST_BORROWED))[:, None]
    widened = np.sqrt(np.where(variances > 0, variances, floor))
    widened *= np.array(list(map(_student, freedom.tolist())))[:, None]
    is_believed = squares <= told * np.array(list(map(_most_squares, own.tolist())))[:, None]
    deviations: Array = np.where(is_believed, np.sqrt(told), widened)
    return deviations


def _widening(rivals: int) -> float:
    return 1.0 if rivals <= 1 else -_NORMAL.inv_cdf(_NORMAL.cdf(-2) / rivals) / 2


@lru_cache(maxsize=1024)
def _student(freedom: int) -> float:
    from scipy.special import stdtrit  # only noise needs it

    return float(stdtrit(freedom, _NORMAL.cdf(2))) / 2 if freedom else math.nan


@lru_cache(maxsize=1024)
def _most_squares(freedom: int) -> float:
    from scipy.special import chdtri  # only noise needs it

    return float(chdtri(freedom, _DOUBT)) if freedom else 0.0
