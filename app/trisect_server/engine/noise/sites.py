"""The results, gathered by point. A *site* is a point, named by the id of its first trial.

Each result has o outputs: the costs, then the residuals of the measured conditions. Everything here
follows from the trials alone, in whatever order it is told of them.
"""

import math
from bisect import bisect_left
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from trisect_server.engine.goal import Rank
from trisect_server.engine.history.trials import History
from trisect_server.engine.noise.replicates import Replicates, Sample, Scatter, pooled
from trisect_server.engine.numerics import Array, Indices
from trisect_server.engine.problem import Noise
from trisect_server.engine.records import Result, Trial
from trisect_server.engine.space.space import Space

# How many of the latest trials, of the luckiest, and of the latest repeats are kept in view.
_LATEST, _LUCKIEST, _REPEATS = 1000, 50, 60
# How many sites keep their samples between asks.
_CACHED = 20_000


class Table(NamedTuple):
    """m sites. Each array has a row for each, with the fields of its `Sample`."""

    sites: Indices
    x: Array
    counts: Array
    means: Array
    squares: Array
    told: Array
    sober_costs: Array

    def rows(self, chosen: Any) -> "Table":
        columns: list[Any] = [column[chosen] for column in self]
        return Table(*columns)


class Sites:
    def __init__(self, space: Space, history: History, noise: Noise) -> None:
        self.space, self.history, self.goal = space, history, history.goal
        # The indices of the measured conditions.
        self.measured = [i for i, each in enumerate(self.goal.conditions) if not each.is_known]
        self.output_count = self.goal.objective_count + len(self.measured)
        # Whether any repeat has differed, or the user has stated a noise.
        self.is_noisy = bool(noise.sd)
        # A site's coordinates in the unit cube. The array is shared: do not change it.
        self.x = lru_cache(maxsize=2 * _LATEST)(self._x)
        # The sites at which a trial has completed.
        self.completed: set[int] = set()
        self._last_completed = 0
        self._sd = noise.sd
        self._luckiest: list[tuple[Rank, int]] = []
        self._newest_repeats: list[int] = []
        # For each site that has a completed repeat.
        self._replicates: dict[int, Replicates] = {}
        self._samples: dict[int, dict[int, Sample | None]] = {}
        self._scatter: Scatter | None = None

    def of(self, trial_id: int) -> int:
        return self.history.first_at(self.history[trial_id].point)

    def awaits(self, site: int) -> bool:
        """Whether a trial is pending there."""
        return any(self.of(trial_id) == site for trial_id in self.history.pending)

    def residuals(self, sample: Sample) -> list[float]:
        """The mean of every condition's, known or measured."""
        residuals = list(self.history.residuals(sample.trials[0]))
        means = sample.mean[self.goal.objective_count :].tolist()
        for index, mean in zip(self.measured, means, strict=True):
            residuals[index] = mean
        return residuals

    @property
    def luckiest(self) -> list[int]:
        """The sites of the best single results, the best first."""
        return list(dict.fromkeys(self.of(trial_id) for _, trial_id in self._luckiest))

    @property
    def repeated(self) -> list[int]:
        """The sites of the latest repeats that have a result, the newest first."""
        return list(dict.fromkeys(self.of(-negated) for negated in self._newest_repeats))

    def latest(self, count: int) -> list[int]:
        """The sites of so many trials, counting back from the last one that has completed."""
        last = self._last_completed
        return list(dict.fromkeys(map(self.of, range(last, max(last - count, 0), -1))))

    def note(self, trial: Trial) -> None:
        """Takes a trial that is new or has changed."""
        if not (trial.result and trial.result.outcome == "completed"):
            return
        site = self.of(trial.id)
        self.completed.add(site)
        self._last_completed = max(self._last_completed, trial.id)
        self._samples.pop(site, None)
        _keep_least(self._luckiest, (self.goal.rank(trial.result), trial.id), _LUCKIEST)
        if site != trial.id:
            _keep_least(self._newest_repeats, -trial.id, _REPEATS)
            if site not in self._replicates:
                self._replicates[site] = self._gathered(site)
        if site in self._replicates:
            self._replicates[site].put(trial.id, self._row(trial.id))
            self._scatter = None
        self.is_noisy = self.is_noisy or self._shows_noise(trial.id, trial.result)

    def sample(self, site: int, since: int = 0) -> Sample | None:
        """Of the trials from id `since` on. None if there are none, or the site is of no use."""
        if len(self._samples) > _CACHED:
            self._samples.clear()
        known = self._samples.setdefault(site, {})
        if since not in known:
            known[since] = self._sample(site, since)
        return known[since]

    def table(self, also: list[int]) -> tuple[Table, list[int]]:
        """The sites in view, which are few enough to keep an ask's cost level.

        Those without a sample are listed apart, unless they are pending.
        """
        viewed = sorted({*self.latest(_LATEST), *self.luckiest, *self.repeated, *also})
        samples = {site: sample for site in viewed if (sample := self.sample(site))}
        shape, found = (len(samples), self.output_count), samples.values()
        table = Table(
            np.array(list(samples), dtype=np.intp),
            np.array(list(map(self.x, samples))).reshape(len(samples), self.space.dimensions),
            np.array([len(each.trials) for each in found], dtype=float),
            np.array([each.mean for each in found]).reshape(shape),
            np.array([each.squares for each in found]).reshape(shape),
            np.array([each.told for each in found]).reshape(shape),
            np.array([each.sober_cost for each in found]),
        )
        pending = self.history.pending
        return table, [site for site in viewed if site not in samples and site not in pending]

    @property
    def scatter(self) -> Scatter:
        """The noise at the latest repeats, which lie where the search now is."""
        if self._scatter is None:
            samples = list(filter(None, map(self.sample, self.repeated)))
            self._scatter = pooled(samples, self.output_count)
        return self._scatter

    def _shows_noise(self, trial_id: int, result: Result) -> bool:
        history = self.history
        others = (each.id for each in history.trials_at(history[trial_id].point))
        other = next((i for i in others if i != trial_id and history.is_completed(i)), trial_id)
        return any(result.standard_errors) or (
            (history.cost(other), history.other_outputs(other))
            != (history.cost(trial_id), history.other_outputs(trial_id))
        )

    def _sample(self, site: int, since: int) -> Sample | None:
        if self.space.known and self.space.known.broken_by(self.history[site].point):
            return None
        return (self._replicates.get(site) or self._gathered(site)).sample(since)

    def _gathered(self, site: int) -> Replicates:
        """With the site's first trial alone."""
        replicates = Replicates()
        if self.history.is_completed(site):
            replicates.put(site, self._row(site))
        return replicates

    def _row(self, trial_id: int) -> list[float]:
        """Its outputs, and then their standard errors, which are NaN unless they were told."""
        result, count = self.history[trial_id].result, self.goal.objective_count
        assert result
        told: list[float | None] = [None] * self.output_count
        if given := result.standard_errors:
            told = [*given[:count], *(given[count + index] for index in self.measured)]
        if told[0] is None:
            told[0] = self._sd
        outputs = self.goal.costs(result) + [result.residuals[index] for index in self.measured]
        return outputs + [math.nan if error is None else error for error in told]

    def _x(self, site: int) -> Array:
        return np.array(self.space.coordinates(self.history[site]))


def _keep_least(kept: list[Any], entry: Any, limit: int) -> None:
    index = bisect_left(kept, entry)
    if index < limit and kept[index : index + 1] != [entry]:
        kept.insert(index, entry)
        del kept[limit:]
