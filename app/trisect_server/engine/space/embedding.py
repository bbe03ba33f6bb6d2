"""Searching a random subspace of a box with many dimensions (the paper's REMBO experiment)."""

import math
import random
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np

from trisect_server.engine.problem import Embedding


def draw_embedding(
    kind: Literal["sparse", "gaussian"], dimensions: int, seed: int, free_parameters: int
) -> Embedding:
    """Draws the matrix. It is stored, so a session never depends on this generator again."""
    generator = random.Random(seed)
    if kind == "gaussian":
        rows = [[generator.gauss() for _ in range(dimensions)] for _ in range(free_parameters)]
    else:
        # Dealt out evenly, so that no axis is wasted and as few parameters as possible share one.
        axes = [parameter % dimensions for parameter in range(free_parameters)]
        generator.shuffle(axes)
        rows = [[0.0] * dimensions for _ in axes]
        for row, axis in zip(rows, axes, strict=True):
            row[axis] = generator.choice((-1.0, 1.0))
    return Embedding(kind, dimensions, tuple(map(tuple, rows)))


class Lift:
    """Maps the small unit cube into the unit cube of all free parameters."""

    def __init__(self, embedding: Embedding) -> None:
        self._columns = np.array(embedding.matrix).T.copy()
        # REMBO searches [−√d, √d]^d, and clips the image to [−1, 1]^D.
        self._stretch = math.sqrt(embedding.dimensions) if embedding.kind == "gaussian" else 1.0

    def hull(self, low: Sequence[float], high: Sequence[float]) -> tuple[list[float], list[float]]:
        """The least and the greatest coordinate of each parameter over a box of the small cube."""
        rising = self._columns > 0
        lows, highs = np.array(low)[:, None], np.array(high)[:, None]
        return self(np.where(rising, lows, highs)), self(np.where(rising, highs, lows))

    def __call__(self, coordinates: Iterable[Any]) -> list[float]:
        """Takes a number for each small axis, or an array of one for each parameter."""
        offsets = np.zeros(self._columns.shape[1])
        # Not a matrix product, whose order of summation differs between machines.
        for column, coordinate in zip(self._columns, coordinates, strict=True):
            offsets += column * (self._stretch * (coordinate - 0.5))
        lifted: list[float] = np.clip(offsets + 0.5, 0.0, 1.0).tolist()
        return lifted
