"""Moves a point that breaks a known constraint to a nearby one that does not.

Reals and integers are projected by Newton's method on the linearized constraints. Integers are then
rounded, and they and the choices are changed one at a time for as long as that helps.
"""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from trisect_server.engine.constraints.known import KnownConstraints
from trisect_server.engine.models.least_distance import least_distance_step
from trisect_server.engine.numerics import NUMERICAL_FAILURES, TINY, Array
from trisect_server.engine.problem import Parameter, Point

_NEWTON_STEPS = 25
_DISCRETE_MOVES = 25
# At most this many other values of one choice are tried in a move.
_CHOICES_TRIED = 32
# Newton's method aims this far inside an inequality, in the unit cube, so as to survive rounding.
# It aims farther with every step.
_FIRST_MARGIN, _MARGIN_GROWTH = 1e-15, 2.5
# A repaired point meets an equality to this share of its tolerance, if rounding allows.
_EQUALITY_SHARE = 1e-5
# How many random points `any_point` tries to repair. It tries fewer if that many times the number
# of operations in the constraints would be above `_MOST_WORK`.
_RANDOM_STARTS, _MOST_WORK = 40, 40_000


def repaired(known: KnownConstraints, point: Point, low: Point, high: Point) -> Point | None:
    """A point between the corners `low` and `high` that meets them, or None if none was found."""
    if _is_settled(known, point):
        return known.canonical(point)
    if not known.may_hold(low, high):
        return None
    with np.errstate(all="ignore"), suppress(*NUMERICAL_FAILURES):
        found = _Repair(known, low, high).of(point)
        return found and known.canonical(found)
    return None


def any_point(known: KnownConstraints, centre: Point, low: Point, high: Point) -> Point | None:
    """A point that meets them: near `centre` if possible, and otherwise anywhere in the box."""
    generator, point = random.Random(0), list(centre)
    for _ in range(1 + min(_RANDOM_STARTS, _MOST_WORK // (known.size + 1))):
        if found := repaired(known, tuple(point), low, high):
            return found
        for index, parameter in (known.parameters | known.switches).items():
            point[index] = _random_value(parameter, generator)
    return None


def _is_settled(known: KnownConstraints, point: Sequence[float]) -> bool:
    if known.broken_by(point):
        return False
    if not known.is_equality.any():
        return True
    pairs = zip(known.conditions, known.differences(point).tolist(), strict=True)
    return all(abs(d) <= _EQUALITY_SHARE * each.tolerance for each, d in pairs if each.is_equality)


def _random_value(parameter: Parameter, generator: random.Random) -> float:
    low, high, share = parameter.low, parameter.high, generator.random()
    if not parameter.log and parameter.kind != "real":
        return generator.randint(int(low), int(high))
    value = low ** (1 - share) * high**share if parameter.log else low * (1 - share) + high * share
    value = min(max(value, low), high)
    return float(value) if parameter.kind == "real" else round(value)


class _Repair:
    """Its arrays have one entry for each of the p parameters that the constraints name."""

    def __init__(self, known: KnownConstraints, low: Point, high: Point) -> None:
        self._known, self._indices = known, list(known.parameters)
        self._parameters = list(known.parameters.values())
        self._low, self._high = self._named(low), self._named(high)
        kinds, is_free = np.array([each.kind for each in self._parameters]), self._low < self._high
        self._reals = np.flatnonzero(is_free & (kinds == "real")).tolist()
        self._integers = np.flatnonzero(is_free & (kinds == "integer")).tolist()
        self._choices = np.flatnonzero(is_free & (kinds == "choice")).tolist()

    def of(self, original: Point) -> Point | None:
        point = self._projected(list(original), self._reals + self._integers)
        for column in self._integers:
            point[self._indices[column]] = round(point[self._indices[column]])
        for _ in range(_DISCRETE_MOVES):
            if self._integers or self._choices:
                point = self._projected(point, self._reals)
            if not self._known.broken_by(point):
                return tuple(point)
            if (better := self._best_discrete_move(point)) is None:
                return None
            point = better
        return None

    def _projected(self, point: list[float], movable: list[int]) -> list[float]:
        """As near to meeting them as moving these parameters can get."""
        known, margin = self._known, _FIRST_MARGIN
        for _ in range(_NEWTON_STEPS if movable else 0):
            differences = known.differences(point)
            if _is_settled(known, point) or not np.isfinite(differences).all():
                break
            values, scales = self._named(point)[movable], self._scales(point)[movable]
            rows = known.jacobian(point)[:, movable] * scales
            norms = np.linalg.norm(rows, axis=1) + TINY
            rows, limits = rows / norms[:, None], -differences / norms
            limits[~known.is_equality] -= margin
            low, high = self._low[movable], self._high[movable]
            step = least_distance_step(
                np.vstack([rows, -rows[known.is_equality]]),
                np.concatenate([limits, -limits[known.is_equality]]),
                (low - values) / scales,
                (high - values) / scales,
            )
            moved = (values + scales * step).clip(low, high)
            if not np.isfinite(moved).all() or _is_stuck(rows @ step - limits, step, limits):
                break
            for column, value in zip(movable, moved.tolist(), strict=True):
                point[self._indices[column]] = value
            margin *= _MARGIN_GROWTH
        return point

    def _best_discrete_move(self, point: list[float]) -> list[float] | None:
        """The change of one integer or choice that most reduces the violation, if any does."""
        norms = np.linalg.norm(self._known.jacobian(point) * self._scales(point), axis=1)
        norms[norms == 0] = 1.0

        def violation(candidate: list[float]) -> tuple[float, int]:
            differences = self._known.differences(candidate)
            excess = np.where(self._known.is_equality, abs(differences), differences.clip(0.0))
            total = float(np.sum(excess / norms))
            return math.inf if math.isnan(total) else total, len(self._known.broken_by(candidate))

        best = min(self._discrete_moves(point), key=violation, default=point)
        return best if violation(best) < violation(point) else None

    def _discrete_moves(self, point: list[float]) -> Iterator[list[float]]:
        for column in self._integers + self._choices:
            index = self._indices[column]
            value, reach = int(point[index]), 1 if column in self._integers else _CHOICES_TRIED // 2
            first, last = int(self._low[column]), int(self._high[column])
            for other in range(max(value - reach, first), min(value + reach, last) + 1):
                if other != value:
                    yield [*point[:index], other, *point[index + 1 :]]

    def _scales(self, point: Sequence[float]) -> Array:
        """By how much each parameter changes for a unit step in the cube."""
        pairs = zip(self._parameters, self._indices, strict=True)
        return np.array([parameter.slope_at(point[index]) for parameter, index in pairs])

    def _named(self, point: Sequence[float]) -> Array:
        return np.array([point[index] for index in self._indices], dtype=float)


def _is_stuck(left_over: Array, step: Array, limits: Array) -> bool:
    """Whether even the linearized constraints get no nearer to holding."""
    return not step.any() or bool(left_over.max() > 0.99 * -limits.min() > 1e-9)
