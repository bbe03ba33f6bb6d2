"""From the results at a site to means with honest standard errors."""

import math
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from trisect_server.engine.noise.sites import Sample, Sites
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


def appraise(sites: Sites, site: int, since: int = 0) -> Appraisal | None:
    """From the trials from id `since` on, which had no part in choosing the site.

    With a `since` of 0 it takes them all. The site may then be the luckiest of many, so its errors
    are widened to hold for all sites at once (Bonferroni's correction).
    """
    sample, whole = sites.sample(site, since), sites.sample(site)
    if sample is None or whole is None:
        return None
    rivals = 1 if since else len(sites.completed)
    errors = _deviations(sites, whole) * (_widening(rivals) / math.sqrt(len(sample.trials)))
    first = sites.goal.objective_count
    chances = map(_chance_below_zero, sample.mean[first:].tolist(), errors[first:].tolist())
    return Appraisal(site, sample, errors, math.prod(chances, start=1.0))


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
    residuals = [Mean(known, 0.0) for known in sites.history.residuals(sample.trials[0])]
    for index, output in zip(sites.measured, outputs[count:], strict=True):
        residuals[index] = output
    assured = None
    if errors[0] is not None and len(sample.trials) > 1:
        assured = goal.flipped((sample.mean + 2 * appraisal.errors)[:count].tolist())[0]
    confidence = appraisal.confidence if sites.measured else None
    others = tuple(outputs[1:count])
    return Estimate(*outputs[0], sample.trials, others, tuple(residuals), confidence, assured)


def _deviations(sites: Sites, sample: Sample) -> Array:
    """Of one result, (o,). A figure from few repeats is widened, by Student's t."""
    if not sites.is_noisy:
        return np.full(sites.output_count, 0.0 if seems_exact(sites) else np.nan)
    own, (pooled, pooled_freedom) = len(sample.trials) - 1, sites.scatter
    # The pool may hold this site's own repeats, which must not count twice.
    borrowed = min(max(pooled_freedom - own, 0), max(_BORROWED_UP_TO - own, _LEAST_BORROWED))
    if not (freedom := own + borrowed):
        return np.sqrt(sample.told)
    variance = (sample.squares + borrowed * pooled) / freedom
    # Equal repeats of an output that varies elsewhere may be chance.
    variance = np.where(variance > 0, variance, pooled * _LEAST_BORROWED / (own + _LEAST_BORROWED))
    is_believed = sample.squares <= sample.told * _most_squares(own)
    return np.where(is_believed, np.sqrt(sample.told), np.sqrt(variance) * _student(freedom))


def _chance_below_zero(mean: float, error: float) -> float:
    if math.isnan(error):
        return 0.0
    return _NORMAL.cdf(-mean / error) if error else float(mean <= 0)


def _widening(rivals: int) -> float:
    return 1.0 if rivals == 1 else -_NORMAL.inv_cdf(_NORMAL.cdf(-2) / rivals) / 2


@lru_cache(maxsize=1024)
def _student(freedom: int) -> float:
    from scipy.special import stdtrit  # only noise needs it

    return float(stdtrit(freedom, _NORMAL.cdf(2))) / 2


@lru_cache(maxsize=1024)
def _most_squares(freedom: int) -> float:
    from scipy.special import chdtri  # only noise needs it

    return float(chdtri(freedom, _DOUBT)) if freedom else 0.0
