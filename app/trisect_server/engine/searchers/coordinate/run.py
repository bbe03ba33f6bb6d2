"""Searches along every axis through one point, the anchor, and combines the best of each line.

If the function is separable, so that the parameters' effects add up, that solves the problem one
dimension at a time, however many local minima each has. Each round ends with a combination, which
tests whether it is. The lines are interleaved as in Baudiš and Pošík (see `line.py`).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.numerics import Array
from trisect_server.engine.searchers.context import Context
from trisect_server.engine.searchers.coordinate.line import count_minima, next_coordinates
from trisect_server.engine.searchers.coordinate.settings import CoordinateSettings
from trisect_server.engine.searchers.protocol import Attempt, Suggestions
from trisect_server.engine.searchers.subspace import Subspace


@dataclass(slots=True)
class Run:
    settings: CoordinateSettings
    anchor: int
    axes: list[int]
    # The trials on each axis's line, the anchor first.
    lines: list[list[int]]
    # The indices of the lines that are still to get a point in this round.
    waiting: list[int]
    # Whether the function was smooth around the anchor, so that a line's shape means something.
    is_smooth: bool
    # How many points each line is to have had by the end of this round.
    points_per_line: int = 1
    # The pending combination or 0, and the trial of each line that went into it.
    combination: int = 0
    combined: list[int] = field(default_factory=list)
    is_separable: bool = False
    # Whether it is separable, and there is still something to find along the lines.
    is_productive: bool = False
    has_ended: bool = False

    @classmethod
    def through(
        cls, settings: CoordinateSettings, anchor: int, axes: list[int], is_smooth: bool
    ) -> "Run":
        lines = [[anchor] for _ in axes]
        return cls(settings, anchor, axes, lines, list(range(len(axes))), is_smooth)

    @property
    def has_tested_separability(self) -> bool:
        return self.points_per_line > 1

    def suggest(self, context: Context) -> Suggestions:
        archive, subspace = context.archive, Subspace(context, self.anchor, self.axes)
        self.finish_round(archive)
        while not self.has_ended and not self.combination:
            ready = (i for i in self.waiting if not archive.is_expected(self.lines[i][-1]))
            if (index := next(ready, None)) is not None:
                self.waiting.remove(index)
                attempt = self._extend_line(archive, subspace, index)
            elif any(archive.is_expected(line[-1]) for line in self.lines):
                return
            else:
                attempt = self._combine(archive, subspace)
            if (yield from attempt):
                return
            self.finish_round(archive)

    def finish_round(self, archive: Archive) -> None:
        """Judges the combination, if its result has come, and begins the next round."""
        if not self.combination or archive.is_expected(self.combination):
            return
        settings, base = self.settings, archive.cost(self.anchor)
        effects = [archive.cost(trial) - base for trial in self.combined if trial != self.anchor]
        if len(effects) > 1 or len(self.axes) == 1:
            error = abs(archive.cost(self.combination) - base - sum(effects))
            self.is_separable = error < settings.separable_tolerance * sum(map(abs, effects))
        is_multimodal = self._is_multimodal(archive)
        self.is_productive = (
            self.is_separable
            and self.points_per_line < settings.most_points
            and (is_multimodal or not self.has_tested_separability or self._has_gained(archive))
        )
        limit = settings.least_points
        if archive.is_at_best(self.anchor):
            limit = settings.most_points if is_multimodal else settings.points_at_best
        self.has_ended = self.points_per_line >= limit and not self.is_productive
        self.combination, self.combined = 0, []
        self.waiting = list(range(len(self.axes))) * settings.points_per_round
        self.points_per_line += settings.points_per_round

    def _has_gained(self, archive: Archive) -> bool:
        """Whether one of this round's points is the best of its line, by more than rounding."""
        for line in self.lines:
            earlier = min(map(archive.cost, line[: -self.settings.points_per_round] or line[:1]))
            if min(map(archive.cost, line)) < earlier - 16 * math.ulp(earlier):
                return True
        return False

    def _is_multimodal(self, archive: Archive) -> bool:
        profiles = (self._profile(archive, index) for index in range(len(self.axes)))
        return any(count_minima(self.settings, costs) > 1 for _, costs in profiles)

    def _profile(self, archive: Archive, index: int) -> tuple[Array, Array]:
        """A line's coordinates in rising order (m,), and the costs there (m,)."""
        line = self.lines[index]
        coordinates = np.array([archive.x(trial)[self.axes[index]] for trial in line])
        coordinates, first = np.unique(coordinates, return_index=True)
        return coordinates, np.array([archive.cost(trial) for trial in line])[first]

    def _extend_line(self, archive: Archive, subspace: Subspace, index: int) -> Attempt:
        """Adds a point to a line, if it has room. That point may have a trial already."""
        line, x = self.lines[index], subspace.x(self.anchor)
        coordinates, costs = self._profile(archive, index)
        first_step = max(self.settings.first_step, subspace.integer_spacing(x)[index])
        for coordinate in self._candidates(coordinates, costs, first_step):
            x[index] = coordinate
            if subspace.snap(x)[index] in coordinates:
                continue
            trial, is_new = yield subspace.full(x)
            if trial not in line:
                line.append(trial)
                return is_new
        return False

    def _candidates(self, coordinates: Array, costs: Array, first_step: float) -> Iterator[float]:
        if len(coordinates) == 1:
            yield coordinates[0] + math.copysign(first_step, 0.5 - coordinates[0])
        yield from (0.0, 1.0)
        yield from next_coordinates(self.settings, coordinates, costs)

    def _combine(self, archive: Archive, subspace: Subspace) -> Attempt:
        for line in self.lines:
            # The first combination takes every step, good or bad, so as to test every axis.
            candidates = [self.anchor] if self.has_tested_separability else []
            candidates += filter(archive.has_value, line[1:])
            self.combined.append(min(candidates, key=archive.cost, default=self.anchor))
        pairs = zip(self.combined, self.axes, strict=True)
        x = np.array([archive.x(trial)[axis] for trial, axis in pairs])
        self.combination, is_new = yield subspace.full(x)
        return is_new
