"""A slice of the unit cube: k axes vary, and the others are held as they are in one trial."""

from collections.abc import Sequence

import numpy as np

from trisect_server.engine.history.archive import Observations
from trisect_server.engine.numerics import Array, finite
from trisect_server.engine.searchers.context import Context


class Subspace:
    """Its positions have shape (k,). `full` turns one into a position in the whole cube."""

    def __init__(self, context: Context, through: int, axes: Sequence[int]) -> None:
        self._archive, self._idle_axes = context.archive, context.idle_axes
        self._axes = np.array(axes, dtype=np.intp)
        self._held = context.archive.x(through)
        every = context.archive.space.axes
        # Its integer axes, by their index among the k.
        self.integers = {i: every[axis] for i, axis in enumerate(axes) if every[axis].count}

    def x(self, trial_id: int) -> Array:
        return self._archive.x(trial_id)[self._axes]

    def full(self, x: Array) -> Array:
        """(k,) → (n,)."""
        full = self._held.copy()
        full[self._axes] = x
        return full

    def observations(self) -> Observations:
        """The archive's trials that lie in it, wherever they are along the idle axes."""
        every = self._archive.observations
        if len(self._axes) == len(self._held):
            return every
        differs = every.x != self._held
        differs[:, self._axes] = differs[:, list(self._idle_axes)] = False
        inside = every.rows(np.flatnonzero(~differs.any(axis=1)))
        return inside._replace(x=inside.x[:, self._axes])

    def snap(self, x: Array) -> Array:
        """The nearest position that can be evaluated, to one (k,) or to each of many (m, k)."""
        snapped = finite(x).clip(0.0, 1.0)
        for index, axis in self.integers.items():
            for row in np.atleast_2d(snapped):
                row[index] = axis.coordinate(axis.at(float(row[index])))
        return snapped

    def integer_spacing(self, x: Array) -> Array:
        """The distance to the next integer along each axis, (k,). It is 0 along a real axis."""
        spacing = np.zeros(len(x))
        for index, axis in self.integers.items():
            value = min(axis.at(float(x[index])), axis.high - 1)
            spacing[index] = axis.coordinate(value + 1) - axis.coordinate(value)
        return spacing
