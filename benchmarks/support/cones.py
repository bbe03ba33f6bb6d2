"""Functions with several basins whose optimum and smoothness are known exactly."""

import random
from collections.abc import Sequence

from trisect_server.engine.problem import Smoothness


class Cones:
    """The highest of several peaks, each falling off as b·‖x − top‖ₚ^α. The optimum is 0."""

    def __init__(self, dimensions: int, seed: int, smoothness: Smoothness, count: int = 5) -> None:
        generator = random.Random(seed)
        self.smoothness = smoothness
        self.tops = [[generator.random() for _ in range(dimensions)] for _ in range(count)]
        self._heights = [0.0] + [-generator.uniform(0.02, 0.2) for _ in range(count - 1)]

    def __call__(self, x: Sequence[float]) -> float:
        b, alpha, p = self.smoothness.b, self.smoothness.alpha, self.smoothness.p
        return max(
            height - b * sum(abs(v - t) ** p for v, t in zip(x, top, strict=True)) ** (alpha / p)
            for height, top in zip(self._heights, self.tops, strict=True)
        )
